using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Codons;

/// <summary>A codon column as one query sees it. Weights are shares of the relatives and the whole reference together.</summary>
internal sealed class CodonNode
{
    public int Column { get; private set; }

    /// <summary>The weight of the rows that have a codon here.</summary>
    public float Weight { get; set; }

    /// <summary>The weights of the rows that start here, that end here, and that go on from here.</summary>
    public float Starts { get; set; }

    public float Ends { get; set; }

    public float Leaving { get; set; }

    /// <summary>The probability of each codon.</summary>
    public float[] Codons { get; } = new float[Codon.Count];

    /// <summary>The codon columns that rows come here from.</summary>
    public List<(int From, float Weight)> Arrivals { get; } = [];

    /// <summary>The columns in which rows have this codon's bases.</summary>
    public List<(Triple Bases, float Weight)> Triples { get; } = [];

    public void Reset(int column)
    {
        (Column, Weight, Starts, Ends, Leaving) = (column, 0, 0, 0, 0);
        Array.Clear(Codons);
        Arrivals.Clear();
        Triples.Clear();
    }

    /// <summary>The probability of a codon of which only some bases are known.</summary>
    public float Probability(ReadOnlySpan<byte> masks)
    {
        var sum = 0f;
        for (var codon = 0; codon < Codon.Count; codon++)
        {
            sum += Codon.Fits(codon, masks) ? Codons[codon] : 0;
        }

        return sum;
    }
}

/// <summary>
/// The codons and gaps that a query's relatives lead one to expect, mixed with the whole reference's. One for each thread.
/// </summary>
internal sealed class CodonProfile(CodingReference reference)
{
    private const int MostRelatives = 12;

    /// <summary>The whole reference's share grows with the distance to the nearest row, from the least to the greatest.</summary>
    private const float LeastShare = 0.1f, SharePerDistance = 2, GreatestShare = 0.8f;

    /// <summary>
    /// Beyond this distance a query has amino acids that no row shows, in a share of its codons that grows up to the greatest.
    /// </summary>
    private const float NovelDistance = 0.15f, NovelPerDistance = 2, MostNovel = 0.5f;

    /// <summary>A column that less of the reference fills is a node only if a relative has it.</summary>
    private const float RarestColumn = 0.02f;

    /// <summary>Every codon has at least this probability everywhere, so that one odd codon never looks like two frameshifts.</summary>
    public const float Floor = 3e-5f;

    private readonly CodonNode?[] byColumn = new CodonNode?[reference.Columns.Count];
    private readonly int[] nodeOfColumn = new int[reference.Columns.Count];
    private readonly List<CodonNode> nodes = [];
    private (int First, int Last) span;

    public IReadOnlyList<CodonNode> Nodes => nodes;

    /// <summary>The number of the node in this codon column; negative if there is none.</summary>
    public int NodeOf(int column) => column >= span.First && column <= span.Last ? nodeOfColumn[column] : -1;

    /// <param name="family">The query's relatives, nearest first.</param>
    /// <param name="distance">The share of the bases in which it differs from the nearest.</param>
    /// <param name="first">The first codon column that the query may reach.</param>
    /// <param name="last">The last.</param>
    public void Build(ReadOnlySpan<Relative> family, float distance, int first, int last)
    {
        span = (first, last);
        var share = Math.Min(GreatestShare, LeastShare + SharePerDistance * distance);
        var novel = Math.Clamp(NovelPerDistance * (distance - NovelDistance), 0, MostNovel);
        for (var column = first; column <= last; column++)
        {
            (byColumn[column] ??= new CodonNode()).Reset(column);
        }

        family = family[..Math.Min(family.Length, MostRelatives)];
        var total = 0f;
        foreach (var relative in family)
        {
            total += relative.Weight;
        }

        foreach (var relative in family)
        {
            AddRelative(reference.Row(relative.Row), (1 - share) * relative.Weight / total);
        }

        nodes.Clear();
        for (var column = first; column <= last; column++)
        {
            var isNode = byColumn[column]!.Weight > 0 || reference.Usage[column].Filled >= RarestColumn;
            nodeOfColumn[column] = isNode ? nodes.Count : -1;
            if (isNode)
            {
                nodes.Add(byColumn[column]!);
                Complete(nodes[^1], share, novel);
            }
        }
    }

    private static void Add<T>(List<(T Key, float Weight)> weights, T key, float weight)
        where T : IEquatable<T>
    {
        for (var i = 0; i < weights.Count; i++)
        {
            if (weights[i].Key.Equals(key))
            {
                weights[i] = (key, weights[i].Weight + weight);
                return;
            }
        }

        weights.Add((key, weight));
    }

    private void AddRelative(RowCodon[] row, float weight)
    {
        for (var i = 0; i < row.Length && row[i].Column <= span.Last; i++)
        {
            if (row[i].Column < span.First)
            {
                continue;
            }

            var node = byColumn[row[i].Column]!;
            node.Weight += weight;
            node.Starts += i == 0 ? weight : 0;
            node.Ends += i == row.Length - 1 ? weight : 0;
            CodonChanges.Add(node.Codons, reference.Changes.Near(row[i].Value), weight);
            Add(node.Triples, row[i].Bases, weight);
            if (i > 0)
            {
                AddStep(row[i - 1].Column, node, weight);
            }
        }
    }

    private void AddStep(int from, CodonNode to, float weight)
    {
        if (from >= span.First)
        {
            Add(to.Arrivals, from, weight);
            byColumn[from]!.Leaving += weight;
        }
    }

    /// <summary>Adds the whole reference at this share, and turns the codons' weights into probabilities.</summary>
    private void Complete(CodonNode node, float share, float novel)
    {
        var usage = reference.Usage[node.Column];
        var weight = share * usage.Filled;
        node.Weight += weight;
        node.Starts += share * usage.Starts;
        node.Ends += share * usage.Ends;
        if (weight > 0)
        {
            CodonChanges.Add(node.Codons, usage.Codons, weight);
        }

        if (reference.Columns[node.Column] is { } own)
        {
            Add(node.Triples, own, weight);
        }

        foreach (var (from, rows) in usage.Arrivals)
        {
            AddStep(from, node, share * rows);
        }

        var scale = (1 - novel) / node.Weight;
        foreach (ref var probability in node.Codons.AsSpan())
        {
            probability = probability * scale + Floor;
        }

        CodonChanges.Add(node.Codons, usage.Filled > 0 ? usage.Replaced : reference.Changes.Background, novel);
    }
}
