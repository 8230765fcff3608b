using System.Diagnostics;
using System.Runtime.CompilerServices;
using Ribomesh.Numerics;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior;

/// <summary>
/// Turns posteriors into the row with the most expected correct bases. Base j may take column c if c - j never decreases along the row
/// and stays within the spare width, which leaves room for every other base: a heaviest non-decreasing subsequence. One for each thread.
/// </summary>
internal sealed class ColumnDecoder(ColumnLayout layout, int width)
{
    /// <summary>A base that matches some column with this probability, but stands in none of them, counts as shifted.</summary>
    private const float SurelyMatched = 0.9f;

    private Step[] steps = [];
    private Stair[] stairs = [];
    private long[] ranking = [];

    /// <summary>The number of these bases that the row has pushed out of their column.</summary>
    public static int CountShifted(Posteriors posteriors, int from, int to, ReadOnlySpan<int> columns, ReadOnlySpan<float> chosen)
    {
        var shifted = 0;
        for (var j = from; j < to; j++)
        {
            shifted += chosen[j] == 0 && columns[j] != QueryAlignment.Removed && posteriors.Matched(j) > SurelyMatched ? 1 : 0;
        }

        return shifted;
    }

    /// <summary>
    /// As <see cref="Decode"/> with the whole width as room, and no base pushed aside. Anchored bases then simply keep their columns, so
    /// only what lies between them is decoded.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int DecodeBetweenAnchors(Posteriors posteriors, Range bases, Span<int> columns, Span<float> chosen)
    {
        int next = bases.Start.Value, free = 0, shifted = 0;
        foreach (var run in posteriors.FixedRuns)
        {
            Debug.Assert(run.Start >= next && run.End <= bases.End.Value, "An anchored base is part of the aligned ones.");
            var anchored = posteriors.Of(run);
            if (run.Start > next)
            {
                shifted += Decode(posteriors, next..run.Start, free..anchored[0].Column, keepAll: false, columns, chosen);
            }

            var target = columns.Slice(run.Start, anchored.Length);
            for (var i = 0; i < target.Length; i++)
            {
                target[i] = anchored[i].Column;
            }

            chosen[run.Start..run.End].Fill(anchored[0].Probability);
            (next, free) = (run.End, anchored[^1].Column + 1);
        }

        return shifted + Decode(posteriors, next..bases.End, free..width, keepAll: false, columns, chosen);
    }

    /// <summary>Places some bases of a query, and leaves the entries of all others as they are.</summary>
    /// <param name="posteriors">The likely columns.</param>
    /// <param name="bases">The bases to place.</param>
    /// <param name="room">The columns that they may take.</param>
    /// <param name="keepAll">Pushes bases aside so that all fit, which they must. Otherwise, bases with no free column are removed.</param>
    /// <param name="columns">Gets each base's column.</param>
    /// <param name="chosen">Gets the posterior of each of those columns.</param>
    /// <returns>The number of bases that were pushed out of their column.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Decode(Posteriors posteriors, Range bases, Range room, bool keepAll, Span<int> columns, Span<float> chosen)
    {
        var (from, to) = (bases.Start.Value, bases.End.Value);
        int free = room.Start.Value, next = from, shifted = 0;
        for (var i = Choose(posteriors, from, to, room, keepAll); ; i = steps[i].Next)
        {
            // The chosen candidates come in order. The bases between two of them share the columns between.
            var (position, column) = i < 0 ? (to, room.End.Value) : (steps[i].Position, posteriors.Candidates[i].Column);
            if (position > next)
            {
                FillGap(columns[next..position], free, column);
                chosen[next..position].Clear();
                shifted += CountShifted(posteriors, next, position, columns, chosen);
            }

            if (i < 0)
            {
                return shifted;
            }

            (columns[position], chosen[position]) = (column, posteriors.Candidates[i].Probability);
            (next, free) = (position + 1, column + 1);
        }
    }

