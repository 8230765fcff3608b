using System.Runtime.CompilerServices;
using Ribomesh.Numerics;
using Ribomesh.Sequences;

namespace Ribomesh.Analysis;

/// <summary>The counts of a pairwise alignment, without its terminal gaps.</summary>
/// <param name="Matches">Pairs of bases that can be the same.</param>
/// <param name="Pairs">Columns with two bases.</param>
/// <param name="Columns">All columns.</param>
internal readonly record struct PairwiseCounts(int Matches, int Pairs, int Columns)
{
    public static PairwiseCounts operator +(PairwiseCounts one, PairwiseCounts other) =>
        new(one.Matches + other.Matches, one.Pairs + other.Pairs, one.Columns + other.Columns);
}

/// <summary>
/// Aligns two sequences globally, with vsearch's default scores. The runs of matches that their columns already show are kept, and only
/// what lies between those is computed. One for each thread.
/// </summary>
internal sealed class PairwiseAligner
{
    // A gap costs its opening for the first position, and its extension for each further one. An ambiguous base scores 0.
    private const int Match = 2, Mismatch = -4, GapOpen = 20, GapExtend = 2, TerminalOpen = 2, TerminalExtend = 1;

    /// <summary>A run of this many matches is worth more than two gaps around it, so the best alignment has it too.</summary>
    private const int ShortestAnchor = 12;

    /// <summary>The bases at each end of such a run that are left free, for a gap to move through.</summary>
    private const int AnchorMargin = 2;

    /// <summary>Two gaps cost more than mending this many mismatches gains.</summary>
    private const int MostWithoutGaps = 2 * GapOpen / (Match - Mismatch);

    private const int BandMargin = 24;

    // A cell holds its path's score, matches and pairs in one number, highest first. So the greatest cell has the best score, ties go to
    // the most matches, and the counts need no traceback.
    private const int CountBits = 20;
    private const long Point = 1L << 2 * CountBits, OneMatch = 1L << CountBits, OnePair = 1, NoPath = long.MinValue / 2;

    private static readonly long[] Steps = BuildSteps();

    private readonly List<Run> anchors = [];
    private long[] best = [], inGap = [];
    private byte[] queryHead = [], targetHead = [];

    /// <param name="query">Masks.</param>
    /// <param name="queryColumns">The column of each, or a negative number for none.</param>
    /// <param name="target">Masks.</param>
    /// <param name="targetColumns">The column of each.</param>
    /// <returns>Zeros if the two have no base in common.</returns>
    public PairwiseCounts Align(
        ReadOnlySpan<byte> query, ReadOnlySpan<int> queryColumns, ReadOnlySpan<byte> target, ReadOnlySpan<int> targetColumns)
    {
        FindAnchors(query, queryColumns, target, targetColumns);
        if (anchors is not [var first, ..])
        {
            return default;
        }

        var counts = Solve(Reversed(query[..first.Query], ref queryHead), Reversed(target[..first.Target], ref targetHead), isOpen: true);
        var (i, j) = (first.Query, first.Target);
        foreach (var anchor in anchors)
        {
            counts += Between(query[i..anchor.Query], target[j..anchor.Target]);
            counts += new PairwiseCounts(anchor.Length, anchor.Length, anchor.Length);
            (i, j) = (anchor.Query + anchor.Length, anchor.Target + anchor.Length);
        }

        return counts + Solve(query[i..], target[j..], isOpen: true);
    }

    private static Span<byte> Reversed(ReadOnlySpan<byte> masks, ref byte[] room)
    {
        Buffers.Reserve(ref room, masks.Length);
        masks.CopyTo(room);
        Array.Reverse(room, 0, masks.Length);
        return room.AsSpan(0, masks.Length);
    }

    private static long Gap(int length, int open, int extend) => length == 0 ? 0 : -(open + (length - 1L) * extend) * Point;

    /// <summary>What a pair adds to a cell, by its two masks.</summary>
    private static long[] BuildSteps()
    {
        var steps = new long[1 << 8];
        for (var i = 0; i < steps.Length; i++)
        {
            var (one, other) = ((byte)(i >> 4), (byte)(i & Nucleotide.Any));
            var score = Nucleotide.IsAmbiguous(one) || Nucleotide.IsAmbiguous(other) ? 0 : one == other ? Match : Mismatch;
            steps[i] = score * Point + ((one & other) != 0 ? OneMatch : 0) + OnePair;
        }

        return steps;
    }

