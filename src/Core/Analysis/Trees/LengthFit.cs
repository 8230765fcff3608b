namespace Ribomesh.Analysis.Trees;

/// <summary>
/// Fits a tree's branch lengths to its rows by maximum likelihood. Given lengths may come from parsimony, from other columns or from
/// more rows, and would then draw queries to the wrong edges. In each round, every edge gets its best length given the others' last.
/// </summary>
internal static class LengthFit
{
    /// <summary>
    /// How far each round moves towards those lengths. Two edges that meet may both take up one change, or both leave it to the other,
    /// and whole steps would swing between the two for ever.
    /// </summary>
    private static readonly double[] Steps = [0.7, 1];

    /// <summary>The edges that are fitted before the partials that were made for them are forgotten.</summary>
    private const int EdgesAtOnce = 16;

    /// <param name="tree">With lengths in substitutions a site.</param>
    public static ForkTree Of(ForkTree tree, TreeSites sites, Substitutions model)
    {
        var layout = new StripLayout(sites, new TreeLikelihood(tree, sites).Under(model).Posteriors);
        var curve = new BranchCurve(model, layout.Strips.Length);
        var spare = new Stack<BaseVectors[]>();
        foreach (var step in Steps)
        {
            var store = new PartialStore(tree, layout, model, spare: spare);
            var partials = new Partials(store);
            var lengths = new double[tree.Count];
            for (var node = 0; node < tree.Root; node++)
            {
                if (node % EdgesAtOnce == 0)
                {
                    partials.Restart(layout.Strips);
                }

                lengths[node] = tree.Length(node);
                if (tree.TakesQueries(node))
                {
                    curve.LoadEdge(layout, partials.Below(node), partials.Above(node), model.Distance(tree.Length(node)));
                    var (best, _) = curve.Maximise(layout.Strips, tree.Length(node));
                    lengths[node] += (IsHalfOfAnEdge(tree, node) ? step / 2 : step) * (best - tree.Length(node));
                }
            }

            store.GiveBack(spare);
            tree = tree.WithLengths(node => (float)lengths[node]);
        }

        return tree;
    }

    /// <summary>Such as the two edges at the root, or those that meet where a tip has no row. The rows tell only their sum.</summary>
    private static bool IsHalfOfAnEdge(ForkTree tree, int node)
    {
        var (parent, sibling) = (tree.Parent(node), tree.Sibling(node));
        return !tree.DividesRows(sibling) || (!tree.DividesRows(parent) && tree.TakesQueries(sibling))
            || (!tree.IsTip(node) && !(tree.DividesRows(tree.Left(node)) && tree.DividesRows(tree.Right(node))));
    }
}
