using System.Text.Json;
using Ribomesh.Formats;
using Ribomesh.Formats.Trees;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests.Trees;

public sealed class TreeCommandTests(Browser browser) : IClassFixture<Browser>, IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task All_outputs_agree_and_a_stored_tree_gives_the_same()
    {
        WriteTreeOfLineages();
        string[] rows = ["--taxonomy", Checkout.ExampleTaxonomy, "--tree", "tree.nwk"];
        Tool.Run(
            scratch,
            [
                "align", "-r", Checkout.ExampleReference, .. rows, "-i", Checkout.ExampleQueries, "--threads", "2",
                "--jplace", "a.jplace", "--output-tree", "a.nwk", "--report", "a.tsv", "--html", "a.html",
            ]).Succeeded();
        Tool.Run(scratch, ["index", Checkout.ExampleReference, .. rows, "-o", "tree.index"]).Succeeded();
        Tool.Run(scratch, "align", "-r", "tree.index", "-i", Checkout.ExampleQueries, "--threads", "1", "--jplace", "b.jplace").Succeeded();

        Assert.Equal(File.ReadAllText(scratch["a.jplace"]), File.ReadAllText(scratch["b.jplace"]));
        using var jplace = JsonDocument.Parse(File.ReadAllText(scratch["a.jplace"]));
        var report = Tables.Read(scratch["a.tsv"]);
        Assert.Equal(
            report.Show("name", "tree_edge"),
            jplace.RootElement.GetProperty("placements").EnumerateArray()
                .Select(query => $"{query.GetProperty("n")[0]} {query.GetProperty("p")[0][0]}"));
        var phyla = report.Select(line => (Tree: line["tree_taxon"].Split(';'), Own: line["taxonomy"].Split(';')))
            .Where(pair => pair.Tree.Length > 1 && pair.Own.Length > 1).ToList();
        Assert.True(phyla.Count(pair => pair.Tree[1] == pair.Own[1]) > 80);

        var (given, grafted) = (TreeFile.Read(scratch["tree.nwk"], null, Assert.Fail), TreeFile.Read(scratch["a.nwk"], null, Assert.Fail));
        Assert.Equal(given.Tips.Select(given.Label).Concat(report.Show("name")).Order(), grafted.Tips.Select(grafted.Label).Order());

        await using var tab = await browser.OpenAsync(scratch["a.html"]);
        await tab.PhotographAsync("tree");
        var worst = report.Single(line => line["name"] == report.MinBy(other => Tables.Number(other["expected_accuracy"]))!["name"]);
        Assert.StartsWith($"On edge {worst["tree_edge"]} of the tree", Assert.Single(await tab.TextsAsync(".tree figcaption")));
        Assert.StartsWith(worst["name"], Assert.Single(await tab.TextsAsync(".tree text.query")));
        Assert.Empty(tab.Problems);
    }

    [Fact]
    public void Placing_without_a_tree_says_where_to_get_one()
    {
        var run = Tool.Run(scratch, "align", "-r", Checkout.ExampleReference, "-i", Checkout.ExampleQueries, "--jplace", "a.jplace");

        Assert.Equal(1, run.ExitCode);
        Assert.Contains("give it with --tree", run.Error);
    }

    /// <summary>The example's taxonomy as a tree without lengths.</summary>
    private void WriteTreeOfLineages()
    {
        var names = SequenceReader.ReadAll(Checkout.ExampleReference).Select(row => row.Name).ToHashSet();
        var rows = File.ReadLines(Checkout.ExampleTaxonomy).Select(line => line.Split('\t')).Where(cells => names.Contains(cells[0]))
            .Select(cells => (string[])[.. cells[1].TrimEnd(';').Split(';'), cells[0]]);
        string Below(IEnumerable<string[]> paths) => "(" + string.Join(
            ',', paths.GroupBy(path => path[0])
                .Select(taxon => taxon.First().Length == 1 ? taxon.Key : Below(taxon.Select(path => path[1..])))) + ")";
        scratch.Write("tree.nwk", Below(rows) + ";");
    }
}
