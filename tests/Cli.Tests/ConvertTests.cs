using System.Diagnostics;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests;

public sealed class ConvertTests : IDisposable
{
    private const string Alignment = """
        # STOCKHOLM 1.0
        #=GS coli OS =Escherichia
        coli         -AC--GUA
        other        GAC-UG-A
        #=GC SS_cons .<<..>>.
        #=GC RF      .xx..xxx
        //

        """;

    private readonly Scratch scratch = new();

    public ConvertTests()
    {
        scratch.Write("in.sto", Alignment);
        scratch.Write("mask", "1101\r\n1001\r\n");
    }

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("", ".AC--GUA", "GAC-UG-A")]
    [InlineData("--drop-gap-columns --alphabet dna --terminal-gaps dashes", "-AC-GTA", "GACTG-A")]
    [InlineData("--mask mask --drop-gap-columns", ".A-A", "GAUA")]
    [InlineData("--mask-line RF", "ACGUA", "ACG-A")]
    [InlineData("--region 5-", ".GUA", "UG-A")]
    [InlineData("--region 2-4 --numbering coli", "C--GU", "C-UG.")]
    [InlineData("--region 2-4 --numbering RF --unaligned", "CGU", "CUG")]
    public void Columns_are_selected(string flags, string first, string second) =>
        Assert.Equal($">coli\n{first}\n>other\n{second}\n", Convert($"-i in.sto -o - {flags}").Succeeded().Output);

    [Theory]
    [InlineData("--min-occupancy 0.5", "AAAT")]
    [InlineData("--min-occupancy 0.75", "AAT")]
    [InlineData("--max-entropy 1", "AATG")]
    [InlineData("--max-entropy 0", "ATG")]
    [InlineData("--min-confidence 0.8", "AAG")]
    [InlineData("--min-confidence 0.8 --min-occupancy 0.5 --max-entropy 1", "A")]
    public void Columns_are_dropped_by_occupancy_entropy_and_confidence(string flags, string first)
    {
        scratch.Write("four.sto", """
            # STOCKHOLM 1.0
            a         AAATG
            #=GR a PP **59*
            b         ACCU-
            #=GR b PP **53.
            c         AG-N-
            #=GR c PP **.3.
            d         aT-t-
            #=GR d PP **.3.
            //

            """);

        Assert.StartsWith($">a\n{first}\n", Convert($"-i four.sto -o - {flags}").Succeeded().Output);
    }

    [Fact]
    public void What_would_stop_a_tree_is_named_and_a_confidence_must_be_there()
    {
        scratch.Write("rows.fasta", ">a\nAC-\n>a\nAC-\n>b\n--G\n");

        var notices = Convert("-i rows.fasta -o - --min-occupancy 0.5").Succeeded().Error;

        Assert.Contains("1 record repeats an earlier one, first 'a'", notices);
        Assert.Contains("no residue is left in 1 of the rows, such as 'b'", notices);
        Assert.Contains("does not give the confidence", Convert("-i rows.fasta -o - --min-confidence 0.5").Error);
    }

    [Fact]
    public void A_cut_structure_still_balances() =>
        Assert.Contains("#=GC SS_cons <..>..\n", Convert("-i in.sto -o - --format stockholm --region 3-8").Succeeded().Output);

    [Fact]
    public void Rows_and_fields_pass_through_a_chain_of_formats()
    {
        Convert("-i in.sto -o a.arb.gz").Succeeded();
        Convert("-i a.arb.gz -o b.rmsa").Succeeded();
        Convert("-i b.rmsa -o c.phy.zst --fields fields.csv").Succeeded();

        Assert.Equal(">coli\n.AC--GUA\n>other\nGAC-UG-A\n", Convert("-i c.phy.zst -o -").Succeeded().Output);
        Assert.StartsWith("name,OS,acc,version,start,stop\ncoli,'=Escherichia,coli,1,1,5\n", File.ReadAllText(scratch["fields.csv"]));
    }

    [Fact]
    public void A_bad_record_is_named_the_rest_is_written_and_the_exit_code_says_so()
    {
        scratch.Write("in.fastq", "@a\nAC\n+\nI\n@b\nGT\n+\nII\n");
        var run = Convert("-i in.fastq -o out.fasta");

        Assert.Equal((1, ">b\nGT\n"), (run.ExitCode, File.ReadAllText(scratch["out.fasta"])));
        Assert.Contains("in.fastq, line 1: 'a' is left out: 2 bases but 1 quality values", run.Error);
    }

    [Fact]
    public void A_header_without_a_sequence_is_kept_and_named()
    {
        scratch.Write("in.fasta", ">a\nAC\n>b\n");
        var run = Convert("-i in.fasta -o -").Succeeded();

        Assert.Equal(">a\nAC\n>b\n\n", run.Output);
        Assert.Contains("in.fasta, line 3: 'b' has no sequence", run.Error);
    }

    [Theory]
    [InlineData("-i ragged -o out.phy", 1, "ragged, line 3: 'b' has 3 columns, but 'a' has 2")]
    [InlineData("-i ragged -o out --mask mask", 1, "the mask has 8 columns, but the alignment has 2")]
    [InlineData("-i in.sto -o out --region 2-6 --numbering coli", 1, "'coli' has 5 bases")]
    [InlineData("-i in.sto -o out --region 2-6 --numbering nobody", 1, "no row or column annotation named 'nobody'")]
    [InlineData("-i in.sto in.sto -o out --region 1-2 --numbering coli", 1, "also names the row")]
    [InlineData("-i in.sto -o out --region 4-4 --drop-gap-columns", 1, "no column is left")]
    [InlineData("-i in.sto -o out --region 6-2", 2, "--region takes FIRST-LAST")]
    [InlineData("-i in.sto -o out.fq.gz", 1, "not written as FASTQ")]
    [InlineData("-i ragged protein -o out --alphabet rna", 1, "protein, line 1: 'p' looks like a protein")]
    public void What_cannot_be_done_is_refused_in_one_line_and_leaves_nothing(string arguments, int code, string message)
    {
        scratch.Write("ragged", ">a\nAC\n>b\nACG\n");
        scratch.Write("protein", ">p\nMKTLEFTQ\n");
        var run = Convert(arguments);

        Assert.Contains(message, Assert.Single(run.Error.TrimEnd().Split('\n')));
        Assert.Equal(code, run.ExitCode);
        Assert.Empty(Directory.GetFiles(scratch.Folder, "out*"));
    }

    [Fact]
    public void An_index_is_converted_alone_and_has_no_arb_alignments()
    {
        Aligner.BuildIndex(scratch["in.sto"], scratch["in.index"]);

        Assert.Contains("convert it alone", Convert("-i in.sto in.index -o -").Error);
        Assert.Contains("--arb-alignment needs an ARB database", Convert("-i in.index -o - --arb-alignment ali_23s").Error);
        Assert.Contains("--line-length has no effect", Convert("-i in.index -o out.rmsa --line-length 60").Succeeded().Error);
    }

    [Fact]
    public void Hmmbuild_reads_the_stockholm_of_an_alignment_run()
    {
        var hmmbuild = Environment.GetEnvironmentVariable("PATH")!.Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, "hmmbuild")).FirstOrDefault(File.Exists);
        Assert.SkipWhen(hmmbuild is null, "needs HMMER");
        var queries = Checkout.ExampleQueries;
        scratch.Write("twice.fasta", string.Concat(Enumerable.Repeat($">{File.ReadAllText(queries).Split("\n>")[1]}\n", 2)));
        Tool.Run(scratch, "align", "-r", Checkout.ExampleReference, "-i", "twice.fasta", "-o", "all.sto").Succeeded();
        Convert("-i all.sto -o part.sto --drop-gap-columns --region 1000-2500 --line-length 70").Succeeded();
        var start = new ProcessStartInfo(hmmbuild, ["--dna", scratch["model.hmm"], scratch["part.sto"]])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

        Tool.Run(start).Succeeded();
        Assert.Contains("NSEQ  2", File.ReadAllText(scratch["model.hmm"]));
        Assert.Contains(" PP ", File.ReadAllText(scratch["part.sto"]));
    }

    private ToolRun Convert(string arguments) =>
        Tool.Run(scratch, ["convert", .. arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries)]);
}
