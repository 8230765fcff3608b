using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Analysis;

/// <summary>Two rows of a <see cref="DifferenceMap"/>, joined at one point, as an explanation of its query.</summary>
/// <param name="Left">The place in the map of the row that explains the start.</param>
/// <param name="Right">That of the row that explains the rest.</param>
/// <param name="Cut">The last bit of the left row's part.</param>
internal readonly record struct Junction(int Left, int Right, int Cut)
{
    /// <summary>The least number of bases that two parents must explain beyond the nearest single row.</summary>
    public const int LeastGain = 2;

    /// <summary>The rows that <see cref="AddRowsOfEnds"/> finds for each end.</summary>
    public const int RowsOfEnd = 8;

    private const int Bits = DifferenceMap.WordBits, BlockBits = 16;

    /// <summary>The share of a query that is searched as one end.</summary>
    private const double EndShare = 0.4;

    /// <summary>The best junction, or null if none explains the query better than one row does.</summary>
    public static Junction? Find(DifferenceMap map)
    {
        var (left, right) = BestPair(map, Nearest(map));
        return left == right ? null : new Junction(left, right, Crossing(map, left, right));
    }

    /// <summary>A parent that gave only a part may share too few k-mers with the whole query to be among its relatives.</summary>
    public static void AddRowsOfEnds(DifferenceMap map, KmerSearch kmers, ReadOnlySpan<byte> query, RowExclusion? exclude)
    {
        var length = (int)(EndShare * query.Length);
        map.Add(kmers.Promising(query[..length], RowsOfEnd, exclude));
        map.Add(kmers.Promising(query[^length..], RowsOfEnd, exclude));
    }

    /// <summary>The bits of a word that lie at or before the cut.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong HeadBits(int word, int cut) =>
        word < cut / Bits ? ulong.MaxValue : word > cut / Bits ? 0 : ulong.MaxValue >> Bits - 1 - cut % Bits;

    /// <summary>The query's bases that differ from the parent on their side.</summary>
    public int Mismatches(DifferenceMap map) => Sides(map.Mismatches(Left)).Head + Sides(map.Mismatches(Right)).Tail;

    /// <summary>The set bits up to the cut, and after it.</summary>
    public (int Head, int Tail) Sides(ReadOnlySpan<ulong> bits)
    {
        var (head, tail) = (0, 0);
        for (var word = 0; word < bits.Length; word++)
        {
            head += BitOperations.PopCount(bits[word] & HeadBits(word, Cut));
            tail += BitOperations.PopCount(bits[word] & ~HeadBits(word, Cut));
        }

        return (head, tail);
    }

    public Chimera ToChimera(ReferenceIndex index, DifferenceMap map, PlacedBases query, double score)
    {
        var breakpoint = query.CountBefore(map.ColumnOf(Cut) + 1) - 1;
        return new Chimera(index.Name(map.Row(Left)), index.Name(map.Row(Right)), breakpoint, query.Columns[breakpoint], (float)score);
    }

    /// <summary>The row with the most matches, and the first of equals; -1 if the map has none.</summary>
    public static int Nearest(DifferenceMap map)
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
}
