using Ribomesh.Aligners.Posterior;
using Ribomesh.Results;

namespace Ribomesh.Aligners.Published;

/// <summary>
/// Gives columns to the bases that a path left without one, within the fixed width: NAST, and section 2.6 of the SINA paper.
/// </summary>
/// <param name="width">The reference's columns.</param>
/// <param name="packsRight">Puts an insertion against the base after it, as SINA does, not the one before, as mothur does.</param>
/// <param name="removesInsertions">Leaves out what does not fit, instead of shifting its neighbours.</param>
/// <param name="keepsEnds">Whether unaligned ends are written at all.</param>
internal sealed class ColumnFitter(int width, bool packsRight, bool removesInsertions, bool keepsEnds)
{
    private const int Unmatched = OverlapPath.Unmatched;

    /// <summary>These methods often leave a gene's own ends unaligned, so this many bases past the edges are never cut.</summary>
    private const int AlwaysKept = 32;

    /// <summary>Returns null if the path matches no base.</summary>
    public QueryAlignment? Fit(OverlapPath path, Relative[] family)
    {
        if (Fit(path, family, cutsEnds: !keepsEnds) is not { } whole)
        {
            return null;
        }

        var limit = RoomPolicy.MostShiftedForEnds(whole.Columns.Length - whole.Head - whole.Tail);
        return whole.Shifted > limit && Fit(path, family, cutsEnds: true) is { } cut && whole.Shifted - cut.Shifted > limit
            && cut.Columns.AsSpan().Count(QueryAlignment.Removed) > AlwaysKept ? cut : whole;
    }

    private QueryAlignment? Fit(OverlapPath path, Relative[] family, bool cutsEnds)
    {
        var matched = path.Columns;
        var head = matched.AsSpan().IndexOfAnyExcept(Unmatched);
        if (head < 0)
        {
            return null;
        }

        var end = matched.AsSpan().LastIndexOfAnyExcept(Unmatched) + 1;
        int[] columns = [.. matched];
        RemoveWhatCannotFit(columns, head, end, cutsEnds);
        var kept = Array.FindAll(columns, column => column != QueryAlignment.Removed);
        Place(kept);
        var inserted = new List<int>();
        var (next, shifted) = (0, 0);
        for (var i = 0; i < columns.Length; i++)
        {
            columns[i] = columns[i] == QueryAlignment.Removed ? QueryAlignment.Removed : kept[next++];
            if (matched[i] != Unmatched)
            {
                shifted += columns[i] == matched[i] ? 0 : 1;
            }
            else if (i > head && i < end)
            {
                inserted.Add(i);
            }
        }

        return new QueryAlignment
        {
            Columns = columns,
            Head = head,
            Tail = columns.Length - end,
            Inserted = [.. inserted],
            Shifted = shifted,
            Unshifted = QueryAlignment.IsDistorted(shifted, end - head)
                ? new ColumnFitter(width, packsRight, removesInsertions: true, keepsEnds).Fit(path, family, cutsEnds: true)!.Columns
                : null,
            Quality = path.PerfectScore <= 0 ? 0 : (float)Math.Clamp(100.0 * path.Score / path.PerfectScore, 0, 100),
            Family = family,
        };
    }

    /// <summary>The index of the first base from <paramref name="start"/> on that has a column, or the length.</summary>
    private static int NextPlaced(int[] columns, int start)
    {
        var offset = columns.AsSpan(start).IndexOfAnyExcept(Unmatched);
        return offset < 0 ? columns.Length : start + offset;
    }

    private void RemoveWhatCannotFit(int[] columns, int head, int end, bool cutsEnds)
    {
        var overflows = new List<(int Start, int Length)>();
        for (var i = head + 1; i < end; i++)
        {
            if (columns[i] == Unmatched)
            {
                var after = NextPlaced(columns, i);
                overflows.Add((i, after - i - (columns[after] - columns[i - 1] - 1)));
                i = after;
            }
        }

        var before = Math.Max(0, head - columns[head]);
        var beyond = Math.Max(0, columns.Length - end - (width - 1 - columns[end - 1]));
        var excess = columns.Length - width;
        if (cutsEnds || removesInsertions || excess > 0)
        {
            Remove(0, before);
            Remove(columns.Length - beyond, beyond);
        }

        // Shifting finds room for any row that has no more bases than columns. Beyond that, the longest insertions give way.
        foreach (var (start, length) in overflows.Where(overflow => overflow.Length > 0).OrderByDescending(overflow => overflow.Length))
        {
            Remove(start, removesInsertions || excess > 0 ? length : 0);
        }

        void Remove(int start, int length)
        {
            columns.AsSpan(start, length).Fill(QueryAlignment.Removed);
            excess -= length;
        }
    }

    private void Place(int[] columns)
    {
        for (var start = 0; start < columns.Length; start++)
        {
            if (columns[start] == Unmatched)
            {
                start = PlaceBlock(columns, start, NextPlaced(columns, start));
            }
        }
    }

    /// <summary>Places the bases from start up to end, taking in neighbours up to the nearest free column until they fit.</summary>
    private int PlaceBlock(int[] columns, int start, int end)
    {
        var againstNext = start == 0 || (packsRight && end < columns.Length);
        var (firstStart, firstEnd) = (start, end);
        while (Slack(start, end) < 0)
        {
            var slack = Slack(start, end);
            var (left, right) = (start, end);
            while (left > 0 && Slack(left, end) <= slack)
            {
                left--;
            }

            while (right < columns.Length && Slack(start, right) <= slack)
            {
                right = NextPlaced(columns, right + 1);
            }

            againstNext = Slack(left, end) > slack && (Slack(start, right) <= slack || firstStart - left <= right - firstEnd);
            (start, end) = againstNext ? (left, end) : (start, right);
        }

        var column = againstNext ? ColumnAt(end) - (end - start) : ColumnAt(start - 1) + 1;
        for (var i = start; i < end; i++)
        {
            columns[i] = column++;
        }

        return end;

        int ColumnAt(int index) => index < 0 ? -1 : index == columns.Length ? width : columns[index];

        int Slack(int from, int to) => ColumnAt(to) - ColumnAt(from - 1) - 1 - (to - from);
    }
}
