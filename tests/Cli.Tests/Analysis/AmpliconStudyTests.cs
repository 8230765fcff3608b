using Ribomesh.Cli.Tests.Align;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests.Analysis;

/// <summary>
/// Twenty V4 reads with barcodes and primers, one that is not the gene, and a chimera of two abundant ones, in two samples.
/// </summary>
public sealed class AmpliconStudyTests : AlignTestBase
{
    private const string Forward = "GTGCCAGCAGCCGCGGTAA", Reverse = "GGACTACCAGGGTATCTAAT";

    private static readonly string Study =
        $"-i reads.fasta --taxonomy {Checkout.ExampleTaxonomy} --counts counts --primers GTGYCAGCMGCCGCGGTAA,GGACTACNVGGGTWTCTAAT";

    public AmpliconStudyTests()
    {
        var inserts = Queries[40..60].ConvertAll(query => Letters(query)[..240]);
        inserts.AddRange([RandomBases(240, 1), inserts[0][..120] + inserts[1][120..]]);
        Scratch.Write("reads.fasta", string.Concat(inserts.Select(
            (bases, i) => $">r{i}\n{RandomBases(12, i)}{Forward}{bases}{ReverseComplement(Reverse)}\n")));
        Scratch.Write("counts", "Representative_Sequence\ttotal\tgut\tsoil\n" + string.Concat(Enumerable.Range(0, inserts.Count).Select(
            i => i < 20 ? $"r{i}\t{50 + i}\t50\t{i}\n" : $"r{i}\t3\t3\t0\n")));
    }

    [Theory]
    [InlineData("phylum", 2)]
    [InlineData("6", 6)]
    public void The_taxon_table_is_what_real_mothur_makes_of_the_calls(string rank, int level)
    {
        Assert.SkipUnless(Shell("command -v mothur").ExitCode == 0, "mothur is not installed");
        Align($"{Study} --taxon-table taxa.tsv --taxon-rank {rank} --mothur-taxonomy calls.taxonomy").Succeeded();

        Shell("mothur '#summary.tax(taxonomy=calls.taxonomy, count=counts)'").Succeeded();

        var theirs = Table("calls.tax.summary").Where(line => line["taxlevel"] == $"{level}")
            .Select(line => (line["taxon"], line["gut"], line["soil"]));
        var ours = Table("taxa.tsv").Select(line => (line["taxonomy"].Split(';')[^1].Replace(' ', '_'), line["gut"], line["soil"]));
        Assert.Equal(theirs.Order(), ours.Order());
    }

    [Fact]
    public void Real_biom_reads_the_same_table()
    {
        Assert.SkipUnless(Shell("command -v biom").ExitCode == 0, "biom is not installed");
        Align($"{Study} --taxon-table taxa.tsv").Succeeded();
        Align($"{Study} --taxon-table taxa.biom").Succeeded();

        Shell("biom validate-table -i taxa.biom && biom convert -i taxa.biom -o back.tsv --to-tsv").Succeeded();

        Assert.Equal(File.ReadLines(Scratch["taxa.tsv"]).Skip(1),
            File.ReadLines(Scratch["back.tsv"]).Skip(2).Select(line => line.Replace(".0", "")));
    }

    [Fact]
    public void A_chimera_of_abundant_reads_is_found_and_can_be_left_out()
    {
        var run = Align($"{Study} --quality --report report.tsv --taxon-table taxa.tsv --taxon-drop-chimeras").Succeeded();

        var report = Table("report.tsv");
        var chimera = Assert.Single(report, line => line["chimera"] == "yes");
        Assert.Equal(["r21", "r0", "r1", "3", "1", "both"],
            "name chimera_left_parent chimera_right_parent reads samples primers".Split(' ').Select(key => chimera[key]));
        Assert.Equal(20 * 50 + 3, Table("taxa.tsv").Sum(line => Tables.Number(line["gut"])));
        Assert.Equal(
            "3", Assert.Single(Table("taxa.tsv"), line => line["taxonomy"].StartsWith("unknown;", StringComparison.Ordinal))["gut"]);
        Assert.DoesNotContain("taxa.tsv", run.Error);
    }

