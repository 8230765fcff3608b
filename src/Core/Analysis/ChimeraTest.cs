using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Analysis;

/// <summary>
/// Asks whether two reference rows, joined at one point, explain a query far better than any one row. One for each thread.
/// </summary>
internal sealed class ChimeraTest(ReferenceIndex index, ColumnVariability variability, KmerSearch kmers)
{
    /// <summary>The rows that a search for a poorly explained end adds to the relatives.</summary>
    public const int ExtraRows = 8;

    private const int Bits = DifferenceMap.WordBits, BlockBits = 16;

    /// <summary>The least number of bases that two parents must explain beyond the nearest single row.</summary>
    private const int LeastGain = 2;

    /// <summary>
    /// The standard deviations by which an end must be worse than the rest to get a search of its own, and the most bases searched.
    /// </summary>
    private const double PoorEndDeviations = 3;
    private const int SearchedBases = 300;

    /// <summary>
    /// The best rows for each side that are asked as well: a true join shows between whole clades, and chance only in one pair.
    /// </summary>
    private const int Witnesses = 3;

    /// <summary>
    /// Chance finds more in a long query, and in one that no row explains well. The evidence is divided by these powers of both.
    /// </summary>
    private const double LengthPower = 0.27, UnexplainedPower = 0.14, FullLength = 1450;

    /// <summary>About one in a hundred real 16S sequences reaches it.</summary>
    private const double LeastScore = 7.15;

    private const int Shadow = 4;

    private readonly ulong[] head = new ulong[index.Columns.CoreStride / Bits], tail = new ulong[index.Columns.CoreStride / Bits];

    /// <summary>Null if the query is not found to be a chimera. It may add rows to the map.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Chimera? Test(DifferenceMap map, PlacedBases query, RowExclusion? exclude)
    {
        var nearest = Nearest(map);
        if (nearest < 0 || map.Bases - map.MatchCount(nearest) < LeastGain)
        {
            return null;
        }

        // A parent that gave only a short end shares too few k-mers with the whole to be among the aligner's relatives.
        if (PoorEnd(map, nearest, query) is { } end)
        {
            foreach (var hit in kmers.Promising(query.Masks[end], ExtraRows, exclude))
            {
                map.Add(hit.Row);
            }

            nearest = Nearest(map);
        }

        var (left, right) = BestPair(map, nearest);
        if (left == right)
        {
            return null;
        }

        var cut = Crossing(map, left, right);
        var score = Score(map, left, right, cut);
        if (score < LeastScore)
        {
            return null;
        }

        var breakpoint = query.CountBefore(map.ColumnOf(cut) + 1) - 1;
        return new Chimera(index.Name(map.Row(left)), index.Name(map.Row(right)), breakpoint, query.Columns[breakpoint], (float)score);
    }

    /// <summary>The bits of a word that lie at or before the cut.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong HeadBits(int word, int cut) =>
        word < cut / Bits ? ulong.MaxValue : word > cut / Bits ? 0 : ulong.MaxValue >> Bits - 1 - cut % Bits;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int HeadMatches(DifferenceMap map, int relative, int cut)
    {
        var count = 0;
        for (var word = 0; word <= cut / Bits; word++)
        {
            count += BitOperations.PopCount(map.Matches(relative)[word] & HeadBits(word, cut));
        }

        return count;
    }

    /// <summary>The logarithm of the likelihood of two counts, under the proportion that fits them best.</summary>
    private static double Likelihood(double some, double others) =>
        (some > 0 ? some * PortableMath.Log(some / (some + others)) : 0)
        + (others > 0 ? others * PortableMath.Log(others / (some + others)) : 0);

    private static int Nearest(DifferenceMap map)
    {
        var nearest = map.Count - 1;
        for (var relative = nearest - 1; relative >= 0; relative--)
        {
            nearest = map.MatchCount(relative) >= map.MatchCount(nearest) ? relative : nearest;
        }

        return nearest;
    }

    /// <summary>The parents, left and right, that leave the fewest bases unmatched when joined at the border of a block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (int Left, int Right) BestPair(DifferenceMap map, int nearest)
    {
        // Each count of matches carries its row in the low byte, inverted so that the first of equals is the greatest.
        var blocks = map.Words * Bits / BlockBits;
        Span<int> heads = stackalloc int[blocks], tails = stackalloc int[blocks];
        for (var relative = 0; relative < map.Count; relative++)
        {
            var matches = MemoryMarshal.Cast<ulong, ushort>(map.Matches(relative));
            int head = 255 - relative, tail = map.MatchCount(relative) << 8 | head;
            for (var block = 0; block < blocks; block++)
            {
                var here = BitOperations.PopCount(matches[block]) << 8;
                heads[block] = Math.Max(heads[block], head += here);
                tails[block] = Math.Max(tails[block], tail -= here);
            }
        }

        var best = (Matches: map.MatchCount(nearest) + LeastGain - 1, Left: nearest, Right: nearest);
        for (var block = 0; block < blocks; block++)
        {
            var matches = (heads[block] >> 8) + (tails[block] >> 8);
            best = matches > best.Matches ? (matches, 255 - (heads[block] & 255), 255 - (tails[block] & 255)) : best;
        }

        return (best.Left, best.Right);
    }

    /// <summary>The last bit of the left parent's part: midway between the best breakpoints, which the parents do not tell apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Crossing(DifferenceMap map, int left, int right)
    {
        int lead = 0, most = 0, from = 0, to = 0;
        for (var word = 0; word < map.Words; word++)
        {
            var forLeft = map.Matches(left)[word];
            for (var votes = forLeft ^ map.Matches(right)[word]; votes != 0; votes &= votes - 1)
            {
                var bit = BitOperations.TrailingZeroCount(votes);
                to = lead == most ? Bits * word + bit - 1 : to;
                lead += 2 * (int)(forLeft >> bit & 1) - 1;
                if (lead > most)
                {
                    (most, from, to) = (lead, Bits * word + bit, Bits * word + bit);
                }
            }
        }

        return (from + to) / 2;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Score(DifferenceMap map, int left, int right, int cut)
    {
        for (var word = 0; word < map.Words; word++)
        {
            var isHead = HeadBits(word, cut);
            head[word] = (map.Mismatches(left)[word] & ~map.Matches(right)[word] & isHead)
                | (map.Mismatches(right)[word] & ~map.Matches(left)[word] & ~isHead);
        }

        var unexplained = DifferenceMap.Changes(head.AsSpan(0, map.Words), Shadow);
        var chance =
            PortableMath.Exp(LengthPower * PortableMath.Log(map.Bases / FullLength) + UnexplainedPower * PortableMath.Log(1 + unexplained));
        var own = Evidence(map, left, right, cut) / chance;
        if (own < LeastScore)
        {
            return own;
        }

        var heads =
            Enumerable.Range(0, map.Count).Select(relative => (Relative: relative, Matches: HeadMatches(map, relative, cut))).ToArray();
        var lefts = heads.OrderByDescending(row => row.Matches).Take(Witnesses).ToArray();
        var rights = heads.OrderByDescending(row => map.MatchCount(row.Relative) - row.Matches).Take(Witnesses).ToArray();
        var witnessed = 0.0;
        foreach (var one in lefts)
        {
            foreach (var other in rights)
            {
                witnessed += Evidence(map, one.Relative, other.Relative, cut) / (lefts.Length * rights.Length);
            }
        }

        return (own + witnessed / chance) / 2;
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
            (head[word], tail[word]) = (votes & HeadBits(word, cut), votes & ~HeadBits(word, cut));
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
