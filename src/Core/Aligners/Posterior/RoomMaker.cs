using Ribomesh.Numerics;

namespace Ribomesh.Aligners.Posterior;

/// <summary>
/// <see cref="InsertionPolicy.Auto"/> for the default method. It starts from the row in which no base is pushed, and decodes the
/// neighbourhood of each insertion again with all its bases kept. The new columns stand if few expected correct bases are lost.
/// One for each thread.
/// </summary>
internal sealed class RoomMaker(ColumnDecoder decoder, InsertionBudget budget, int width)
{
    private const int Removed = QueryAlignment.Removed;

    private int[] trialColumns = [];
    private float[] trialChosen = [];

    /// <param name="posteriors">The likely columns.</param>
    /// <param name="from">The first aligned base.</param>
    /// <param name="to">The end of the aligned bases.</param>
    /// <param name="columns">The row, without the bases that have no room.</param>
    /// <param name="chosen">The posterior of each base's column.</param>
    public void Apply(Posteriors posteriors, int from, int to, Span<int> columns, Span<float> chosen)
    {
        for (var start = from; columns[start..to].IndexOf(Removed) is >= 0 and var offset;)
        {
            start += offset;
            var end = EndOfRun(columns[..to], start);

            // Insertions close together compete for the same free columns, so they are first tried as one.
            var endOfGroup = end;
            while (columns[endOfGroup..Math.Min(endOfGroup + InsertionBudget.Reach, to)].IndexOf(Removed) is >= 0 and var next)
            {
                endOfGroup = EndOfRun(columns[..to], endOfGroup + next);
            }

            var isKept = (endOfGroup > end && TryKeep(posteriors, (from, to), start, endOfGroup, columns, chosen))
                || TryKeep(posteriors, (from, to), start, end, columns, chosen);
            start = isKept ? end : RemoveIfIntron(posteriors, (from, to), start, end, columns, chosen);
        }
    }

    private static int EndOfRun(ReadOnlySpan<int> columns, int start) =>
        columns[start..].IndexOfAnyExcept(Removed) is >= 0 and var length ? start + length : columns.Length;

    /// <summary>Takes out the ends of a long insertion too, which the decoder has put into free columns. Returns where it ends.</summary>
    private static int RemoveIfIntron(
        Posteriors posteriors, (int From, int To) aligned, int start, int end, Span<int> columns, ReadOnlySpan<float> chosen)
    {
        var (first, last) = (start, end);
        while (first > aligned.From + 1 && IsInserted(first - 1, chosen))
        {
            first--;
        }

        while (last < aligned.To - 1 && IsInserted(last, chosen))
        {
            last++;
        }

        if (!InsertionBudget.IsIntron(last - first, columns[first..last].Count(Removed)))
        {
            return end;
        }

        columns[first..last].Fill(Removed);
        return last;

        bool IsInserted(int position, ReadOnlySpan<float> chosen) => chosen[position] < 0.5f && posteriors.Matched(position) < 0.5f;
    }

    private bool TryKeep(Posteriors posteriors, (int From, int To) aligned, int start, int end, Span<int> columns, Span<float> chosen)
    {
        // The neighbourhood lies between two bases that stay where they are, or reaches an end of the row.
        var (first, last) = (start, end);
        while (first > aligned.From && first > start - InsertionBudget.Reach
            && (first - 1 == aligned.From || columns[first - 2] != Removed))
        {
            first--;
        }

        while (last < aligned.To && last < end + InsertionBudget.Reach && (last + 1 == aligned.To || columns[last + 1] != Removed))
        {
            last++;
        }

        var low = first == aligned.From ? 0 : columns[first - 1] + 1;
        var high = last == aligned.To ? width : columns[last];
        var withoutRoom = columns[start..end].Count(Removed);
        if (high - low < last - first)
        {
            return false;
        }

        Buffers.Reserve(ref trialColumns, columns.Length);
        Buffers.Reserve(ref trialChosen, columns.Length);
        decoder.Decode(posteriors, first..last, low..high, keepAll: true, trialColumns, trialChosen);
        var loss = 0.0;
        for (var j = first; j < last; j++)
        {
            loss += chosen[j] - trialChosen[j];
        }

        if (loss > budget.MostPushed(withoutRoom))
        {
            return false;
        }

        trialColumns.AsSpan(first..last).CopyTo(columns[first..]);
        trialChosen.AsSpan(first..last).CopyTo(chosen[first..]);
        return true;
    }
}
