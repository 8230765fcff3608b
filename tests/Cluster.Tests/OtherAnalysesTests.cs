using Ribomesh.Formats;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests;

public class OtherAnalysesTests(SharedUp up) : IClassFixture<SharedUp>
{
    private readonly TestCluster cluster = up.Cluster;

    [Fact]
    public async Task A_de_novo_alignment_is_that_of_a_local_run_and_can_be_taken_up_again()
    {
        var rows = SequenceReader.ReadAll(Checkout.ExampleReference).Take(8);
        cluster.Scratch.Write("genes.fasta", string.Concat(rows.Select(row => $">{row.Name}\n{row.ToGappedText()}\n")));

        Tool.Run(cluster.Scratch, "msa", "-i", "genes.fasta", "-o", "local.sto", "--seed", "3").Succeeded();
        foreach (var output in new[] { "first.sto", "again.sto" })
        {
            (await cluster.RunAsync("submit", "-i", "genes.fasta", "--msa", "-o", output, "--seed", "3", "--id", "pairs")).Succeeded();
            Assert.Equal(File.ReadAllText(cluster.Scratch["local.sto"]), File.ReadAllText(cluster.Scratch[output]));
        }

        Assert.Equal(8 * 7 / 2, (await cluster.Api.StatusAsync("pairs", TestContext.Current.CancellationToken)).Done);
        Assert.Contains("submit --msa", (await cluster.RunAsync("job", "fetch", "pairs", "-o", "rows.fasta")).Error);
    }

    [Fact]
    public async Task Places_in_a_tree_are_those_of_a_local_run()
    {
        var names = SequenceReader.ReadAll(Checkout.ExampleReference).Take(40).Select(row => row.Name);
        cluster.Scratch.Write("tree.nwk", names.Aggregate((tree, tip) => $"({tree}:0.05,{tip}:0.1)") + ";");
        string[] request = ["-r", Checkout.ExampleReference, "--tree", "tree.nwk", "-i", Checkout.ExampleQueries];

        Tool.Run(cluster.Scratch, ["align", .. request, "--jplace", "local.jplace", "--output-tree", "local.nwk"]).Succeeded();
        var submit = (await cluster.RunAsync(["submit", .. request, "--jplace", "job.jplace"])).Succeeded();
        (await cluster.RunAsync("job", "fetch", submit.Output.Trim(), "--output-tree", "job.nwk")).Succeeded();

        Assert.Equal(File.ReadAllText(cluster.Scratch["local.jplace"]), File.ReadAllText(cluster.Scratch["job.jplace"]));
        Assert.Equal(File.ReadAllText(cluster.Scratch["local.nwk"]), File.ReadAllText(cluster.Scratch["job.nwk"]));
    }
}
