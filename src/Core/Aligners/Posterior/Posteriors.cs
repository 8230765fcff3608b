using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ribomesh.Numerics;

namespace Ribomesh.Aligners.Posterior;

/// <summary>A column that a base may stand in. <c>Next</c> is the base's next candidate, in a later column, or -1.</summary>
internal readonly record struct Candidate(int Column, float Probability, int Next);

/// <summary>Bases from <c>Start</c> up to <c>End</c> that an anchor has given one candidate each. Those follow each other.</summary>
internal readonly record struct FixedRun(int Start, int End);

/// <summary>The likely columns of each base of one query. A base's candidates must be added from the last column to the first.</summary>
internal sealed class Posteriors
{
    /// <summary>The decoder has no use for less likely columns.</summary>
    public const float Floor = 0.01f;

    private const float EvenOdds = 0.5f;

    private readonly List<FixedRun> fixedRuns = [];
    private readonly List<(int Column, float Probability)> merged = [];
    private int[] first = [];
    private Candidate[] candidates = new Candidate[1024];

    /// <summary>Less likely columns are not kept.</summary>
    public float LeastKept { get; init; } = Floor;

    public int Count { get; private set; }

    public Candidate[] Candidates => candidates;

    /// <summary>Each base's first candidate, or -1.</summary>
    public int[] First => first;

    /// <summary>
    /// In order. No base outside a run has a candidate among that run's columns, so whoever goes through all bases can take a run whole.
    /// </summary>
    public ReadOnlySpan<FixedRun> FixedRuns => CollectionsMarshal.AsSpan(fixedRuns);

    /// <summary>The one candidate of each base of a run.</summary>
    public ReadOnlySpan<Candidate> Of(FixedRun run) => candidates.AsSpan(first[run.Start], run.End - run.Start);

    public void Reset(int bases)
    {
        fixedRuns.Clear();
        Buffers.Reserve(ref first, bases);
        first.AsSpan(0, bases).Fill(-1);
        Count = 0;
    }

    /// <summary>Takes the candidates of some bases away, so that they can be given new ones.</summary>
    public void Forget(int firstBase, int bases)
    {
        first.AsSpan(firstBase, bases).Fill(-1);
        for (var i = fixedRuns.Count - 1; i >= 0 && bases > 0 && fixedRuns[i].End > firstBase; i--)
        {
            // A run keeps what lies before those bases, or else what lies after them.
            var (start, end) = fixedRuns[i];
            fixedRuns[i] = start < firstBase ? new FixedRun(start, firstBase) : new FixedRun(Math.Max(start, firstBase + bases), end);
            if (fixedRuns[i].Start >= end)
            {
                fixedRuns.RemoveAt(i);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int position, int column, float probability)
    {
        if (Count == candidates.Length)
        {
            Array.Resize(ref candidates, 2 * Count);
        }

        candidates[Count] = new Candidate(column, probability, first[position]);
        first[position] = Count++;
    }

    /// <summary>Makes each probability the mean of its own and another model's, which has this share of the weight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Blend(Posteriors other, float share, int bases)
    {
        // The other model has anchors of its own, so no base is fixed any more.
        fixedRuns.Clear();
        for (var j = 0; j < bases; j++)
        {
            merged.Clear();
            for (int mine = first[j], theirs = other.first[j]; mine >= 0 || theirs >= 0;)
            {
                var myColumn = mine < 0 ? int.MaxValue : candidates[mine].Column;
                var theirColumn = theirs < 0 ? int.MaxValue : other.candidates[theirs].Column;
                var probability = 0f;
                if (myColumn <= theirColumn)
                {
                    probability += (1 - share) * candidates[mine].Probability;
                    mine = candidates[mine].Next;
                }

                if (theirColumn <= myColumn)
                {
                    probability += share * other.candidates[theirs].Probability;
                    theirs = other.candidates[theirs].Next;
                }

                merged.Add((Math.Min(myColumn, theirColumn), probability));
            }

            first[j] = -1;
            for (var i = merged.Count - 1; i >= 0; i--)
            {
                if (merged[i].Probability > 0)
                {
                    Add(j, merged[i].Column, merged[i].Probability);
                }
            }
        }
    }

    /// <summary>From the first to the last base that more likely matches a column than not.</summary>
    public (int From, int To) AlignedPart(int bases)
    {
        int from = 0, to = bases;
        while (from < to && Matched(from) < EvenOdds)
        {
            from++;
        }

        while (to > from && Matched(to - 1) < EvenOdds)
        {
            to--;
        }

        return (from, to);
    }

    /// <summary>0 if the column is not among the base's candidates.</summary>
    public float ProbabilityOf(int position, int column)
    {
        var i = first[position];
        while (i >= 0 && candidates[i].Column != column)
        {
            i = candidates[i].Next;
        }

        return i < 0 ? 0 : candidates[i].Probability;
    }

    /// <summary>The likeliest column of a base that has candidates.</summary>
    public Candidate Best(int position)
    {
        var best = candidates[first[position]];
        for (var i = best.Next; i >= 0; i = candidates[i].Next)
        {
            best = candidates[i].Probability > best.Probability ? candidates[i] : best;
        }

        return best;
    }

    /// <summary>Gives consecutive bases one candidate each, in the columns of these slots, in place of any they had.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fix(int firstBase, ReadOnlySpan<int> path, int[] columnOfSlot, float probability)
    {
        if (Count + path.Length > candidates.Length)
        {
            Array.Resize(ref candidates, 2 * (Count + path.Length));
        }

        var heads = first.AsSpan(firstBase, path.Length);
        var added = candidates.AsSpan(Count, path.Length);
        for (int i = 0, next = Count; i < path.Length; i++)
        {
            added[i] = new Candidate(columnOfSlot[path[i]], probability, -1);
            heads[i] = next++;
        }

        Count += path.Length;
        fixedRuns.Add(new FixedRun(firstBase, firstBase + path.Length));
    }

    /// <summary>The expected number of these bases that match some column other than their likeliest one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public float ExpectedErrors(int firstBase, int bases)
    {
        var sum = 0f;
        foreach (var head in first.AsSpan(firstBase, bases))
        {
            var best = 0f;
            for (var i = head; i >= 0; i = candidates[i].Next)
            {
                sum += candidates[i].Probability;
                best = float.MaxNative(best, candidates[i].Probability);
            }

            sum -= best;
        }

        return sum;
    }

    /// <summary>The probability that a base matches any column, rather than being inserted or left unaligned.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float Matched(int position)
    {
        var sum = 0f;
        for (var i = first[position]; i >= 0; i = candidates[i].Next)
        {
            sum += candidates[i].Probability;
        }

        return sum;
    }
}
