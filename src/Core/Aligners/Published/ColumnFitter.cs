using Ribomesh.Aligners.Posterior;
using Ribomesh.Results;

namespace Ribomesh.Aligners.Published;

/// <summary>
/// Gives columns to the bases that a path left without one, within the fixed width: NAST, and section 2.6 of the SINA paper.
/// </summary>
/// <param name="width">The reference's columns.</param>
/// <param name="packsRight">Puts an insertion against the base after it, as SINA does, not the one before, as mothur does.</param>
/// <param name="policy">What becomes of an insertion that does not fit.</param>
/// <param name="budget">What <see cref="InsertionPolicy.Auto"/> may push aside.</param>
internal sealed class ColumnFitter(int width, bool packsRight, InsertionPolicy policy, InsertionBudget budget = default)
{
    private const int Unmatched = OverlapPath.Unmatched;

    /// <summary>Places the bases from the first that the path matches to the last. Returns null if it matches none.</summary>
    public QueryAlignment? Fit(OverlapPath path, Relative[] family)
    {
        var matched = path.Columns;
        var head = matched.AsSpan().IndexOfAnyExcept(Unmatched);
        if (head < 0)
        {
            return null;
        }

        var end = matched.AsSpan().LastIndexOfAnyExcept(Unmatched) + 1;
        var columns = Columns(matched, head, end, policy);
        var inserted = new List<int>();
        var shifted = 0;
        for (var i = head; i < end; i++)
        {
            if (matched[i] == Unmatched)
            {
                inserted.Add(i);
            }
            else if (columns[i] != matched[i])
            {
                shifted++;
            }
        }

        return new QueryAlignment
        {
            Columns = columns,
            Head = head,
            Tail = columns.Length - end,
            Inserted = [.. inserted],
            Shifted = shifted,
            Unshifted = QueryAlignment.IsDistorted(shifted, end - head) ? Columns(matched, head, end, InsertionPolicy.Remove) : null,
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

    private int[] Columns(int[] matched, int head, int end, InsertionPolicy rule)
    {
        int[] columns = [.. matched];
        columns.AsSpan(0, head).Fill(QueryAlignment.Removed);
        columns.AsSpan(end).Fill(QueryAlignment.Removed);

        // Shifting finds room for any row that has no more bases than columns. Beyond that, the longest insertions give way.
        var excess = end - head - width;
        foreach (var (start, length, lacking) in Overflows(matched, head, end).OrderByDescending(overflow => overflow.Lacking))
        {
            var isIntron = rule == InsertionPolicy.Auto && InsertionBudget.IsIntron(length, lacking);
            var isTooDear = rule == InsertionPolicy.Auto && FewestPushed(matched, start, length, lacking) > budget.MostPushed(lacking);
            if (isIntron || isTooDear || rule == InsertionPolicy.Remove || excess > 0)
            {
                var removed = isIntron ? length : lacking;
                columns.AsSpan(start, removed).Fill(QueryAlignment.Removed);
                excess -= removed;
            }
        }

        var kept = Array.FindAll(columns, column => column != QueryAlignment.Removed);
        Place(kept);
        for (int i = head, next = 0; i < end; i++)
        {
            columns[i] = columns[i] == QueryAlignment.Removed ? QueryAlignment.Removed : kept[next++];
        }

        return columns;
    }

    /// <summary>The insertions that are longer than the free columns at their place, and how many columns each lacks.</summary>
    private static IEnumerable<(int Start, int Length, int Lacking)> Overflows(int[] matched, int head, int end)
    {
        for (var i = head + 1; i < end; i++)
        {
            if (matched[i] == Unmatched)
            {
                var after = NextPlaced(matched, i);
                var lacking = after - i - (matched[after] - matched[i - 1] - 1);
                if (lacking > 0)
                {
                    yield return (i, after - i, lacking);
                }

                i = after;
            }
        }
    }

    /// <summary>The fewest neighbours, on both sides together, that must move for an insertion to get the columns that it lacks.</summary>
    private static int FewestPushed(int[] matched, int start, int length, int lacking)
    {
        var fewest = int.MaxValue;
        for (var left = 0; left <= InsertionBudget.Reach; left++)
        {
            for (var right = 0; right <= InsertionBudget.Reach && left + right < fewest; right++)
            {
                if (FreeBeside(start - 1, -1, left) + FreeBeside(start + length, 1, right) >= lacking)
                {
                    fewest = left + right;
                }
            }
        }

        return fewest;

        // The free columns that are reached by moving so many bases, from this one outwards. The row's ends are left where they are.
        int FreeBeside(int nearest, int step, int moved) =>
            nearest + step * moved is var stays && (uint)stays < (uint)matched.Length && matched[stays] != Unmatched
                ? Math.Abs(matched[stays] - matched[nearest]) - moved
                : 0;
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
        var againstNext = packsRight;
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

            // The block grows towards the side that has a free column, or towards the nearer one if both have.
            var (gainsLeft, gainsRight) = (Slack(left, end) > slack, Slack(start, right) > slack);
            againstNext = gainsLeft && (!gainsRight || firstStart - left <= right - firstEnd);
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
