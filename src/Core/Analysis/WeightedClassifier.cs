using System.Runtime.CompilerServices;
using Ribomesh.Numerics;
using Ribomesh.Results;

namespace Ribomesh.Analysis;

/// <summary>
/// Classifies a query by a vote of the lineages among its relatives, each weighted by its closeness. A rank's confidence is its share
/// of the vote, less the chance that a query so far away is of a taxon that the database lacks. One for each thread.
/// </summary>
internal sealed class WeightedClassifier(RowTaxonomy taxonomy, RankSpacing spacing, ColumnVariability variability, double minConfidence)
{
    /// <summary>A mismatch to a lineage's nearest member is forgiven by this much if one of its next few members matches there.</summary>
    private const double Forgiven = 0.3;

    private const int MembersAsked = 4;

    /// <summary>Added to every distance, as a fraction and as a number of changes: a lead smaller than this is little evidence.</summary>
    private const double SlackFraction = 0.001, SlackChanges = 3;

    /// <summary>
    /// A vote falls with distance to a power: this for 250 bases, and growing as distances get surer, with the length's root.
    /// </summary>
    private const double Sharpness = 7.2, ReadLength = 250;

    private Voter[] relatives = [], lineages = [];
    private ulong[] unexplained = [];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Classification Classify(DifferenceMap map)
    {
        var voters = Lineages(map, Relatives(map));
        if (voters.IsEmpty)
        {
            return Classification.Unclassified;
        }

        var slack = SlackFraction + SlackChanges / map.Bases;
        var power = Sharpness * Math.Sqrt(map.Bases / ReadLength);
        var total = 0.0;
        foreach (ref var voter in voters)
        {
            total += voter.Weight = PortableMath.Pow((voters[0].Distance + slack) / (voter.Distance + slack), power);
        }

        var scale = variability.Mean(map);
        Span<float> confidences = stackalloc float[TaxonTree.DepthLimit];
        var (answer, confidence) = (voters[0].Taxon.At(0)!, 1.0);
        while (HeaviestChild(voters, answer) is { Taxon: { } child } vote)
        {
            var stranger = spacing.OddsOfStranger(child, vote.Mismatches / scale, vote.Rows);
            confidence = Math.Min(confidence, vote.Weight / total / (1 + stranger));
            if (confidence < minConfidence)
            {
                break;
            }

            confidences[answer.Depth] = (float)confidence;
            answer = child;
        }

        return new Classification(answer.Ranks, confidences[..answer.Depth].ToArray());
    }

    private static double Changes(ReadOnlySpan<ulong> mismatches) => DifferenceMap.Changes(mismatches, shadow: 8);

    /// <summary>
    /// The summed vote of the child with the most weight, with the distances of its nearest row; no taxon if there is no child.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Voter HeaviestChild(ReadOnlySpan<Voter> voters, Taxon parent)
    {
        var left = 0.0;
        foreach (ref readonly var voter in voters)
        {
            left += voter.Taxon.At(parent.Depth) == parent ? voter.Weight : 0;
        }

        var best = default(Voter);
        for (var i = 0; i < voters.Length && left > best.Weight; i++)
        {
            if (voters[i].Taxon.At(parent.Depth) == parent && voters[i].Taxon.At(parent.Depth + 1) is { } child && child != best.Taxon)
            {
                var sum = voters[i] with { Taxon = child };
                foreach (ref readonly var other in voters[(i + 1)..])
                {
                    if (other.Taxon.At(child.Depth) == child)
                    {
                        sum.Weight += other.Weight;
                        sum.Rows += other.Rows;
                    }
                }

                // What is left bounds every child that is still to come. A child may be met twice, so only a leader's weight is taken off.
                (best, left) = sum.Weight > best.Weight ? (sum, left - sum.Weight) : (best, left);
            }
        }

        return best;
    }

    /// <summary>The relatives that have a lineage, nearest first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Span<Voter> Relatives(DifferenceMap map)
    {
        Span<double> changes = stackalloc double[map.Count];
        double allChanges = 0, allMismatches = 0, allCompared = 0;
        for (var i = 0; i < map.Count; i++)
        {
            allChanges += changes[i] = Changes(map.Mismatches(i));
            allMismatches += map.MismatchCount(i);
            allCompared += map.MatchCount(i) + map.MismatchCount(i);
        }

        // Where a row has no base it counts as an average relative, so that a fragment gains nothing by being short.
        var (meanChanges, meanMismatches, perBase) = (allChanges / allCompared, allMismatches / allCompared, 1.0 / map.Bases);
        Span<(double Distance, int Relative)> order = stackalloc (double, int)[map.Count];
        var count = 0;
        for (var i = 0; i < map.Count; i++)
        {
            if (map.Unknown(i) < map.Bases && taxonomy[map.Row(i)].Depth > 0)
            {
                var distance = (changes[i] + map.Unknown(i) * meanChanges) * perBase;
                var at = count++;
                for (; at > 0 && order[at - 1].Distance > distance; at--)
                {
                    order[at] = order[at - 1];
                }

                order[at] = (distance, i);
            }
        }

        Buffers.Reserve(ref relatives, count);
        for (var i = 0; i < count; i++)
        {
            var (distance, relative) = order[i];
            var mismatches = (map.MismatchCount(relative) + map.Unknown(relative) * meanMismatches) * perBase;
            relatives[i] = new Voter(taxonomy[map.Row(relative)], relative, distance, mismatches, Rows: 1, Weight: 0);
        }

        return relatives.AsSpan(0, count);
    }

    /// <summary>One voter for each lineage, however many rows it has: a taxon gains nothing by having been sequenced often.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Span<Voter> Lineages(DifferenceMap map, ReadOnlySpan<Voter> members)
    {
        Buffers.Reserve(ref lineages, members.Length);
        Buffers.Reserve(ref unexplained, map.Words);
        Span<bool> isTaken = stackalloc bool[members.Length];
        var left = unexplained.AsSpan(0, map.Words);
        var count = 0;
        for (var i = 0; i < members.Length; i++)
        {
            if (isTaken[i])
            {
                continue;
            }

            var nearest = members[i];
            map.Mismatches(nearest.Relative).CopyTo(left);
            for (var j = i + 1; j < members.Length; j++)
            {
                isTaken[j] |= members[j].Taxon == nearest.Taxon;
                if (members[j].Taxon == nearest.Taxon && nearest.Rows++ < MembersAsked)
                {
                    var matches = map.Matches(members[j].Relative);
                    for (var word = 0; word < left.Length; word++)
                    {
                        left[word] &= ~matches[word];
                    }
                }
            }

            if (nearest.Rows > 1)
            {
                nearest.Distance -= Forgiven * (Changes(map.Mismatches(nearest.Relative)) - Changes(left)) / map.Bases;
            }

            lineages[count++] = nearest;
        }

        return lineages.AsSpan(0, count);
    }

    /// <param name="Taxon">What it votes for.</param>
    /// <param name="Relative">Its nearest row's place in the map.</param>
    /// <param name="Distance">Changes for each base of the query.</param>
    /// <param name="Mismatches">Mismatches for each base, which unlike changes keep growing between phyla.</param>
    /// <param name="Rows">The relatives that it stands for.</param>
    /// <param name="Weight">Its vote, against that of the nearest row.</param>
    private record struct Voter(Taxon Taxon, int Relative, double Distance, double Mismatches, int Rows, double Weight);
}
