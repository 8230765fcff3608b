using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests.Align;

public sealed class AllOrNothingTests : AlignTestBase
{
    [Fact]
    public void An_output_that_fails_leaves_every_earlier_file_as_it_was()
    {
        NeedUnix();
        Scratch.Write("forward.fasta", Fasta(Queries[..3]));
        string[] earlier = ["out.align", "out.align_report", "out.flip.accnos", "run.html", "hits.tsv", "near.fasta", "bases.tsv"];
        Array.ForEach(earlier, name => Scratch.Write(name, "earlier"));

        var run = Align("-i forward.fasta --mothur -o out.align --html run.html --hits hits.tsv --neighbours near.fasta "
            + "--confidence bases.tsv --report /dev/full");

        AssertFails(run, 1, "/dev/full");
        Assert.All(earlier, name => Assert.Equal("earlier", Text(name)));
        Assert.Equal(earlier.Append("forward.fasta").Order(StringComparer.Ordinal), Files());
    }

    [Theory]
    [InlineData("align -r $index -i $queries --search --report out.csv")]
    [InlineData("sina -r $index -i $queries --search -f nearest_slv -o out.csv")]
    public void A_search_database_in_a_pipe_is_read_once(string command)
    {
        Scratch.Write("queries.fasta", Fasta(Queries[..3]));
        command = $"$ribomesh {command.Replace("$queries", "queries.fasta")} --search-db";
        Shell($"{command} '{Checkout.ExampleReference}' && mv out.csv expected.csv").Succeeded();

        Shell($"{command} <(zcat '{Checkout.ExampleReference}')").Succeeded();

        Assert.Equal(Text("expected.csv"), Text("out.csv"));
    }
}
