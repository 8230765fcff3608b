namespace Ribomesh.Numerics;

/// <summary>The heaviest chain among weighted points in which both coordinates increase, by a Fenwick tree of prefix maxima.</summary>
internal static class HeaviestChain
{
    /// <summary>A point whose <c>Y</c> counts from 0.</summary>
    public readonly record struct Point(int X, int Y, double Weight);

    /// <summary>Takes points in order of X, with Y below <paramref name="height"/>, and gives the indexes of the chain in order.</summary>
    public static List<int> Find(ReadOnlySpan<Point> points, int height)
    {
        // Points are numbered from 1 here, so that 0 is the empty chain.
        var tree = new int[height + 1];
        var totals = new double[points.Length + 1];
        var previous = new int[points.Length + 1];
        for (int first = 0, end = 0; first < points.Length; first = end)
        {
            for (; end < points.Length && points[end].X == points[first].X; end++)
            {
                previous[end + 1] = BestBelow(points[end].Y);
                totals[end + 1] = totals[previous[end + 1]] + points[end].Weight;
            }

            for (var point = first + 1; point <= end; point++)
            {
                for (var node = points[point - 1].Y + 1; node <= height && totals[point] > totals[tree[node]]; node += node & -node)
                {
                    tree[node] = point;
                }
            }
        }

        var chain = new List<int>();
        for (var point = BestBelow(height); point != 0; point = previous[point])
        {
            chain.Add(point - 1);
        }

        chain.Reverse();
        return chain;

        int BestBelow(int y)
        {
            var best = 0;
            for (var node = y; node > 0; node &= node - 1)
            {
                best = totals[tree[node]] > totals[best] ? tree[node] : best;
            }

            return best;
        }
    }
}
