namespace Ribomesh.Reference;

/// <summary>Chooses, among pairs of columns, those that form a secondary structure without pseudoknots.</summary>
internal static class Nesting
{
    /// <summary>
    /// Marks the heaviest set of pairs of which no two cross or share a column. The time grows with the square of their number.
    /// </summary>
    public static bool[] Heaviest((int Left, int Right, double Weight)[] pairs)
    {
        // In the order of their right ends, every pair comes after those inside it.
        int[] order = [.. Enumerable.Range(0, pairs.Length).OrderBy(i => pairs[i].Right).ThenByDescending(i => pairs[i].Left)];
        var sorted = Array.ConvertAll(order, i => pairs[i]);
        var endingBeforeLeft = Array.ConvertAll(sorted, pair => EndingBefore(pair.Left));
        var withInside = new double[sorted.Length];
        var best = new double[sorted.Length + 1];
        for (var i = 0; i < sorted.Length; i++)
        {
            withInside[i] = sorted[i].Weight + best[Solve(sorted[i].Left, sorted[i].Right).End];
        }

        var isChosen = new bool[pairs.Length];
        var spans = new Stack<(int Left, int Right)>([(-1, int.MaxValue)]);
        while (spans.TryPop(out var span))
        {
            for (var (first, end) = Solve(span.Left, span.Right); end > first;)
            {
                var last = end - 1;
                isChosen[order[last]] |= best[end] > best[last];
                if (best[end] > best[last])
                {
                    spans.Push((sorted[last].Left, sorted[last].Right));
                }

                end = best[end] > best[last] ? endingBeforeLeft[last] : last;
            }
        }

        return isChosen;

        // Makes best[n] the greatest weight strictly between two columns that the first n pairs can give.
        (int First, int End) Solve(int left, int right)
        {
            var (first, end) = (EndingBefore(left + 1), EndingBefore(right));
            best[first] = 0;
            for (var i = first; i < end; i++)
            {
                best[i + 1] = sorted[i].Left > left ? Math.Max(best[i], best[endingBeforeLeft[i]] + withInside[i]) : best[i];
            }

            return (first, end);
        }

        int EndingBefore(int column)
        {
            var (low, high) = (0, sorted.Length);
            while (low < high)
            {
                var middle = (low + high) / 2;
                (low, high) = sorted[middle].Right < column ? (middle + 1, high) : (low, middle);
            }

            return low;
        }
    }
}
