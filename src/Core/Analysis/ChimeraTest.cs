using System.Numerics;
using System.Runtime.CompilerServices;
using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Analysis;

/// <summary>
/// Asks whether two reference rows, joined at one point, explain a query far better than any one row. One for each thread.
/// </summary>
internal sealed class ChimeraTest(ReferenceIndex index, ColumnVariability variability, KmerSearch kmers)
{
    /// <summary>The rows that are added to the relatives: those of both ends, and of a poorly explained one.</summary>
    public const int ExtraRows = 3 * Junction.RowsOfEnd;

    private const int Bits = DifferenceMap.WordBits;

    /// <summary>With fewer bases left to explain, no junction could reach <see cref="LeastScore"/>.</summary>
    private const int LeastUnmatched = 3;

    /// <summary>
    /// The standard deviations by which an end must be worse than the rest to get a search of its own, and the most bases searched.
    /// </summary>
    private const double PoorEndDeviations = 3;
    private const int SearchedBases = 300;

    /// <summary>
    /// The best rows for each side that are asked as well: a true join shows between whole clades, and chance only in one pair.
    /// </summary>
    private const int Witnesses = 3;

    /// <summary>A query with fewer bases is a read. It has few changes to count, and is scored in a way of its own.</summary>
    private const int ReadBases = 600;

    /// <summary>
    /// Chance finds more in a long query, and in one that no row explains well. A gene's evidence is divided by these powers of both.
    /// </summary>
    private const double LengthPower = 0.27, UnexplainedPower = 0.14, FullLength = 1450;

    /// <summary>
    /// A read's score falls by this much with the logarithm of the changes that neither parent explains. It also falls with that of the
    /// shorter side's bases, since the same evidence in fewer bases is harder to come by.
    /// </summary>
    private const double ReadUnexplainedCost = 2.5, ReadOffset = 6;

    /// <summary>About one in a hundred real 16S sequences reaches it.</summary>
    public const double LeastScore = 7.15;

    /// <summary>Less evidence of the parents themselves is no chimera, however short a side. Two changes on each side give 2.8.</summary>
    private const double LeastEvidence = 2.5;

    private const int Shadow = 4;

    private readonly ulong[] head = new ulong[index.Columns.CoreStride / Bits], tail = new ulong[index.Columns.CoreStride / Bits];

    /// <summary>The query's mismatches to the parents of the last chimera that was found.</summary>
    public int Mismatches { get; private set; }

    /// <summary>Null if the query is not found to be a chimera. It may add rows to the map.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Chimera? Test(DifferenceMap map, PlacedBases query, RowExclusion? exclude)
    {
        var nearest = Junction.Nearest(map);
        if (nearest < 0 || map.Bases - map.MatchCount(nearest) < LeastUnmatched)
        {
            return null;
        }

        if (PoorEnd(map, nearest, query) is { } end)
        {
            map.Add(kmers.Promising(query.Masks[end], Junction.RowsOfEnd, exclude));
        }

        if (map.Bases < ReadBases)
        {
            Junction.AddRowsOfEnds(map, kmers, query.Masks, exclude);
        }

        if (Junction.Find(map) is not { } junction || Score(map, junction) is not (>= LeastScore and var score))
        {
            return null;
        }

        Mismatches = junction.Mismatches(map);
        return junction.ToChimera(index, map, query, score);
    }

    /// <summary>The logarithm of the likelihood of two counts, under the proportion that fits them best.</summary>
    private static double Likelihood(double some, double others) =>
        (some > 0 ? some * PortableMath.Log(some / (some + others)) : 0)
        + (others > 0 ? others * PortableMath.Log(others / (some + others)) : 0);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Score(DifferenceMap map, Junction junction)
    {
        var own = Evidence(map, junction.Left, junction.Right, junction.Cut);
        if (own < LeastEvidence)
        {
            return 0;
        }

        var unexplained = PortableMath.Log(1 + Unexplained(map, junction));
        if (map.Bases >= ReadBases)
        {
            var chance = PortableMath.Exp(LengthPower * PortableMath.Log(map.Bases / FullLength) + UnexplainedPower * unexplained);
            return own / chance < LeastScore ? 0 : (own + Witnessed(map, junction)) / 2 / chance;
        }

        var (before, after) = junction.Sides(map.Present);
        return ReadOffset + (own + Witnessed(map, junction)) / 2 + PortableMath.Log((1 + own) / (1 + Math.Min(before, after)))
            - ReadUnexplainedCost * unexplained;
    }

