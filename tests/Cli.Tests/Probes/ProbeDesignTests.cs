using Ribomesh.Sequences;
using Ribomesh.Testing;
using Ribomesh.Tools.Probes;

namespace Ribomesh.Cli.Tests.Probes;

public sealed class ProbeDesignTests : IDisposable
{
    private static readonly string[] Reference = ["-r", Checkout.ExampleReference, "--taxonomy", Checkout.ExampleTaxonomy];

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("0")]
    [InlineData("1")]
    public void Every_figure_is_the_one_that_probe_gives(string mismatches)
    {
        string[] figures =
            ["first_column", "last_column", "rows", "matched", "not_matched", "not_sequenced", "coverage", "matched_outside",
                "specificity"];
        var designed = Tables.Parse(Tool.Run(
            scratch, ["probe", "design", .. Reference, "--taxon", "Actinobacteria", "--max-length", "19", "--mismatches", mismatches])
                .Succeeded().Output);

        var checkedAgain = Tables.Parse(Tool.Run(
            scratch,
            ["probe", .. Reference, "--depth", "2", "--mismatches", mismatches,
                .. designed.SelectMany(line => new[] { "--probe", line["probe"] })])
            .Succeeded().Output);

        Assert.Equal(checkedAgain.Where(line => line["taxon"] == "Bacteria;Actinobacteria").Show(figures), designed.Show(figures));
        Assert.InRange(Tables.Number(designed[0]["coverage"]), 0.7, 1);
        Assert.InRange(Tables.Number(designed[0]["specificity"]), 0.95, 1);
    }

    [Fact]
    public void The_nearest_other_row_is_named_with_the_place_of_its_mismatch()
    {
        scratch.Write("rows.fasta", ">a\nACGGTCATGCAAGTCGAC\n>b\nACGGTCATGCAAGTCGAC\n>near\nACGGTCATGCAAGTTGAC\n");
        scratch.Write("targets.txt", "a\nb\n");

        var run = Tool.Run(scratch, "probe", "design", "-r", "rows.fasta", "--targets", "targets.txt").Succeeded();

        Assert.Equal(
            ["GTCGACTTGCATGACCGT 55.6 0;1;0;0 near GTCaACTTGCATGACCGT 4"],
            Tables.Parse(run.Output)
                .Show("probe", "gc_percent", "outside_by_mismatches", "nearest_outside", "nearest_bases", "nearest_mismatch_positions"));
    }

    [Fact]
    public void The_melting_temperature_is_that_of_Biopython() =>
        Assert.Equal(60.32, Melting.Temperature(Nucleotide.Encode("CGTTCCAAAGATGTGGGCATGAGCTTAC"u8)), 0.01);
}
