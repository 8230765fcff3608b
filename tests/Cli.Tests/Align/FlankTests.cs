using System.Globalization;
using Ribomesh.Formats;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests.Align;

/// <summary>A record with more than the gene, from the command line to a release.</summary>
public sealed class FlankTests : AlignTestBase
{
    [Fact]
    public void An_operon_is_reported_kept_whole_in_A3M_and_released_as_its_gene()
    {
        var gene = Letters(Reference.Where(row => Letters(row).All("ACGT".Contains)).MaxBy(row => row.Residues.Length)!);
        var operon = RandomBases(300, 1) + gene + RandomBases(500, 2) + gene[200..700];
        Scratch.Write("in.fasta", $">operon\n{ReverseComplement(operon)}\n>primer\nGACTACHVGGGTATCTAATCC\n");
        string[] align = ["align", "-r", Index, "-i", "in.fasta", "--taxonomy", Checkout.ExampleTaxonomy, "--quality"];

        var run = Tool.Run(Scratch, [.. align, "-o", "out.fasta", "--report", "out.tsv", "--removed", "runs.tsv", "--hits", "hits.tsv"]);
        Tool.Run(Scratch, [.. align, "-o", "out.a3m"]).Succeeded();
        Tool.Run(Scratch, "release", "-i", "out.fasta", "--report", "out.tsv", "-o", "release").Succeeded();

        Assert.Contains("1 with bases removed; 1 with a further copy of the gene", run.Succeeded().Error);
        var (line, primer) = (Table("out.tsv")[0], Table("out.tsv")[1]);
        var (start, end) = (Number(line["gene_start"]), Number(line["gene_end"]));
        Assert.InRange(start, 996, 1006);
        Assert.InRange(end - gene.Length, 995, 1005);
        Assert.Equal("reverse 0 1 no", $"{line["strand"]} {line["e_value"]} {line["further_copies"]} {line["chimera"]}");
        Assert.Equal("1.0000", line["pairwise_identity"]);
        Assert.True(primer["status"] == "aligned" || primer["detail"].Contains("ribomesh probe"));

        var runs = Table("runs.tsv").Where(removed => removed["name"] == "operon").ToList();
        Assert.Equal(["head", "tail"], runs.Select(removed => removed["kind"]));
        Assert.All(runs, removed => Assert.Equal(
            ReverseComplement(removed["bases"]), ReverseComplement(operon)[(Number(removed["start"]) - 1)..Number(removed["end"])]));
        Assert.StartsWith("Bacteria;", Table("hits.tsv")[0]["lineage"]);
        Assert.Equal(operon, File.ReadAllLines(Scratch["out.a3m"])[1].Replace("-", "").ToUpperInvariant());
        Assert.Equal(operon[^end..^(start - 1)], Letters(SequenceReader.ReadAll(Scratch["release/parc.fasta.gz"])[0]));
    }

    [Fact]
    public void For_mothur_nothing_stands_outside_the_gene_unless_asked()
    {
        var gene = Letters(Reference[0])[500..750];
        Scratch.Write("window.fasta", $">v4\n{new string('.', 50)}{gene}{new string('.', 50)}\n");
        Scratch.Write("in.fasta", $">read\n{Letters(Reference[0])[330..770]}\n");
        string[] align = ["align", "-r", "window.fasta", "-i", "in.fasta", "--mothur"];

        Tool.Run(Scratch, [.. align, "-o", "trimmed.align"]).Succeeded();
        Tool.Run(Scratch, [.. align, "-o", "kept.align", "--overhang", "auto"]).Succeeded();

        Assert.Equal(gene, Letters(SequenceReader.ReadAll(Scratch["trimmed.align"])[0]));
        Assert.Equal(Letters(Reference[0])[450..770], Letters(SequenceReader.ReadAll(Scratch["kept.align"])[0]));
    }

    private static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);
}