    /// <summary>The changes in which the query follows neither parent.</summary>
    private double Unexplained(DifferenceMap map, Junction junction)
    {
        var (left, right, cut) = junction;
        for (var word = 0; word < map.Words; word++)
        {
            var isHead = Junction.HeadBits(word, cut);
            head[word] = (map.Mismatches(left)[word] & ~map.Matches(right)[word] & isHead)
                | (map.Mismatches(right)[word] & ~map.Matches(left)[word] & ~isHead);
        }

        return DifferenceMap.Changes(head.AsSpan(0, map.Words), Shadow);
    }

    /// <summary>The mean evidence of the best rows for each side.</summary>
    private double Witnessed(DifferenceMap map, Junction junction)
    {
        var heads = Enumerable.Range(0, map.Count).Select(at => (Relative: at, Matches: junction.Sides(map.Matches(at)))).ToArray();
        var lefts = heads.OrderByDescending(row => row.Matches.Head).Take(Witnesses).ToArray();
        var rights = heads.OrderByDescending(row => row.Matches.Tail).Take(Witnesses).ToArray();
        return lefts.SelectMany(_ => rights, (one, other) => Evidence(map, one.Relative, other.Relative, junction.Cut)).Average();
    }

    /// <summary>
    /// How much likelier the votes for two rows are if their balance turns at the cut than if it holds throughout, as a logarithm.
    /// </summary>
    private double Evidence(DifferenceMap map, int left, int right, int cut)
    {
        var (forLeft, forRight) = (Votes(map, left, right, cut), Votes(map, right, left, cut));
        return forLeft.Head <= forRight.Head || forRight.Tail <= forLeft.Tail
            ? 0
            : Likelihood(forLeft.Head, forRight.Head) + Likelihood(forLeft.Tail, forRight.Tail)
                - Likelihood(forLeft.Head + forLeft.Tail, forRight.Head + forRight.Tail);
    }

    /// <summary>On each side of the cut, the changes in which the query follows one row against the other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Head, double Tail) Votes(DifferenceMap map, int own, int other, int cut)
    {
        var matches = map.Matches(own);
        var mismatches = map.Mismatches(other);
        for (var word = 0; word < matches.Length; word++)
        {
            var votes = matches[word] & mismatches[word];
            (head[word], tail[word]) = (votes & Junction.HeadBits(word, cut), votes & ~Junction.HeadBits(word, cut));
        }

        return (DifferenceMap.Changes(head.AsSpan(0, map.Words), Shadow), DifferenceMap.Changes(tail.AsSpan(0, map.Words), Shadow));
    }

    /// <summary>The bases of an end that the nearest relative matches much worse than the rest, if there is one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Range? PoorEnd(DifferenceMap map, int nearest, PlacedBases query)
    {
        var whole = variability.Mean(map) * map.Bases;
        double all = map.Bases - map.MatchCount(nearest), share = 0, seen = 0, worst = PoorEndDeviations * PoorEndDeviations;
        var (cut, isHead) = (-1, false);
        for (var word = 0; word + 1 < map.Words; word++)
        {
            share += variability.Sum(map, word, map.Present[word]) / whole;
            seen += BitOperations.PopCount(map.Present[word] & ~map.Matches(nearest)[word]);
            var excess = seen - all * share;
            var surprise = excess * excess / (all * share * (1 - share) + 0.5);
            if (surprise > worst)
            {
                (worst, cut, isHead) = (surprise, word + 1, excess > 0);
            }
        }

        if (cut < 0)
        {
            return null;
        }

        var border = query.CountBefore(map.ColumnOf(Bits * cut));
        var length = Math.Min(isHead ? border : query.Masks.Length - border, SearchedBases);
        return isHead ? ..length : ^length..;
    }
}