    /// <summary>
    /// Goes from the last base to the first, and returns the first chosen candidate. A candidate's key is its column, less its position
    /// if all bases are kept; keys may not fall along a row. The stairs hold the heaviest chain that starts at each key, but only those
    /// that no chain with a greater key outweighs. So keys fall and weights rise towards the top, where nearly all the work happens.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Choose(Posteriors posteriors, int from, int to, Range room, bool keepAll)
    {
        Buffers.Reserve(ref steps, posteriors.Count);
        Buffers.Reserve(ref stairs, posteriors.Count + 2);
        var (candidates, first, chain, stack) = (posteriors.Candidates, posteriors.First, steps, stairs);
        var (low, count) = room.GetOffsetAndLength(width);
        var spare = keepAll ? count - (to - from) : count - 1;
        Debug.Assert(spare >= 0 || !keepAll, "The bases that must all be kept fit their room.");
        var strictness = keepAll ? 0 : 1;
        stack[0] = new Stair(int.MaxValue, -1, 0);
        var top = 0;
        for (var j = to - 1; j >= from; j--)
        {
            for (var i = first[j]; i >= 0; i = candidates[i].Next)
            {
                var key = candidates[i].Column - low - (keepAll ? j - from : 0);
                if ((uint)key >= (uint)(spare + 1))
                {
                    continue;
                }

                // Nearly always the candidate simply goes on top, replacing a stair of the same key.
                if (stack[top].Key >= key + strictness)
                {
                    var (topKey, topCandidate, weight) = stack[top];
                    chain[i] = new Step(j, topCandidate);
                    top += topKey == key ? 0 : 1;
                    stack[top] = new Stair(key, i, weight + candidates[i].Probability);
                    continue;
                }

                // Otherwise it continues the highest stair that it may, and replaces the stairs above that which it outweighs.
                var below = top;
                while (stack[below].Key < key + strictness)
                {
                    below--;
                }

                var stair = new Stair(key, i, stack[below].Weight + candidates[i].Probability);
                chain[i] = new Step(j, stack[below].Candidate);
                var place = stack[below].Key == key ? below : below + 1;
                var kept = below + 1;
                while (kept <= top && stack[kept].Weight <= stair.Weight)
                {
                    kept++;
                }

                if (kept <= top)
                {
                    if (stack[kept].Key == key)
                    {
                        continue;
                    }

                    stack.AsSpan(kept..(top + 1)).CopyTo(stack.AsSpan(place + 1));
                }

                stack[place] = stair;
                top = place + top - kept + 1;
            }
        }

        return stack[top].Candidate;
    }

    /// <summary>
    /// Gives columns from <paramref name="low"/> up to <paramref name="high"/> to bases that have none. At an end of the row they go next
    /// to the others. Elsewhere they take the free columns that the reference fills most, and the middle of a run that is too long is left
    /// out.
    /// </summary>
    private void FillGap(Span<int> columns, int low, int high)
    {
        var (isHead, isTail) = (low == 0, high == width);
        var count = Math.Min(columns.Length, high - low);
        columns.Fill(QueryAlignment.Removed);
        if (isHead || isTail)
        {
            var (firstBase, firstColumn) = isHead ? (columns.Length - count, high - count) : (0, low);
            for (var i = 0; i < count; i++)
            {
                columns[firstBase + i] = firstColumn + i;
            }

            return;
        }

        // Each entry has the rows that fill a column in its high half, and the column in its low half.
        Buffers.Reserve(ref ranking, high - low);
        var free = ranking.AsSpan(0, high - low);
        for (var column = low; column < high; column++)
        {
            var slot = layout.SlotOfColumn[column];
            free[column - low] = (slot < 0 ? 0L : layout.Slots[slot].Filled) << 32 | (uint)column;
        }

        free.Sort();
        var chosen = free[^count..];
        foreach (ref var entry in chosen)
        {
            entry = (int)entry;
        }

        chosen.Sort();
        var leading = (count + 1) / 2;
        for (var i = 0; i < count; i++)
        {
            columns[i < leading ? i : columns.Length - count + i] = (int)chosen[i];
        }
    }

    private readonly record struct Step(int Position, int Next);

    private readonly record struct Stair(int Key, int Candidate, double Weight);
}
