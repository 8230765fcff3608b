using Ribomesh.Analysis;
using Ribomesh.Analysis.Trees;
using Ribomesh.Formats.Trees;
using Ribomesh.Output.Trees;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Analysis.Trees;

public sealed class TreePlacementTests : IDisposable
{
    private const string Model = "GTR{0.8/2.2/1.3/0.6/3.9/1}+FU{0.25/0.22/0.32/0.21}+G4{0.5}";

    private static readonly SimulatedGene Gene = new();

    private readonly Scratch scratch = new();
    private readonly ReferenceIndex index = Gene.Index();

    public void Dispose()
    {
        index.Dispose();
        scratch.Dispose();
    }

    [Fact]
    public void Gamma_rates_are_those_that_Yang_gives() =>
        Assert.Equal([0.0334, 0.2519, 0.8203, 2.8944], GammaRates.Of(0.5, 4).Select(rate => Math.Round(rate, 4)));

    /// <summary>
    /// Nodes of many children are resolved by edges of the least length, so the textbook algorithm is given those edges too.
    /// </summary>
    [Fact]
    public void A_likelihood_is_that_of_the_grafted_tree_and_no_nearby_lengths_are_better()
    {
        var query = SimulatedGene.Window(Gene.Mutate(Gene.Ancestors["Life;P1;F2"], 0.03), 100, 500);
        var tree = NewickReader.Read(TrueTree(), "tree");

        var best = Place(TrueTree(), query, new TreeOptions { Model = Model }).Best;

        Assert.Equal(PlainLikelihood(best), best.Score, 0.02);
        Assert.True(PlainLikelihood(best with { Pendant = best.Pendant * 1.3f }) < PlainLikelihood(best));
        Assert.True(PlainLikelihood(best with { Pendant = best.Pendant * 0.7f }) < PlainLikelihood(best));
        Assert.True(PlainLikelihood(best with { Distal = (float)tree.Length(best.Edge) / 2 }) < PlainLikelihood(best));

        double PlainLikelihood(EdgePlacement place) =>
            Felsenstein(Resolved(Grafting.Onto(tree, [new Graft("query", place)])), name => name == "query" ? query : Gene[name]);
    }

    [Theory]
    [InlineData(false, true)]
    [InlineData(false, false)]
    [InlineData(true, true)]
    public void A_query_lands_beside_the_row_it_came_from(bool byParsimony, bool withLengths)
    {
        var options = new TreeOptions { Method = byParsimony ? TreeMethod.Parsimony : TreeMethod.Likelihood };
        var tree = NewickReader.Read(TrueTree(), "tree");

        var placement = Place(TrueTree(withLengths), Gene.Mutate(Gene["P3F1G2.1"], 0.002), options);

        Assert.Equal("P3F1G2.1", tree.Label(placement.Best.Edge));
        Assert.Equal("Life;P3;F1;G2", placement.Taxon);
        Assert.InRange(placement.Best.Weight, 0.99, 1);
    }

    [Fact]
    public void A_new_genus_gets_its_family_as_taxon() =>
        Assert.Equal("Life;P2;F0", Place(TrueTree(), Gene.Mutate(Gene.Ancestors["Life;P2;F0"], 0.035), new TreeOptions()).Taxon);

    [Fact]
    public void The_unit_of_the_lengths_changes_only_the_unit_of_the_results()
    {
        var query = Gene.Mutate(Gene["P0F0G0.0"], 0.02);
        var tree = NewickReader.Read(TrueTree(), "tree");

        var plain = Place(TrueTree(), query, new TreeOptions()).Best;
        var scaled = Place(NewickWriter.ToText(tree.WithLengths(edge => 1000 * tree.Length(edge))), query, new TreeOptions()).Best;

        Assert.Equal(plain.Edge, scaled.Edge);
        Assert.Equal(plain.Pendant, scaled.Pendant / 1000, 0.001);
    }

