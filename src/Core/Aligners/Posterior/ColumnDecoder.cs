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
    private Step[] steps = [];
    private Stair[] stairs = [];
    private long[] ranking = [];

    /// <summary>Places the bases from <paramref name="from"/> up to <paramref name="to"/>; others are removed.</summary>
    /// <param name="posteriors">The likely columns.</param>
    /// <param name="from">The first base to keep.</param>
    /// <param name="to">The end of the bases to keep.</param>
    /// <param name="keepAll">Pushes bases aside to make room for all. Otherwise, bases with no free column are removed.</param>
    /// <param name="aligned">The bases that are not overhang.</param>
    /// <param name="columns">Gets every base's column.</param>
    /// <param name="confidence">Gets the posterior of each column.</param>
    /// <returns>The number of bases that were pushed out of their column.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Decode(Posteriors posteriors, int from, int to, bool keepAll, Range aligned, Span<int> columns, Span<float> confidence)
    {
        columns.Fill(QueryAlignment.Removed);
        int previous = from - 1, shifted = 0;
        for (var i = Choose(posteriors, from, to, keepAll, aligned); ; i = steps[i].Next)
        {
            var position = i < 0 ? to : steps[i].Position;
            if (i >= 0)
            {
                columns[position] = posteriors.Candidates[i].Column;
                confidence[position] = posteriors.Candidates[i].Probability;
            }

            if (position > previous + 1)
            {
                var (low, high) = (previous < from ? 0 : columns[previous] + 1, i < 0 ? width : columns[position]);
                FillGap(columns[(previous + 1)..position], low, high, isHead: previous < from, isTail: i < 0);
                for (var j = previous + 1; j < position; j++)
                {
                    var isInside = j >= aligned.Start.Value && j < aligned.End.Value;
                    confidence[j] = 0;
                    shifted += isInside && columns[j] >= 0 && posteriors.Matched(j) > 0.9f ? 1 : 0;
                }
            }

            if (i < 0)
            {
                return shifted;
            }

            previous = position;
        }
    }

    /// <summary>Adds as much of each unaligned end as has free columns beside the bases that are placed.</summary>
    public void AttachEnds(Range aligned, Span<int> columns)
    {
        var (first, last) = (columns.IndexOfAnyExcept(QueryAlignment.Removed), columns.LastIndexOfAnyExcept(QueryAlignment.Removed));
        FillGap(columns[..aligned.Start], 0, columns[first], isHead: true, isTail: false);
        FillGap(columns[aligned.End..], columns[last] + 1, width, isHead: false, isTail: true);
    }

    /// <summary>
    /// Goes from the last base to the first, and returns the first chosen candidate. The stairs hold the best chain for each key (c - j,
    /// or c): keys fall and weights rise towards the top, where nearly all the work happens.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Choose(Posteriors posteriors, int from, int to, bool keepAll, Range aligned)
    {
        Buffers.Reserve(ref steps, posteriors.Count);
        Buffers.Reserve(ref stairs, posteriors.Count + 2);
        var (candidates, first, chain, stack) = (posteriors.Candidates, posteriors.First, steps, stairs);
        var spare = keepAll ? width - (to - from) : width;
        var strictness = keepAll ? 0 : 1;
        stack[0] = new Stair(int.MaxValue, -1, 0);
        var top = 0;
        for (var j = aligned.End.Value - 1; j >= aligned.Start.Value; j--)
        {
            for (var i = first[j]; i >= 0; i = candidates[i].Next)
            {
                var key = candidates[i].Column - (keepAll ? j - from : 0);
                if ((uint)key > (uint)spare)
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
    /// Gives columns from <paramref name="low"/> up to <paramref name="high"/> to bases that have none. Ends go next to the aligned part.
    /// Others take the free columns that the reference fills most; the middle of a run that is too long is left out.
    /// </summary>
    private void FillGap(Span<int> columns, int low, int high, bool isHead, bool isTail)
    {
        var count = Math.Min(columns.Length, high - low);
        if (isHead || isTail)
        {
            for (var i = 0; i < count; i++)
            {
                columns[isHead ? columns.Length - count + i : i] = isHead ? high - count + i : low + i;
            }

            return;
        }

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
        for (var i = 0; i < count; i++)
        {
            columns[i < (count + 1) / 2 ? i : columns.Length - count + i] = (int)chosen[i];
        }
    }

    private readonly record struct Step(int Position, int Next);

    private readonly record struct Stair(int Key, int Candidate, double Weight);
}
