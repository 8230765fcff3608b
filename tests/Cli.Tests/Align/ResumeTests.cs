using System.Diagnostics;
using System.Text;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests.Align;

public sealed class ResumeTests : AlignTestBase
{
    private const string Inputs = "-i first.fasta - --taxonomy reference.tax --overhang remove";

    private static readonly string[] Outputs = ["out.fasta.gz", "out.tsv", "out.rejects", "out.bases.tsv.zst", "out.html"];
    private static readonly string Arguments =
        $"{Inputs} -o {Outputs[0]} --report {Outputs[1]} --rejects {Outputs[2]} --confidence {Outputs[3]} --html {Outputs[4]}";

    private static readonly byte[] Piped = Encoding.ASCII.GetBytes(Fasta(Queries[30..]));

    public ResumeTests()
    {
        var tailed = Letters(Queries[0]) + RandomBases(90, 2);
        Scratch.Write("first.fasta", $">noise\n{RandomBases(300, 1)}\n>tailed\n{tailed}\n{Fasta(Queries)}");
        File.Copy(Checkout.ExampleTaxonomy, Scratch["reference.tax"]);
    }

    [Fact]
    public void A_killed_run_continues_to_the_same_bytes_in_every_output()
    {
        Tool.Run(AlignCommand(Arguments), Piped).Succeeded();
        var (expected, files) = (Outputs.Select(Bytes).ToList(), Files());
        Array.ForEach(Outputs, name => File.Delete(Scratch[name]));

        KillPartway();
        Assert.Empty(Files().Intersect(Outputs));
        File.AppendAllText(Scratch["out.fasta.gz.resume"], "half of a block that never reached the disk");
        var run = Tool.Run(AlignCommand($"{Arguments} --resume --threads 3"), Piped).Succeeded();

        Assert.Matches(@"Resumed after [1-9]\d+ sequences", run.Error);
        Assert.Equal(expected, Outputs.Select(Bytes));
        Assert.Equal(files, Files());
    }

    [Fact]
    public void A_change_of_options_or_of_any_input_is_refused_and_costs_nothing()
    {
        KillPartway();

        AssertFails(Align($"{Arguments} --resume --lowercase unaligned"), 1, "cannot resume", "--lowercase");

        // Even at its default value, this flag switches a stage on.
        AssertFails(Align($"{Arguments} --resume --search-max-result 10"), 1, "cannot resume", "--search-max-result");
        foreach (var (file, flag) in new[] { ("first.fasta", "--input"), ("reference.tax", "--taxonomy") })
        {
            var original = Text(file);
            Scratch.Write(file, file == "first.fasta" ? original.Replace(">tailed", ">renamed") : original[..^3] + "NN\n");
            AssertFails(Align($"{Arguments} --resume"), 1, "cannot resume", flag);
            Scratch.Write(file, original);
        }

        Assert.Contains("Resumed after", Align($"{Arguments} --resume").Succeeded().Error);
    }

    [Theory]
    [InlineData("-i first.fasta damaged.fasta.gz")]
    [InlineData("-i first.fasta --report /dev/full")]
    public void A_rerun_that_fails_leaves_the_saved_work_and_says_that_it_is_there(string failing)
    {
        NeedUnix();
        KillPartway();
        var saved = Bytes("out.fasta.gz.resume").Length;
        Scratch.Write("damaged.fasta.gz", [0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0, 3, 0xFF, 0xFF]);

        var rerun = Align($"{failing} -o out.fasta.gz");

        Assert.Equal(1, rerun.ExitCode);
        Assert.Contains("out.fasta.gz.resume holds the work of a stopped run", rerun.Error);
        Assert.Equal(saved, Bytes("out.fasta.gz.resume").Length);
        Assert.Contains("Resumed after", Tool.Run(AlignCommand($"{Arguments} --resume"), Piped).Succeeded().Error);
    }

    [Fact]
    public void Of_two_stopped_runs_either_can_be_resumed_and_success_deletes_both_journals()
    {
        KillPartway();
        KillPartway(options: " --lowercase unaligned", journal: "out.fasta.gz.resume.2");

        var run = Tool.Run(AlignCommand($"{Arguments} --lowercase unaligned --resume"), Piped).Succeeded();

        Assert.Matches(@"Resumed after [1-9]\d+ sequences", run.Error);
        Assert.DoesNotContain(Files(), file => file.Contains(".resume") || file.EndsWith(".partial", StringComparison.Ordinal));
    }

    /// <summary>The first release made the journal from these files, and was killed while it waited for more queries.</summary>
    [Fact]
    public void A_run_of_the_first_release_is_continued_unless_the_reference_has_changed()
    {
        string[] command = ["align", "-r", "reference.fasta", "-i", "-", "-o", "out.fasta", "--threads", "1", "--resume"];
        var queries = Encoding.ASCII.GetBytes(Fasta(Queries[40..]));
        File.Copy(Checkout.PathOf("tests/Cli.Tests/Align/version-1.resume"), Scratch["out.fasta.resume"]);
        Scratch.Write("reference.fasta", Fasta(Reference.Select(row => SequenceRecord.FromText(row.Name, "-" + row.ToGappedText()))));

        var refused = Tool.Run(Tool.StartInfo(Scratch, command), queries);
        Scratch.Write("reference.fasta", Fasta(Reference));
        var run = Tool.Run(Tool.StartInfo(Scratch, command), queries).Succeeded();

        Assert.Contains("the content of --reference has changed", refused.Error);
        Assert.Contains("another version of ribomesh began this run", run.Error);
        Assert.Matches(@"Resumed after [1-9]\d* sequences", run.Error);
        Assert.Contains("Aligned 60 of 60", run.Error);
    }

    [Fact]
    public void A_second_run_cannot_take_the_outputs_of_one_that_is_still_going()
    {
        KillPartway(before: () => AssertFails(Align($"{Arguments} --resume"), 1, "another run"));
    }

    [Fact]
    public void With_nothing_to_resume_the_run_starts_from_the_beginning()
    {
        var run = Align("-i first.fasta -o out.fasta --resume").Succeeded();

        Assert.Contains("starts from the beginning", run.Error);
        Assert.Contains("Aligned 101 of 102", run.Error);
    }

    /// <summary>The run cannot end by itself, since its standard input stays open.</summary>
    private void KillPartway(Action? before = null, string options = "", string journal = "out.fasta.gz.resume")
    {
        using var process = Process.Start(AlignCommand($"{Arguments}{options} --threads 1"))!;
        try
        {
            WaitUntil(() => new FileInfo(Scratch[journal]) is { Exists: true, Length: > 200_000 } || process.HasExited);
            Assert.False(process.HasExited);
            before?.Invoke();
        }
        finally
        {
            process.Kill();
            process.WaitForExit();
        }
    }
}
