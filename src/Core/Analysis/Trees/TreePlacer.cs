using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Analysis.Trees;

/// <summary>Places aligned queries on a tree. One for each thread.</summary>
internal sealed class TreePlacer
{
    private const int MostStarts = 24;

    /// <summary>Further edges are reported up to this number, while they have this weight.</summary>
    private const int MostEdges = 7;

    private const double LeastWeight = 0.01;

    private readonly PreparedTree tree;
    private readonly GuideTree guide;
    private readonly EdgeFinder finder;
    private readonly List<SiteBase> bases = [];
    private readonly List<int> starts = [];

    public TreePlacer(PreparedTree tree)
    {
        (this.tree, guide) = (tree, tree.Guide);
        finder = new EdgeFinder(guide.Forks, tree.Sets, tree.Partials);
    }

    /// <summary>Null if the query has no base at any site.</summary>
    public TreePlacement? Place(PlacedQuery query)
    {
        LoadBases(query.Placement.Confidence is null ? query.Compared : query.Placement);
        if (bases.Count == 0)
        {
            return null;
        }

        FindStarts(query);
        var found = finder.Find(bases, starts);
        List<EdgePlacement> edges = [];
        foreach (var edge in found)
        {
            if (edges.Count == MostEdges || (edges.Count > 0 && edge.Weight < LeastWeight && edge.Weight < found[0].Weight))
            {
                break;
            }

            edges.Add(tree.InGivenUnits(edge));
        }

        return new TreePlacement([.. edges], tree.Taxa?.Of(found));
    }

    private void LoadBases(Placement row)
    {
        bases.Clear();
        var (first, count) = row.AlignedPart.GetOffsetAndLength(row.Columns.Length);
        for (var i = first; i < first + count; i++)
        {
            var (site, mask) = (guide.Sites.OfColumn(row.Columns[i]), Nucleotide.Mask(row.Residues[i]));
            if (site != TreeSites.NoSite && mask != Nucleotide.Any)
            {
                bases.Add(new SiteBase(site, mask, Math.Clamp(row.Confidence?[i] ?? 1, 0, 1)));
            }
        }
    }

    private void FindStarts(PlacedQuery query)
    {
        starts.Clear();
        AddStart(query.Placement.NearestRow);
        foreach (var relative in query.Placement.Family)
        {
            AddStart(relative.Row);
        }

        // The tree may hold only some of the rows, and none of the family.
        if (starts.Count == 0)
        {
            foreach (var hit in query.ReferenceKmers.Nearest(query.Aligned.Masks, MostStarts, row => guide.TipOf(row) == ForkTree.None))
            {
                AddStart(hit.Row);
            }
        }

        for (var row = 0; starts.Count == 0; row++)
        {
            AddStart(row);
        }
    }

    private void AddStart(int row)
    {
        if (starts.Count < MostStarts && guide.TipOf(row) is not ForkTree.None and var tip)
        {
            starts.Add(tip);
        }
    }
}