    [Fact]
    public void Storing_fewer_partials_changes_no_bit()
    {
        var guide = new GuideTree(NewickReader.Read(TrueTree(), "tree"), "tree", index, Assert.Fail);
        var bases = BasesOf(Gene.Mutate(Gene["P2F3G0.2"], 0.05), _ => 1);
        List<WeightedEdge> Find(int spacing)
        {
            var prepared = new PreparedTree(guide, new TreeFit(Model, null), null, spacing);
            return new EdgeFinder(guide.Forks, prepared.Sets, prepared.Partials).Find(bases, [guide.TipOf(0)]);
        }

        Assert.Equal(Find(1), Find(7));
        Assert.Equal(Find(1), Find(1000));
    }

    [Fact]
    public void A_base_counts_by_its_confidence()
    {
        var guide = new GuideTree(NewickReader.Read(TrueTree(), "tree"), "tree", index, Assert.Fail);
        var prepared = new PreparedTree(guide, new TreeFit(Model, null), null);
        var finder = new EdgeFinder(guide.Forks, prepared.Sets, prepared.Partials);
        var chimera = Gene["P0F0G0.0"][..400] + Gene["P3F3G3.2"][400..];
        string TipFor(Func<int, float> confidence) => guide.Tree.Label(guide.Forks.Edge(
            finder.Find(BasesOf(chimera, confidence), [guide.TipOf(0), guide.TipOf(index.RowCount - 1)])[0].Edge.Node));

        Assert.Equal("P0F0G0.0", TipFor(site => site < 400 ? 1 : 0.01f));
        Assert.Equal("P3F3G3.2", TipFor(site => site < 400 ? 0.01f : 1));
    }

    [Fact]
    public void Tips_and_rows_without_a_match_are_named_and_take_no_query()
    {
        var newick = TrueTree().Replace("P1F1G1.0", "stranger");
        var analyser = SimulatedGene.Open(index, new() { Tree = new() }, (Attachment.Tree, scratch.Write("tree.nwk", newick)));

        var edges = SimulatedGene.Analyse(analyser, Gene["P1F1G1.0"]).Tree!.Edges;

        Assert.Collection(
            analyser.Warnings, tips => Assert.EndsWith(": 'stranger'", tips), rows => Assert.EndsWith(": 'P1F1G1.0'", rows));
        Assert.DoesNotContain(edges, edge => NewickReader.Read(newick, "tree").Label(edge.Edge) == "stranger");
    }

    [Theory]
    [InlineData("(x,y,z);", "fewer than two tips are rows")]
    [InlineData("(P0F0G0.0,P0F0G0.1,P0F0G0.0);", "two tips stand for the row 'P0F0G0.0'")]
    public void A_tree_of_other_rows_is_refused(string newick, string message) =>
        Assert.Contains(message, Assert.Throws<RibomeshException>(() => Place(newick, Gene["P0F0G0.0"], new())).Message);

    [Theory]
    [InlineData("(P0F0G0.0,P1F0G0.0);")]
    [InlineData("(((P0F0G0.0:0):0,P1F0G0.0:0,(x:1,y:1):1,P2F0G0.0:-1):1e9);")]
    public void The_oddest_trees_give_finite_results(string newick)
    {
        var edges = Place(newick, Gene["P3F0G0.0"], new()).Edges;

        Assert.All(edges, edge => Assert.True(double.IsFinite(edge.Score + edge.Distal + edge.Pendant) && edge.Weight is > 0 and <= 1));
    }

    private static List<SiteBase> BasesOf(string row, Func<int, float> confidence) =>
        [.. row.Select((letter, site) => new SiteBase(site, Nucleotide.Mask((byte)letter), confidence(site)))];

    /// <summary>The tree that the rows evolved on. Each node has three or four children.</summary>
    private static string TrueTree(bool withLengths = true)
    {
        string[] lengths = withLengths ? [":0.1", ":0.06", ":0.035", ":0.01"] : ["", "", "", ""];
        string Below(string name, int rank) => rank == lengths.Length
            ? name
            : "(" + string.Join(',', Enumerable.Range(0, rank == 3 ? 3 : 4)
                .Select(i => Below($"{name}{"PFG."[rank]}{i}", rank + 1) + lengths[rank])) + ")";
        return Below("", 0) + ";";
    }