    [Fact]
    public void A_part_of_the_input_gives_the_same_lines_if_it_is_told_of_the_whole()
    {
        Align($"{Study} --quality --report whole.tsv").Succeeded();
        File.Move(Scratch["reads.fasta"], Scratch["all.fasta"]);
        File.WriteAllLines(Scratch["reads.fasta"], File.ReadLines(Scratch["all.fasta"]).TakeLast(6));

        Align($"{Study} --study-sequences all.fasta --report part.tsv").Succeeded();

        Assert.Equal(File.ReadLines(Scratch["whole.tsv"]).TakeLast(3), File.ReadLines(Scratch["part.tsv"]).Skip(1));
    }

    [Fact]
    public void Counts_that_do_not_pair_up_with_the_records_are_never_passed_over()
    {
        var read = Letters(Queries[40]);
        Scratch.Write("reads.fasta", $">r0\n{read}\n>r0\n{read}\n>a:1\n{read}\n>a_1\n{read}\n");

        var notices = Align($"{Study} --taxon-table taxa.tsv --mothur-taxonomy m.tax --qiime-taxonomy q.tsv").Succeeded().Error;

        Assert.Equal("50", Assert.Single(Table("taxa.tsv"))["gut"]);
        Assert.Contains("no line for 2 of the records, such as 'a:1'", notices);
        Assert.Contains("1 of the records, such as 'r0', repeat", notices);
        Assert.Contains("1,146 of the 1,196 reads", notices);
        Assert.Contains("mothur needs unique names, and 2 records repeat", notices);
        Assert.Contains("QIIME needs unique names, and 1 record repeats an earlier one, first 'r0' (reads.fasta, line 3)", notices);
        Assert.Contains("mothur needs unique names", Align("-i reads.fasta --mothur").Succeeded().Error);

        Scratch.Write("reads.fasta", $">other\n{read}\n");
        AssertFails(Align($"{Study} --taxon-table none.tsv"), 1, "--counts names no record", "'other'");
    }

    [Fact]
    public void Without_a_table_the_headers_give_the_counts()
    {
        var read = Letters(Queries[40]);
        Scratch.Write("reads.fasta", $">a;size=7;sample==x\n{read}\n>b;sample=y\n{read}\n>c;size=2;sample=y;\n{read}\n");

        Align($"-i reads.fasta --taxonomy {Checkout.ExampleTaxonomy} --taxon-table taxa.csv --taxon-rank domain").Succeeded();

        Assert.Equal("taxonomy,'=x,y\nBacteria,7,3\n", Text("taxa.csv"));
    }

    [Fact]
    public void Evaluate_gives_a_line_for_each_rank_and_refuses_the_flags_of_the_aligner()
    {
        string[] command = ["evaluate", "-r", Index, "--taxonomy", Checkout.ExampleTaxonomy];

        Assert.Matches(@"Falsely named.*\ndomain +481 .*(\n.*){4}\ngenus +481 +\d", Tool.Run(Scratch, command).Succeeded().Output);
        AssertFails(Tool.Run(Scratch, [.. command, "--realign"]), 2, "--realign concerns the aligner");
    }

    [Theory]
    [InlineData("--taxon-rank genus", "needs --taxon-table")]
    [InlineData("--taxon-table t.tsv --taxon-rank tribe", "not 'tribe'")]
    [InlineData("--primers ACGTACGTACGT", "FORWARD,REVERSE")]
    [InlineData("--primer-mismatches 1", "needs --primers")]
    [InlineData("--primers ACGTACGTACGT, --prealigned", "--prealigned")]
    [InlineData("--study-sequences reads.fasta", "needs --counts")]
    [InlineData("--taxonomy-column 2", "add --taxonomy")]
    public void A_flag_that_could_not_act_is_refused(string flags, string cause) =>
        Assert.Contains(cause, Align($"-i reads.fasta --report r.tsv {flags}") is { ExitCode: not 0 } run ? run.Error : "");
}
