using Ribomesh.Formats;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests.Align;

public sealed class CodingGeneTests : IDisposable
{
    private static readonly string Reference = Checkout.PathOf("examples/recA-reference.fasta.gz");
    private static readonly string Genes = Checkout.PathOf("examples/recA.fasta");

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Positions_count_on_the_strand_of_the_reference_with_flanks_and_primers()
    {
        const string Flank = "CCCCCCCCCCCCCCCCCCCCCCCCCCCCCC";
        var gene = SequenceReader.ReadAll(Genes).First().ToGappedText();
        var bases = Flank + gene.Remove(600, 3).Insert(600, "TGA").Insert(300, "T");
        var turned = string.Concat(bases.Reverse().Select(letter => "TGCA"["ACGT".IndexOf(letter)]));
        scratch.Write("q.fasta", $">forward\n{bases}\n>reverse\n{turned}\n");

        Tool.Run(
            scratch, "align", "-r", Reference, "-i", "q.fasta", "--genetic-code", "11", "--primers", gene[..21] + ",ACGTTGCAACGTTGCAACGT",
            "--report", "r.tsv", "--translation", "p.faa", "--alphabet", "rna", "-o", "rows.fasta").Succeeded();

        Assert.All(Tables.Read(scratch["r.tsv"]).Show("frameshifts", "frameshift_positions", "stop_codons", "stop_positions"),
            line => Assert.Equal("1 331:+1 1 632", line));
        var proteins = File.ReadAllLines(scratch["p.faa"]);
        Assert.Equal(proteins[1], proteins[3]);
        Assert.Equal(File.ReadAllLines(scratch["rows.fasta"])[1].Length / 3, proteins[1].Length);
        Assert.DoesNotContain('U', proteins[1]);
    }

    [Fact]
    public void Among_several_references_only_the_coding_one_is_translated()
    {
        MixedSample.WriteTo(scratch);

        Tool.Run(
            scratch, "align", "-r", "bac=bac.fasta", "-r", $"recA={Reference}", "--genetic-code", "recA=11", "-i", Genes,
            "--translation", "p.faa", "--report", "r.tsv").Succeeded();

        Assert.Equal(["p.recA.faa"], Directory.GetFiles(scratch.Folder, "*.faa").Select(Path.GetFileName));
        Assert.Equal(
            ["intact 0 0", "lost_codon 0 0", "lost_base 1 0", "early_stop 0 1"],
            Tables.Read(scratch["r.tsv"]).Show("name", "frameshifts", "stop_codons"));
    }

    [Theory]
    [InlineData("needs a run with --genetic-code", "--translation", "p.faa")]
    [InlineData("is written as FASTA", "--genetic-code", "11", "--translation", "p.sto")]
    [InlineData("there is no genetic code 7", "--genetic-code", "7")]
    [InlineData("needs the default method", "--genetic-code", "11", "--method", "nast")]
    [InlineData("leave out --insertion", "--genetic-code", "11", "--insertion", "shift")]
    public void What_cannot_work_is_refused_with_its_remedy(string message, params string[] flags)
    {
        var run = Tool.Run(scratch, ["align", "-r", Reference, "-i", Genes, "-o", "rows.fasta", .. flags]);

        Assert.NotEqual(0, run.ExitCode);
        Assert.Contains(message, run.Error);
        Assert.False(File.Exists(scratch["rows.fasta"]));
    }
}