    /// <summary>The same tree with two children at each node: more are halved again and again.</summary>
    private static PhyloTree Resolved(PhyloTree tree)
    {
        var resolved = new PhyloTree.Builder();
        Copy(tree.Root);
        return resolved.Build();

        int Copy(int node) => resolved.Add(tree.Label(node), tree.Length(node), Halves([.. tree.Children(node)]));
        int Join(int[] nodes) => nodes is [var only] ? Copy(only) : resolved.Add("", 0, Halves(nodes));
        int[] Halves(int[] nodes) => nodes is [] ? [] : [Join(nodes[..(nodes.Length / 2)]), Join(nodes[(nodes.Length / 2)..])];
    }

    /// <summary>The textbook algorithm in double precision, with the matrix exponential as a power series.</summary>
    private static double Felsenstein(PhyloTree tree, Func<string, string> rowOf)
    {
        var model = TreeModel.Parse(Model);
        var (frequencies, sites) = (model.Frequencies, new double[SimulatedGene.Length]);
        double Exchange(int x, int y) => x == y ? 0 : model.Exchanges[Math.Min(x, y) == 0 ? x + y - 1 : x + y];
        int[] bases = [0, 1, 2, 3];
        var total = bases.Sum(x => bases.Sum(y => frequencies[x] * frequencies[y] * Exchange(x, y)));
        double Rate(int x, int y) => (x == y ? -bases.Sum(z => Exchange(x, z) * frequencies[z]) : Exchange(x, y) * frequencies[y]) / total;
        var rates = bases.Select(x => bases.Select(y => Rate(x, y)).ToArray()).ToArray();
        foreach (var rate in GammaRates.Of(model.Shape, 4))
        {
            var partials = new double[tree.Count][];
            for (var node = 0; node < tree.Count; node++)
            {
                var row = tree.IsTip(node) ? rowOf(tree.Label(node)) : new string('-', sites.Length);
                var partial = partials[node] = new double[4 * sites.Length];
                for (var i = 0; i < partial.Length; i++)
                {
                    partial[i] = row[i / 4] == '-' || row[i / 4] == "ACGT"[i % 4] ? 1 : 0;
                }

                foreach (var child in tree.Children(node))
                {
                    var (p, below) = (Exponential(rates, rate * Math.Max(1e-6, tree.Length(child))), partials[child]);
                    for (var i = 0; i < partial.Length; i++)
                    {
                        var (from, at) = (p[i % 4], i - i % 4);
                        partial[i] *= from[0] * below[at] + from[1] * below[at + 1] + from[2] * below[at + 2] + from[3] * below[at + 3];
                    }
                }
            }

            for (var i = 0; i < 4 * sites.Length; i++)
            {
                sites[i / 4] += frequencies[i % 4] * partials[tree.Root][i] / 4;
            }
        }

        return sites.Sum(Math.Log);
    }

    private static double[][] Exponential(double[][] rates, double time)
    {
        int[] bases = [0, 1, 2, 3];
        double[][] Matrix(Func<int, int, double> cell) => [.. bases.Select(x => bases.Select(y => cell(x, y)).ToArray())];
        var sum = Matrix((x, y) => x == y ? 1 : 0);
        for (var n = 12; n > 0; n--)
        {
            sum = Matrix((x, y) => (x == y ? 1 : 0) + bases.Sum(z => rates[x][z] * sum[z][y]) * time / n);
        }

        return sum;
    }

    private TreePlacement Place(string newick, string row, TreeOptions options)
    {
        var analyser = SimulatedGene.Open(index, new() { Tree = options }, (Attachment.Tree, scratch.Write("tree.nwk", newick)));
        return SimulatedGene.Analyse(analyser, row).Tree!;
    }
}
