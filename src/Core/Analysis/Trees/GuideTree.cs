using System.Text;
using Ribomesh.Formats.Trees;
using Ribomesh.IO;
using Ribomesh.Reference;

namespace Ribomesh.Analysis.Trees;

/// <summary>A tree whose tips have been matched with a reference's rows, and all of whose edges have a length.</summary>
internal sealed class GuideTree
{
    /// <summary>An index holds its tree as Newick, and beside it the <see cref="TreeFit"/>.</summary>
    private const string TreeExtra = "tree-1", FitExtra = "tree-fit-1";

    private const int NamesShown = 5;

    private readonly int[] rowOfNode, tipOfRow;

    /// <param name="name">What messages call the tree.</param>
    /// <param name="warn">Told of tips and rows that have no match.</param>
    public GuideTree(PhyloTree tree, string name, ReferenceIndex index, Action<string> warn)
    {
        Sites = new TreeSites(index);
        (rowOfNode, tipOfRow) = (new int[tree.Count], new int[index.RowCount]);
        Match(tree, name, index, warn);
        Tree = WithAllLengths(tree, name, warn);
        Forks = new ForkTree(Tree, rowOfNode);
    }

    public PhyloTree Tree { get; }

    public ForkTree Forks { get; }

    public TreeSites Sites { get; }

    /// <summary>Null unless the tree comes from an index.</summary>
    public TreeFit? StoredFit { get; private init; }

    /// <summary>The tree that an index holds, as it was stored, or null.</summary>
    public static PhyloTree? StoredIn(ReferenceIndex index) =>
        index.StoredExtra(TreeExtra) is { } newick ? NewickReader.Read(Encoding.UTF8.GetString(newick), index.File.Name) : null;

    /// <summary>The tree that an index holds, with its model, or null. What does not match was said when it was stored.</summary>
    public static GuideTree? Of(ReferenceIndex index) =>
        StoredIn(index) is not { } tree ? null : new(tree, index.File.Name, index, _ => { })
        {
            StoredFit = index.StoredExtra(FitExtra) is { } bytes ? TreeFit.Read(new TaggedFields(bytes)) : null,
        };

    /// <summary>What makes an index hold a tree.</summary>
    public static IndexExtra[] Extras(PhyloTree tree, string name, Action<string> warn)
    {
        GuideTree? guide = null;
        return
        [
            new(TreeExtra, index => Encoding.UTF8.GetBytes(NewickWriter.ToText(Matched(index).Tree))),
            new(FitExtra, index => Matched(index).Fit(fitsEachLength: true).ToBytes()),
        ];

        GuideTree Matched(ReferenceIndex index) => guide ??= new GuideTree(tree, name, index, warn);
    }

    /// <summary>
    /// The names of the row that a tip may stand for, the likeliest first. Programs that write trees keep a whole header, or turn its
    /// blanks into underscores, or the name's underscores into blanks.
    /// </summary>
    public static string[] NamesFor(string label) => [label, label.Replace(' ', '_'), label.Split(' ')[0]];

    /// <param name="fitsEachLength">False multiplies all lengths by one fitted factor, which takes no longer for a larger tree.</param>
    public TreeFit Fit(bool fitsEachLength)
    {
        var (model, scale) = ModelFit.Of(Tree, rowOfNode, Sites);
        var text = model.ToString();
        var forks = Forks.WithLengths(node => scale * Forks.Length(node));
        forks = fitsEachLength ? LengthFit.Of(forks, Sites, new Substitutions(TreeModel.Parse(text))) : forks;
        var lengths = new float[Tree.Count];
        for (var edge = 0; edge < lengths.Length; edge++)
        {
            lengths[edge] = (float)forks.Length(forks.NodeOf(edge));
        }

        return new TreeFit(text, lengths);
    }

    /// <summary>The row's node in <see cref="Forks"/>, or <see cref="ForkTree.None"/>.</summary>
    public int TipOf(int row) => tipOfRow[row] == ForkTree.None ? ForkTree.None : Forks.NodeOf(tipOfRow[row]);

    private static string Some(List<string> names) =>
        string.Join(", ", names.Take(NamesShown).Select(name => $"'{name}'")) + (names.Count > NamesShown ? ", ..." : "");

    private static int RowOf(string label, ReferenceIndex index)
    {
        foreach (var name in NamesFor(label))
        {
            foreach (var row in index.RowsNamed(name))
            {
                if (index.Length(row) > 0)
                {
                    return row;
                }
            }
        }

        return ForkTree.None;
    }

    private void Match(PhyloTree tree, string name, ReferenceIndex index, Action<string> warn)
    {
        Array.Fill(tipOfRow, ForkTree.None);
        List<string> strangers = [];
        var matched = 0;
        foreach (var tip in tree.Tips)
        {
            var row = rowOfNode[tip] = RowOf(tree.Label(tip), index);
            if (row == ForkTree.None)
            {
                strangers.Add(tree.Label(tip));
            }
            else if (tipOfRow[row] != ForkTree.None)
            {
                throw new RibomeshException(
                    $"{name}: two tips stand for the row '{index.Name(row)}'; give each row one tip, and a name of its own");
            }
            else
            {
                tipOfRow[row] = tip;
                matched++;
            }
        }

        if (matched < 2)
        {
            throw new RibomeshException($"{name}: fewer than two tips are rows of the reference, whose first is '{index.Name(0)}'"
                + (strangers.Count > 0 ? $", while the tree has {Some(strangers)}" : "")
                    + "; give the tree that was built from these rows");
        }

        if (strangers.Count > 0)
        {
            warn($"{name}: {strangers.Count:N0} of {matched + strangers.Count:N0} tips match no row of the reference, "
                + $"and take no queries: {Some(strangers)}");
        }

        var absent = Enumerable.Range(0, index.RowCount).Where(row => tipOfRow[row] == ForkTree.None).Select(index.Name).ToList();
        if (absent.Count > 0)
        {
            warn($"{name}: {absent.Count:N0} of the reference's {index.RowCount:N0} rows are not in the tree, "
                + $"and serve only for aligning: {Some(absent)}");
        }
    }

    /// <summary>Estimates missing lengths by parsimony, in the unit of the others. Lengths that are all zero count as missing.</summary>
    private PhyloTree WithAllLengths(PhyloTree tree, string name, Action<string> warn)
    {
        var edges = Enumerable.Range(0, tree.Root);
        var hasLengths = edges.Any(edge => tree.Length(edge) > 0);
        var missing = edges.Count(IsMissing);
        if (missing == 0)
        {
            return tree;
        }

        warn($"{name}: {missing:N0} of {tree.Root:N0} edges have no length, and get one by parsimony");
        var forks = new ForkTree(tree, rowOfNode);
        var sets = new ParsimonySets(forks, Sites);
        var given = edges.Where(edge => !IsMissing(edge));
        var unit = hasLengths ? given.Sum(edge => Math.Max(0, tree.Length(edge))) / given.Sum(Estimate) : 1;
        return tree.WithLengths(edge => edge != tree.Root && IsMissing(edge) ? Math.Round(unit * Estimate(edge), 9) : tree.Length(edge));

        bool IsMissing(int edge) => !hasLengths || double.IsNaN(tree.Length(edge));

        // Half a change stands for those that could as well lie on another edge.
        double Estimate(int edge) => (sets.ChangesOn(forks.NodeOf(edge)) + 0.5) / Sites.Count;
    }
}
