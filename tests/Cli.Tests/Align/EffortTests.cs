using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests.Align;

public sealed class EffortTests : AlignTestBase
{
    /// <summary>The example's columns around V3, which has a hairpin of varying length.</summary>
    private static readonly Range Hairpin = 1600..2260;

    public EffortTests()
    {
        string[] rows = [.. Reference.Take(60).Select(row => $">{row.Name}\n{row.ToGappedText()[Hairpin]}\n")];
        Scratch.Write("reference.fasta", string.Concat(rows[..40]));
        Scratch.Write("in.fasta", string.Concat(rows[40..]));
    }

    [Fact]
    public void The_thorough_effort_gives_the_same_bytes_at_every_vector_width_and_from_every_kind_of_index()
    {
        Tool.Run(Scratch, "index", "reference.fasta", "-o", "plain.index").Succeeded();
        Tool.Run(Scratch, "index", "reference.fasta", "-o", "thorough.index", "--thorough").Succeeded();

        var expected = Confidences("reference.fasta", "thorough");

        Assert.Equal(expected, Confidences("thorough.index", "thorough"));
        Assert.Equal(expected, Confidences("plain.index", "thorough", disabled: "DOTNET_EnableAVX2"));
        Assert.Equal(expected, Confidences("reference.fasta", "thorough", disabled: "DOTNET_EnableHWIntrinsic"));
        Assert.True(Bytes("thorough.index").Length > Bytes("plain.index").Length);
    }

    [Fact]
    public void Each_effort_gives_results_of_its_own()
    {
        string[] efforts = ["fast", "normal", "thorough"];
        Assert.Distinct(efforts.Select(effort => Confidences("reference.fasta", effort)));
    }

    [Theory]
    [InlineData("--method sina", "default method")]
    [InlineData("--prealigned", "no effect")]
    public void An_effort_that_would_change_nothing_is_refused(string other, string reason)
    {
        var run = Align($"-i in.fasta -o out.fasta --effort thorough {other}");

        Assert.NotEqual(0, run.ExitCode);
        Assert.Contains("--effort", run.Error);
        Assert.Contains(reason, run.Error);
    }

    /// <summary>The table with every base's column and confidence.</summary>
    private string Confidences(string reference, string effort, string? disabled = null)
    {
        var start = Tool.StartInfo(Scratch, "align", "-r", reference, "-i", "in.fasta", "--confidence", "bases.tsv", "--effort", effort);
        if (disabled is not null)
        {
            start.Environment[disabled] = "0";
        }

        Tool.Run(start).Succeeded();
        return Text("bases.tsv");
    }
}
