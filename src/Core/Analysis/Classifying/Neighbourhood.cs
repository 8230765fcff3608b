using System.Runtime.CompilerServices;
using Ribomesh.Numerics;
using Ribomesh.Reference;

namespace Ribomesh.Analysis.Classifying;

/// <summary>One classified row near a query.</summary>
/// <param name="Taxon">Its lineage.</param>
/// <param name="Relative">Its place in the <see cref="DifferenceMap"/>.</param>
/// <param name="Distance">Changes for each base of the query.</param>
/// <param name="MismatchShare">Mismatches for each base, which unlike changes keep growing between phyla.</param>
internal record struct Neighbour(Taxon Taxon, int Relative, double Distance, double MismatchShare)
{
    /// <summary>The neighbours that have its lineage, itself included.</summary>
    public int Namesakes { get; set; }

    /// <summary>The vote of its lineage, against that of the nearest row. Only the nearest row of a lineage has one.</summary>
    public double Vote { get; set; }

    /// <summary>The distance of its lineage, if it has the vote: its own, less what other members explain.</summary>
    public double LineageDistance { get; set; }
}

/// <summary>
/// The classified rows nearest to a query, and their votes. It makes its own search, so that a query meets its neighbours exactly as
/// the rows do from which the classifier learns. One for each thread.
/// </summary>
internal sealed class Neighbourhood(ReferenceIndex index, RowTaxonomy taxonomy, KmerSearch kmers)
{
    /// <summary>The rows that are compared, and the nearest of them that are kept. A set of the kept fits the bits of one word.</summary>
    private const int Candidates = 56, Kept = 40;

    /// <summary>A mismatch to a lineage's nearest member is forgiven by this much if one of its next few members matches there.</summary>
    private const double Forgiven = 0.3;

    private const int MembersAsked = 4;

    /// <summary>Added to every distance, as a fraction and as a number of changes: a lead smaller than this is little evidence.</summary>
    private const double SlackFraction = 0.001, SlackChanges = 3;

    /// <summary>
    /// A vote falls with distance to a power: this for 250 bases, and growing as distances get surer, with the length's root.
    /// </summary>
    private const double Sharpness = 7.2, ReadLength = 250;

    private readonly Neighbour[] neighbours = new Neighbour[Candidates];
    private readonly ulong[] unexplained = new ulong[index.Columns.CoreStride / DifferenceMap.WordBits];
    private int count;

    public DifferenceMap Map { get; } = new(index, Candidates);

    /// <summary>Nearest first.</summary>
    public ReadOnlySpan<Neighbour> Rows => neighbours.AsSpan(0, count);

    public static double Changes(ReadOnlySpan<ulong> differences) => DifferenceMap.Changes(differences, shadow: 8);

    public void Find(ReadOnlySpan<byte> masks, ReadOnlySpan<int> columns, RowExclusion? exclude)
    {
        Map.Load(masks, columns);
        Map.Add(kmers.Promising(masks, Candidates, row => taxonomy[row].Depth == 0 || exclude?.Invoke(row) == true));
        Measure();
        if (count > 0)
        {
            Vote();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Measure()
    {
        Span<double> changes = stackalloc double[Map.Count];
        double allChanges = 0, allMismatches = 0, allCompared = 0;
        for (var i = 0; i < Map.Count; i++)
        {
            allChanges += changes[i] = Changes(Map.Mismatches(i));
            allMismatches += Map.MismatchCount(i);
            allCompared += Map.MatchCount(i) + Map.MismatchCount(i);
        }

        // Where a row has no base it counts as an average relative, so that a fragment gains nothing by being short.
        var (meanChanges, meanMismatches, perBase) = (allChanges / allCompared, allMismatches / allCompared, 1.0 / Map.Bases);
        count = 0;
        for (var i = 0; i < Map.Count; i++)
        {
            var unknown = Map.Unknown(i);
            if (unknown == Map.Bases)
            {
                continue;
            }

            var distance = (changes[i] + unknown * meanChanges) * perBase;
            var at = count++;
            for (; at > 0 && neighbours[at - 1].Distance > distance; at--)
            {
                neighbours[at] = neighbours[at - 1];
            }

            neighbours[at] = new Neighbour(taxonomy[Map.Row(i)], i, distance, (Map.MismatchCount(i) + unknown * meanMismatches) * perBase);
        }

        count = Math.Min(count, Kept);
    }

    /// <summary>One vote for each lineage, however many rows it has: a taxon gains nothing by having been sequenced often.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Vote()
    {
        var (slack, power) = (SlackFraction + SlackChanges / Map.Bases, Sharpness * Math.Sqrt(Map.Bases / ReadLength));
        var rows = neighbours.AsSpan(0, count);
        var left = unexplained.AsSpan(0, Map.Words);
        for (var i = 0; i < rows.Length; i++)
        {
            ref var nearest = ref rows[i];
            if (nearest.Namesakes > 0)
            {
                continue;
            }

            Map.Mismatches(nearest.Relative).CopyTo(left);
            var members = 1;
            foreach (ref readonly var other in rows[(i + 1)..])
            {
                if (other.Taxon == nearest.Taxon && members++ < MembersAsked)
                {
                    Bits.Remove(left, Map.Matches(other.Relative));
                }
            }

            foreach (ref var other in rows[i..])
            {
                other.Namesakes = other.Taxon == nearest.Taxon ? members : other.Namesakes;
            }

            var explained = members == 1 ? 0 : Changes(Map.Mismatches(nearest.Relative)) - Changes(left);
            nearest.LineageDistance = nearest.Distance - Forgiven * explained / Map.Bases;

            // The power of a long gene could round a far lineage's vote to 0, which stands for a row without a vote.
            var vote = PortableMath.Pow((rows[0].Distance + slack) / (nearest.LineageDistance + slack), power);
            nearest.Vote = Math.Max(vote, float.Epsilon);
        }
    }
}
