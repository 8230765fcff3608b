namespace Ribomesh.Analysis.Trees;

/// <summary>
/// The taxon at each node of a tree: a tip's own, and at a fork the deepest that all rows of two of its three sides share. So it does
/// not matter where the tree is rooted. Rows without a lineage have no say.
/// </summary>
internal sealed class CladeTaxa
{
    /// <summary>A query is given the deepest taxon that has this much of its weight.</summary>
    private const double LeastWeight = 0.8;

    private readonly ForkTree tree;
    private readonly Taxon?[] taxa;

    /// <param name="tree">With lengths in substitutions a site.</param>
    public CladeTaxa(ForkTree tree, RowTaxonomy taxonomy)
    {
        this.tree = tree;
        var below = new Taxon?[tree.Count];
        for (var node = 0; node < tree.Count; node++)
        {
            below[node] = !tree.IsTip(node) ? Shared(below[tree.Left(node)], below[tree.Right(node)])
                : tree.Row(node) != ForkTree.None && taxonomy[tree.Row(node)] is { Depth: > 0 } taxon ? taxon
                : null;
        }

        var above = new Taxon?[tree.Count];
        taxa = new Taxon?[tree.Count];
        for (var node = tree.Root; node >= 0; node--)
        {
            if (tree.IsTip(node))
            {
                taxa[node] = below[node] ?? taxa[tree.Parent(node)];
                continue;
            }

            var (left, right) = (tree.Left(node), tree.Right(node));
            (above[left], above[right]) = (Shared(above[node], below[right]), Shared(above[node], below[left]));

            // A fork with no lineage on one side is only a point on the way between the other two.
            taxa[node] = above[node] is null || below[left] is null || below[right] is null
                ? Shared(above[node], below[node])
                : Deeper(below[node], Deeper(above[left], above[right]));
        }

        // The forks that stand for one node of many children have one taxon: that of the uppermost.
        for (var node = tree.Root - 1; node >= 0; node--)
        {
            taxa[node] = tree.Edge(node) == ForkTree.None ? taxa[tree.Parent(node)] : taxa[node];
        }
    }

    /// <summary>
    /// Each edge's weight is shared between its ends by how near the query is to each, counting its own branch: a query on a long
    /// branch is not of a tip's species, wherever it joins that tip's edge.
    /// </summary>
    public string Of(List<WeightedEdge> edges)
    {
        List<(Taxon Taxon, double Weight)> votes = [];
        foreach (var ((node, _, position, pendant), weight) in edges)
        {
            var length = Math.Max(tree.Length(node), Substitutions.ShortestEdge);
            var (lower, upper) = (taxa[node], taxa[tree.Parent(node)]);
            var onEdge = length / (length + Math.Max(0, pendant - Substitutions.ShortestEdge));
            Vote(lower, weight * onEdge * (1 - position));
            Vote(upper, weight * onEdge * position);
            Vote(Shared(lower, upper), weight * (1 - onEdge));
        }

        var path = "";
        for (var depth = 1; ; depth++)
        {
            var totals = new Dictionary<Taxon, double>();
            Taxon? winner = null;
            foreach (var (taxon, weight) in votes)
            {
                if (taxon.At(depth) is { } rank && (totals[rank] = totals.GetValueOrDefault(rank) + weight) >= LeastWeight)
                {
                    winner = rank;
                }
            }

            if (winner is null)
            {
                return path;
            }

            path = winner.Path;
        }

        void Vote(Taxon? taxon, double weight)
        {
            if (taxon is not null)
            {
                votes.Add((taxon, weight));
            }
        }
    }

    private static Taxon? Shared(Taxon? one, Taxon? other) => one is null || other is null ? one ?? other : one.At(one.SharedDepth(other));

    private static Taxon? Deeper(Taxon? one, Taxon? other) => other?.Depth > one?.Depth ? other : one;
}