    /// <summary>Lists the long runs of equal bases in equal columns; or, if there is none, the longest short one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindAnchors(
        ReadOnlySpan<byte> query, ReadOnlySpan<int> queryColumns, ReadOnlySpan<byte> target, ReadOnlySpan<int> targetColumns)
    {
        anchors.Clear();
        Run longest = default;
        for (int i = 0, j = 0; i < query.Length && j < target.Length;)
        {
            if (queryColumns[i] != targetColumns[j])
            {
                (i, j) = queryColumns[i] < targetColumns[j] ? (i + 1, j) : (i, j + 1);
                continue;
            }

            var sameBases = query[i..].CommonPrefixLength(target[j..]);
            var length = queryColumns.Slice(i, sameBases).CommonPrefixLength(targetColumns[j..]);
            if (length >= ShortestAnchor)
            {
                anchors.Add(new Run(i + AnchorMargin, j + AnchorMargin, length - 2 * AnchorMargin));
            }

            longest = length > longest.Length ? new Run(i, j, length) : longest;
            (i, j) = (i + Math.Max(length, 1), j + Math.Max(length, 1));
        }

        if (anchors.Count == 0 && longest.Length > 0)
        {
            anchors.Add(longest);
        }
    }

    private PairwiseCounts Between(ReadOnlySpan<byte> query, ReadOnlySpan<byte> target)
    {
        if (query.Length == target.Length)
        {
            var matches = 0;
            for (var i = 0; i < query.Length; i++)
            {
                matches += (query[i] & target[i]) != 0 ? 1 : 0;
            }

            if (query.Length - matches <= MostWithoutGaps)
            {
                return new PairwiseCounts(matches, query.Length, query.Length);
            }
        }

        return Solve(query, target, isOpen: false);
    }

    /// <summary>Gotoh's recurrence in a band. The path starts at both first bases; if it is open, it may end in a terminal gap.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private PairwiseCounts Solve(ReadOnlySpan<byte> query, ReadOnlySpan<byte> target, bool isOpen)
    {
        var (n, m) = (query.Length, target.Length);
        var surplus = isOpen ? 0 : m - n;
        var (low, high) = (Math.Min(surplus, 0) - BandMargin, Math.Max(surplus, 0) + BandMargin);
        var reach = Math.Min(m, n + high);
        Buffers.Reserve(ref best, reach + 1);
        Buffers.Reserve(ref inGap, reach + 1);
        Span<long> row = best.AsSpan(0, reach + 1), queryGap = inGap.AsSpan(0, reach + 1);
        queryGap.Fill(NoPath);
        for (var j = 0; j <= reach; j++)
        {
            row[j] = j <= high ? Gap(j, GapOpen, GapExtend) : NoPath;
        }

        // The path ends where one sequence does, and the rest of the other is a terminal gap.
        var (end, bases) = (NoPath, 0);
        void Offer(long cell, int i, int j)
        {
            var total = cell + Gap(n - i + m - j, TerminalOpen, TerminalExtend);
            (end, bases) = total > end && (isOpen || (i, j) == (n, m)) ? (total, i + j) : (end, bases);
        }

        for (var i = 0; i <= n && i + low <= m; i++)
        {
            var (from, to) = (Math.Max(0, i + low), Math.Min(m, i + high));
            if (i > 0)
            {
                Advance(row, queryGap, target, Steps.AsSpan(query[i - 1] << 4, 1 << 4), i, from, to);
            }

            for (var j = i == n ? from : m; j <= to; j++)
            {
                Offer(row[j], i, j);
            }
        }

        var pairs = (int)(end & (OneMatch - 1));
        return new PairwiseCounts((int)(end >> CountBits & (OneMatch - 1)), pairs, bases - pairs);
    }

    /// <summary>Turns the cells after i - 1 query bases into those after i, for the target's positions from and to, inclusive.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Advance(
        Span<long> row, Span<long> queryGap, ReadOnlySpan<byte> target, ReadOnlySpan<long> steps, int i, int from, int to)
    {
        var diagonal = row[Math.Max(from - 1, 0)];
        long left = NoPath, targetGap = NoPath;
        if (from == 0)
        {
            row[0] = left = Gap(i, GapOpen, GapExtend);
        }

        for (var j = Math.Max(from, 1); j <= to; j++)
        {
            var above = row[j];
            queryGap[j] = Math.Max(queryGap[j] - GapExtend * Point, above - GapOpen * Point);
            targetGap = Math.Max(targetGap - GapExtend * Point, left - GapOpen * Point);
            row[j] = left = Math.Max(Math.Max(diagonal + steps[target[j - 1]], queryGap[j]), targetGap);
            diagonal = above;
        }
    }

    private readonly record struct Run(int Query, int Target, int Length);
}
