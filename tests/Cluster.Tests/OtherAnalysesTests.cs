using Ribomesh.Formats;
using Ribomesh.Shared.Api;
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
    public async Task A_mixed_sample_is_sorted_as_by_a_local_run_with_references_from_here_and_from_the_cluster()
    {
        const string Rest = "-r 5S.fasta -r euk.fasta --taxonomy euk=euk.tax -i mix.fasta";
        const string Outputs = "-o #.fasta --report #.tsv --rejects #.rest --taxon-table #.taxa --neighbours #.near";
        MixedSample.WriteTo(cluster.Scratch);
        var token = TestContext.Current.CancellationToken;

        Tool.Run(cluster.Scratch, Words($"align -r bac.fasta --taxonomy bac=bac.tax {Rest} {Outputs}", "mix-local")).Succeeded();
        (await cluster.RunAsync(Words($"submit -r bac.fasta --taxonomy bac=bac.tax {Rest} {Outputs}", "mix-sent"))).Succeeded();
        (await cluster.RunAsync(Words("reference add kept -r bac.fasta --taxonomy bac.tax"))).Succeeded();
        (await cluster.RunAsync(Words($"submit -r bac=@kept {Rest} --search --batch-bases 1000 --id mixed"))).Succeeded();
        (await cluster.RunAsync(Words($"job fetch mixed --wait {Outputs}", "mix-fetched"))).Succeeded();

        var expected = Directory.GetFiles(cluster.Scratch.Folder, "mix-local.*");
        Assert.Equal(10, expected.Length);
        foreach (var way in new[] { "mix-sent", "mix-fetched" })
        {
            Assert.Equal(expected.Length, Directory.GetFiles(cluster.Scratch.Folder, $"{way}.*").Length);
            Assert.All(expected, file => Assert.Equal(File.ReadAllText(file), File.ReadAllText(file.Replace("mix-local", way))));
        }

        Assert.Equal("mixed", Assert.Single(await cluster.Api.ListJobsAsync(new JobFilter(Reference: "kept"), token)).Id);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        var files = $"{up.Node.Url}/api/v1/jobs/mixed/files";
        foreach (var (asked, local) in new[]
        {
            ("aligned.fasta?reference=5S", "5S.fasta"), ("neighbours.fasta?reference=euk&wait=true", "euk.near"), ("report.tsv", "tsv"),
        })
        {
            var downloaded = await http.GetStringAsync($"{files}/{asked}", token);
            Assert.Equal(await File.ReadAllTextAsync(cluster.Scratch[$"mix-local.{local}"], token), downloaded);
        }

        using var refused = await http.GetAsync($"{files}/aligned.fasta", token);
        Assert.Contains("add reference=NAME, with one of 5S, bac, euk", await refused.Content.ReadAsStringAsync(token));

        static string[] Words(string line, string stem = "") => line.Replace("#", stem).Split(' ');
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

    [Fact]
    public async Task A_coding_gene_is_translated_as_in_a_local_run()
    {
        var (reference, genes) = (Checkout.PathOf("examples/recA-reference.fasta.gz"), Checkout.PathOf("examples/recA.fasta"));
        string[] request = ["-r", reference, "-i", genes, "--genetic-code", "11"];

        Tool.Run(cluster.Scratch, ["align", .. request, "-o", "local.fna", "--translation", "local.faa", "--report", "local.tsv"])
            .Succeeded();
        var submit = (await cluster.RunAsync(["submit", .. request, "-o", "job.fna", "--report", "job.tsv"])).Succeeded();
        (await cluster.RunAsync("job", "fetch", submit.Output.Trim(), "--translation", "job.faa")).Succeeded();

        Assert.All(["fna", "faa", "tsv"], ending =>
            Assert.Equal(File.ReadAllText(cluster.Scratch["local." + ending]), File.ReadAllText(cluster.Scratch["job." + ending])));
    }
}
