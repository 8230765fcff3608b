using Ribomesh.Analysis.Trees;
using Ribomesh.Formats.Trees;
using Ribomesh.Output.Trees;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Releases;

/// <summary>
/// An earlier guide tree, made into that of a release's Ref set: tips that have left are pruned, and new rows are placed.
/// </summary>
internal sealed record CarriedTree(PhyloTree Tree, int Kept, int Pruned, int Added)
{
    private const int Relatives = 24;

    /// <param name="name">What messages call the earlier tree.</param>
    public static CarriedTree Of(PhyloTree given, string name, Release release, int threads, StepProgress progress, Action<string> warn)
    {
        var members = release.Members(ReleaseSet.Ref).DistinctBy(member => member.Name).ToList();
        var names = members.Select(member => member.Name).ToHashSet();
        var earlier = given.WithLabels(node =>
            (given.IsTip(node) ? Array.Find(GuideTree.NamesFor(given.Label(node)), names.Contains) : null) ?? given.Label(node));
        var tips = earlier.Tips.Select(earlier.Label).ToHashSet();
        var (staying, joining) =
            (members.FindAll(member => tips.Contains(member.Name)), members.FindAll(member => !tips.Contains(member.Name)));
        if (staying.Count < 2)
        {
            throw new RibomeshException($"{name}: fewer than two tips are in this release's Ref set, so there is no tree to carry forward; "
                + "give the earlier rows too, under the names that the tree has");
        }

        using var index = ReferenceIndex.InTemporaryFile(
            "the tree's rows", file => IndexBuilder.Build(staying.Select(release.Row), () => AlignmentAnnotations.None, file, threads));
        var guide = new GuideTree(earlier.Pruned(tip => names.Contains(earlier.Label(tip)))!, name, index, warn);
        List<Graft> grafts = [];
        if (joining.Count > 0)
        {
            var tree = new PreparedTree(guide, guide.Fit(fitsEachLength: true), taxonomy: null);
            var (finder, kmers) = (new EdgeFinder(guide.Forks, tree.Sets, tree.Partials), new KmerSearch(index));
            foreach (var member in joining)
            {
                grafts.Add(new Graft(member.Name, Place(release.Row(member), member.Reported!.Value.AlignedPart, tree, finder, kmers)));
                progress(grafts.Count, (double)grafts.Count / joining.Count);
            }
        }

        return new CarriedTree(Grafting.Onto(guide.Tree, grafts), staying.Count, tips.Count - staying.Count, joining.Count);
    }

    /// <summary>The tree of a set's members. Parc has that of Ref. Null if it would have fewer than two tips.</summary>
    public PhyloTree? For(Release release, ReleaseSet set)
    {
        var names = release.Members(set).Select(member => member.Name).ToHashSet();
        return Tree.Pruned(tip => names.Contains(Tree.Label(tip))) is { Count: > 1 } tree ? tree : null;
    }

    private static EdgePlacement Place(SequenceRecord row, Range aligned, PreparedTree tree, EdgeFinder finder, KmerSearch kmers)
    {
        var (guide, masks, columns) = (tree.Guide, Nucleotide.Encode(row.Residues.AsSpan(aligned)), row.Columns![aligned]);
        List<SiteBase> bases =
            [.. columns.Select((column, i) => new SiteBase(guide.Sites.OfColumn(column), masks[i], 1))
                .Where(found => found.Site != TreeSites.NoSite)];

        // The first row is there for a query that shares no k-mer with any.
        List<int> starts = [.. kmers.Nearest(masks, Relatives).ToArray().Select(hit => hit.Row).Append(0).Select(guide.TipOf)];
        return tree.InGivenUnits(finder.Find(bases, starts)[0]);
    }
}
