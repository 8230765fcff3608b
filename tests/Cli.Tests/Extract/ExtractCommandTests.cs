using Ribomesh.Formats;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests.Extract;

public sealed class ExtractCommandTests : IDisposable
{
    private readonly Scratch scratch = new();

    [Fact]
    public void Genes_have_their_own_names_in_every_output_whatever_the_threads_and_a_bad_record_costs_no_other()
    {
        scratch.Write("a.fasta", Genomes.Fasta("contig_1 from soil", 1, 1_999_000, 300_000) + ">protein\nMEFLPQIKEFLPQ\n>empty\n");
        scratch.Write("b.fasta", Genomes.Fasta("contig_1", 1, 1_999_000));
        string[] Outputs(string stem) =>
            ["-i", "a.fasta", "b.fasta", "-o", stem + ".fa", "--gff", stem + ".gff", "--report", stem + ".tsv"];

        var run = Extract([.. Outputs("one"), "--threads", "1"]).Succeeded();
        Extract([.. Outputs("three"), "--threads", "3"]).Succeeded();

        Assert.All([".fa", ".gff", ".tsv"], ending => Assert.Equal(Text("one" + ending), Text("three" + ending)));
        Assert.Matches(@"\AFound 3 genes in 2 records of [0-9,]+ bases in .* 2 refused:\n  1 illegal-character, protein", run.Error);
        var (genes, lines) = (SequenceReader.ReadAll(scratch["one.fa"]), Features("one.gff"));
        string[] files = ["a", "a", "b"];
        Assert.Equal(files.Zip(lines, (file, line) => $"{file}_{line[0]}.{line[3]}.{line[4]}"), genes.Select(gene => gene.Name));
        Assert.Equal(lines.Select(line => line[8].Split(';')[0]), genes.Select(gene => "ID=" + gene.Name));
        Assert.EndsWith(" from soil", SequenceRecord.Text(genes[0].Header));
        var statuses = File.ReadLines(scratch["one.tsv"]).Select(line => line.Split('\t')[1]);
        Assert.Equal(["status", "found", "found", "illegal-character", "empty", "found"], statuses);
    }

    [Fact]
    public void A_circular_GenBank_record_gives_the_gene_over_its_origin_with_its_fields()
    {
        var bases = Genomes.Genes[0][700..] + Genomes.Noise(new Random(2), 3000) + Genomes.Genes[0][..700];
        scratch.Write("plasmid.gb", $"""
            LOCUS       AB000001 {bases.Length} bp    DNA     circular BCT 01-JAN-2020
            VERSION     AB000001.1
            FEATURES             Location/Qualifiers
                 source          1..{bases.Length}
                                 /strain="K=1; 50%"
            ORIGIN
            {bases}
            //

            """);

        Extract("-i", "plasmid.gb", "-o", "genes.rmsa", "--gff", "genes.gff").Succeeded();

        var (gene, lines) = (Assert.Single(SequenceReader.ReadAll(scratch["genes.rmsa"])), Features("genes.gff"));
        Assert.Contains(Genomes.Genes[0][20..^20], gene.ToGappedText());
        Assert.Equal($"AB000001.1 ribomesh region 1 {bases.Length} . + . ID=AB000001.1;Is_circular=true", string.Join(' ', lines[0]));
        Assert.EndsWith(";source_strain=K%3D1%3B 50%25", lines[1][8]);
        Assert.Equal([new("strain", "K=1; 50%"), new("start", lines[1][3]), new("stop", lines[1][4])], gene.Fields.TakeLast(3));
    }

    [Fact]
    public void Aligned_genes_are_the_rows_that_align_makes_of_them_and_go_into_a_release()
    {
        scratch.Write("genome.fasta", Genomes.Fasta("chromosome", 3, 150_000, 4000, 4000));
        string[] grading = ["--taxonomy", Checkout.ExampleTaxonomy, "--quality"];

        Extract("-i", "genome.fasta", "-o", "genes.fasta").Succeeded();
        Extract(["-i", "genome.fasta", "--aligned", "-o", "rows.fasta", "--report", "rows.tsv", .. grading]).Succeeded();
        string[] inTwoSteps = ["-r", Checkout.ExampleReference, "-i", "genes.fasta", "-o", "two.fasta", "--report", "two.tsv"];
        Tool.Run(scratch, ["align", .. inTwoSteps, .. grading]).Succeeded();
        Tool.Run(scratch, "release", "-i", "rows.fasta", "--report", "rows.tsv", "-o", "release", "--format", "fasta").Succeeded();

        Assert.Equal(Text("two.fasta"), Text("rows.fasta"));
        Assert.All(Text("two.tsv").Split('\n').Zip(Text("rows.tsv").Split('\n')), pair => Assert.StartsWith(pair.Item1, pair.Item2));
        Assert.Equal(3, SequenceReader.ReadAll(scratch["release/parc.fasta"]).Count);
    }

    [Fact]
    public void Genes_of_one_name_get_a_notice()
    {
        scratch.Write("twice.fasta", Genomes.Fasta("c", 4, 500) + Genomes.Fasta("c", 4, 500));

        Assert.Contains("needs unique names", Extract("-i", "twice.fasta", "-o", "genes.fasta").Succeeded().Error);
    }

    [Theory]
    [InlineData("--quality needs --aligned", "--quality")]
    [InlineData("--html is an output of aligned genes", "--html", "run.html")]
    [InlineData("Stockholm holds rows", "--format", "stockholm")]
    [InlineData("--prealigned is a flag of `align`", "--aligned", "--prealigned")]
    public void What_would_have_no_effect_is_refused(string message, params string[] flags)
    {
        var run = Extract(["-i", Checkout.ExampleQueries, "-o", "genes.fasta", .. flags]);

        Assert.NotEqual(0, run.ExitCode);
        Assert.Contains(message, run.Error);
    }

    public void Dispose() => scratch.Dispose();

    private ToolRun Extract(params string[] arguments) => Tool.Run(scratch, ["extract", "-r", Checkout.ExampleReference, .. arguments]);

    private string Text(string name) => File.ReadAllText(scratch[name]);

    private List<string[]> Features(string name)
    {
        var lines = File.ReadAllLines(scratch[name]);
        Assert.Equal("##gff-version 3", lines[0]);
        return [.. lines.Skip(1).Select(line => line.Split('\t'))];
    }
}
