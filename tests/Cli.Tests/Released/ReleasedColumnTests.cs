using Ribomesh.Cli.Tests.Align;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests;

/// <summary>Scripts cut columns by number, so a released column keeps its name and its place under the same flags.</summary>
public sealed class ReleasedColumnTests : AlignTestBase
{
    private static readonly string[] Runs =
    [
        "--report table.tsv",
        "--report table.tsv --method sina",
        "--report table.tsv --taxonomy TAXONOMY",
        "--report table.tsv --search",
        "--report table.tsv --quality",
        "--report table.tsv --taxonomy TAXONOMY --classifier lca --search --quality --vectors queries.fasta",
        "--hits table.tsv --search",
        "--confidence table.tsv",
    ];

    [Fact]
    public void Every_released_column_is_in_its_place()
    {
        Scratch.Write("queries.fasta", Fasta(Queries.Take(1)));
        File.Copy(Checkout.ExampleTaxonomy, Scratch["TAXONOMY"]);
        Released.AssertKept("columns", Runs.SelectMany(flags =>
        {
            Tool.Run(Scratch, ["align", "-r", Checkout.ExampleReference, "-i", "queries.fasta", .. flags.Split(' ')]).Succeeded();
            var header = File.ReadLines(Scratch["table.tsv"]).First().Split('\t');
            return header.Select((name, index) => new Promise(flags, $"column {index + 1} is {name}"));
        }));
    }
}
