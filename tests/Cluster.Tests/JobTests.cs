using System.Diagnostics;
using System.Net;
using System.Text;
using System.Text.Json;
using Ribomesh.Cli.Commands;
using Ribomesh.Sequences;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests;

public class JobTests(SharedUp up) : IClassFixture<SharedUp>
{
    private readonly TestCluster cluster = up.Cluster;

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Every_output_is_that_of_a_local_run_whether_submit_or_fetch_writes_it()
    {
        string[] request =
        [
            "-r", Checkout.ExampleReference, "-i", Checkout.ExampleQueries,
            cluster.Scratch.Write("odd.fastq", "@x\nACGT\n+\nIIII\n@y\nAC\n+\nI\n"),
            "--taxonomy", Checkout.ExampleTaxonomy, "--search", "--quality", "--overhang", "remove",
            "--primers", "GTGYCAGCMGCCGCGGTAA,", "--counts", cluster.Scratch.Write("counts.tsv", "name\tgut\tsoil\n" + string.Concat(
                File.ReadLines(Checkout.ExampleQueries).Where(line => line.StartsWith('>')).Select(line => line[1..].Split(' ')[0])
                    .Distinct().Select((name, i) => $"{name}\t{i % 7}\t{i}\n"))),
        ];
        (string Flag, string Name)[] outputs =
        [
            ("-o", "rows.sto"), ("--report", "report.csv"), ("--rejects", "rejects.fastq"), ("--confidence", "confidence.tsv.gz"),
            ("--html", "run.html"), ("--hits", "hits.tsv"), ("--neighbours", "neighbours.fasta"), ("--taxon-table", "taxa.biom"),
        ];
        string[] Into(string folder)
        {
            Directory.CreateDirectory(cluster.Scratch[folder]);
            return [.. outputs.SelectMany(output => new[] { output.Flag, $"{folder}/{output.Name}" })];
        }

        Tool.Run(cluster.Scratch, ["align", .. request, .. Into("local")]).Succeeded();
        var submit = (await cluster.RunAsync(["submit", .. request, "--batch-bases", "9000", .. Into("submit")])).Succeeded();
        Assert.Matches(@"\A[0-9a-f]{16}\n\z", submit.Output);
        (await cluster.RunAsync(["job", "fetch", submit.Output.Trim(), .. Into("fetch")])).Succeeded();

        foreach (var (_, name) in outputs)
        {
            var expected = Workload.ContentOf(cluster.Scratch[$"local/{name}"]);
            Assert.NotEmpty(expected);
            Assert.Equal(expected, Workload.ContentOf(cluster.Scratch[$"submit/{name}"]));
            Assert.Equal(expected, Workload.ContentOf(cluster.Scratch[$"fetch/{name}"]));
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Every_format_of_rows_is_that_of_a_local_run_although_a_small_job_keeps_the_confidence_unasked(bool asked)
    {
        var query = cluster.Scratch.Write($"{asked}.in", ">" + File.ReadAllText(Checkout.ExampleQueries).Split('>')[1]);
        string[] request = ["-r", Checkout.ExampleReference, "-i", query, .. asked ? ["--keep-confidence"] : Array.Empty<string>()];
        var job = (await cluster.RunAsync(["submit", .. request, "-o", $"{asked}-submit.rmsa"])).Succeeded().Output.Trim();
        foreach (var format in asked ? ["rmsa"] : new[] { "rmsa", "arb", "clw", "phy" })
        {
            Tool.Run(cluster.Scratch, ["align", .. request, "-o", $"{asked}-local.{format}"]).Succeeded();
            (await cluster.RunAsync("job", "fetch", job, "-o", $"{asked}-fetch.{format}")).Succeeded();
            Assert.Equal(Bytes($"local.{format}"), Bytes($"fetch.{format}"));
        }

        Assert.Equal(Bytes("local.rmsa"), Bytes("submit.rmsa"));

        byte[] Bytes(string name) => File.ReadAllBytes(cluster.Scratch[$"{asked}-{name}"]);
    }

    [Fact]
    public void Submit_takes_every_flag_of_align_but_those_that_resume_or_divide_a_local_run()
    {
        var (align, submit) = (AlignCommand.Create().Options, SubmitCommand.Create().Options);
        Assert.Equal(["--resume", "--shard"], align.Select(option => option.Name).Except(submit.Select(option => option.Name)));
    }

    [Fact]
    public async Task A_job_is_paused_cancelled_retried_and_deleted_and_a_small_job_overtakes_it()
    {
        cluster.SlowDown(500);
        var job = await Workload.SubmitAsync(cluster, "--name", "soil <b>", "--batch-bases", "1000");
        var running = await cluster.WaitForJobAsync(job, "a rate", status => status.Rate > 0);
        Assert.True(running.SecondsLeft > 0);
        Assert.Contains("--wait", (await cluster.RunAsync("job", "fetch", job, "-o", "early.fasta")).Error);
        Assert.Contains("cancel it first", (await cluster.RunAsync("job", "delete", job)).Error);

        var other =
            cluster.Scratch.Write("other.fasta", ">a\nACGTTGCA-GGCTAGCTAGGATCCGATCGATTAGC\n>b\nACGTTGCAAGGCTAGCTAGGATCCGATCGATTAGC\n");
        (await cluster.RunAsync("submit", "-r", other, "-i", other, "-o", "small.fasta")).Succeeded();
        Assert.Equal(JobState.Running, (await cluster.Api.StatusAsync(job, Token)).State);

        Assert.Equal($"job {job} is paused\n", (await cluster.RunAsync("job", "pause", job)).Succeeded().Output);
        cluster.FullSpeed();
        var paused = await cluster.WaitForJobAsync(job, "the leases to be handed in", status => status.Leases == 0);
        Assert.InRange(paused.Done, 1, paused.Total - 1);
        await cluster.Api.ControlAsync(job, JobAction.Cancel, Token);
        Assert.Contains("cancelled", (await cluster.RunAsync("job", "fetch", job, "--wait", "-o", "early.fasta")).Error);
        Assert.False(File.Exists(cluster.Scratch["early.fasta"]));
        await cluster.Api.ControlAsync(job, JobAction.Retry, Token);
        await Workload.AssertFetchesLikeLocalRunAsync(cluster, job);

        var json = JsonElement.Parse((await cluster.RunAsync("job", "status", job, "--json")).Succeeded().Output);
        Assert.Equal(("completed", "soil <b>"), (json.GetProperty("state").GetString(), json.GetProperty("name").GetString()));
        Assert.Equal((Workload.Records, Workload.Records), (json.GetProperty("total").GetInt32(), json.GetProperty("done").GetInt32()));
        var report = await File.ReadAllLinesAsync(cluster.Scratch[job + "report.tsv"], Token);
        Assert.Equal(
            report.Skip(1).CountBy(line => line.Split('\t')[1]).Where(status => status.Key != RecordStatus.Aligned).ToDictionary(),
            json.GetProperty("refusals").Deserialize<Dictionary<string, int>>());
        Assert.Matches($"{job} +completed +1,500 +1,500 .* soil <b>", (await cluster.RunAsync("job", "list")).Output);

        (await cluster.RunAsync("job", "delete", job)).Succeeded();
        Assert.DoesNotContain(await cluster.Api.ListJobsAsync(Token), listed => listed.Id == job);
        Assert.Empty(Directory.GetDirectories(cluster.Data, job, SearchOption.AllDirectories));
        Assert.Contains($"no job {job}", (await cluster.RunAsync("job", "status", job)).Error);
    }

    [Fact]
    public async Task Jobs_that_outnumber_a_workers_places_all_move_before_any_ends()
    {
        var nothing = await cluster.RunAsync("submit", "-r", Checkout.ExampleReference, "-i", cluster.Scratch.Write("none.fasta", ""));
        var spec = await cluster.Api.SpecAsync(nothing.Succeeded().Output.Trim(), Token);
        spec = spec with { Sources = [], BatchSizes = [.. Enumerable.Repeat(1, 60)] };
        string[] jobs = [.. Enumerable.Range(0, 6).Select(i => $"crowd-{i}")];
        var batches = BatchCutter.Cut(Enumerable.Repeat(SequenceRecord.FromText("a", "AC"), 60), 1).ToList();
        await Parallel.ForEachAsync(
            jobs.SelectMany(job => batches.Select(batch => (job, batch))),
            async (upload, _) => await cluster.Api.PutInputAsync(upload.job, upload.batch, Token));

        cluster.SlowDown(150);
        await Task.WhenAll(jobs.Select(job => cluster.Api.CreateAsync(job, spec, Token)));
        var seen = await Wait.ForAsync(
            "every job to have had a turn",
            () => Task.WhenAll(jobs.Select(job => cluster.Api.StatusAsync(job, Token))),
            statuses => statuses.All(status => status.Done > 0));
        cluster.FullSpeed();
        await Task.WhenAll(jobs.Select(job => cluster.WaitForJobAsync(job, "its end", status => status.State == JobState.Completed)));

        Assert.All(seen, status => Assert.Equal(JobState.Running, status.State));
    }

    [Fact]
    public async Task An_interrupted_upload_is_no_job_a_repeated_request_makes_one_and_a_reference_is_sent_once()
    {
        var spec = await cluster.Api.SpecAsync(await Workload.SubmitAsync(cluster), Token);
        var referenceWritten = File.GetLastWriteTimeUtc(Path.Combine(cluster.Data, "spare", "blobs", spec.Reference));
        var jobs = (await cluster.Api.ListJobsAsync(Token)).Length;
        var folders = Directory.GetDirectories(Path.Combine(cluster.Data, "jobs"));

        using (var submit = Process.Start(cluster.Command("submit", "-r", Checkout.ExampleReference, "-i", "-", "--batch-bases", "20000"))!)
        {
            var reads = await File.ReadAllBytesAsync(cluster.Scratch["reads.fasta"], Token);
            while (!Directory.GetDirectories(Path.Combine(cluster.Data, "jobs")).Except(folders).Any())
            {
                await submit.StandardInput.BaseStream.WriteAsync(reads, Token);
            }

            submit.Kill();
        }

        Assert.Equal(referenceWritten, File.GetLastWriteTimeUtc(Path.Combine(cluster.Data, "spare", "blobs", spec.Reference)));
        var batches = BatchCutter.Cut([SequenceRecord.FromText("a", "AC"), SequenceRecord.FromText("b", "AC")], 1).ToArray();
        spec = spec with { Sources = [], BatchBases = 0, BatchSizes = [1, 1] };
        await cluster.Api.PutInputAsync("twice", batches[0], Token);
        await RefusedAsync(
            HttpStatusCode.BadRequest, cluster.Api.PutInputAsync("twice", batches[1] with { Bytes = batches[1].Bytes[..^1] }, Token));
        await RefusedAsync(HttpStatusCode.Conflict, cluster.Api.CreateAsync("twice", spec, Token));
        Assert.Equal(jobs, (await cluster.Api.ListJobsAsync(Token)).Length);

        await cluster.Api.PutInputAsync("twice", batches[1], Token);
        await Task.WhenAll(cluster.Api.CreateAsync("twice", spec, Token), cluster.Api.CreateAsync("twice", spec, Token));
        await cluster.Api.PutInputAsync("twice", batches[0], Token);
        var otherRecords = BatchCutter.Cut([SequenceRecord.FromText("z", "G")]).Single();
        await RefusedAsync(HttpStatusCode.Conflict, cluster.Api.PutInputAsync("twice", otherRecords, Token));
        await RefusedAsync(HttpStatusCode.Conflict, cluster.Api.CreateAsync("twice", spec with { Name = "another" }, Token));
        Assert.Equal(jobs + 1, (await cluster.Api.ListJobsAsync(Token)).Length);
    }

    [Fact]
    public async Task An_empty_input_completes_and_a_bad_request_gets_a_reason()
    {
        var run = await cluster.RunAsync(
            "submit", "-r", Checkout.ExampleReference, "-i", cluster.Scratch.Write("none.fasta", ""), "-o", "none.out");
        var job = run.Succeeded().Output.Trim();
        Assert.Equal(JobState.Completed, (await cluster.Api.StatusAsync(job, Token)).State);
        Assert.Empty(await File.ReadAllBytesAsync(cluster.Scratch["none.out"], Token));
        Assert.Contains("--search", (await cluster.RunAsync("job", "fetch", job, "--hits", "hits.tsv")).Error);

        var spec = await cluster.Api.SpecAsync(job, Token);
        await RefusedAsync(HttpStatusCode.BadRequest, cluster.Api.CreateAsync("bad", spec with { Kind = "fold" }, Token));
        await RefusedAsync(HttpStatusCode.BadRequest, cluster.Api.CreateAsync("bad", spec with { BatchSizes = [1] }, Token));
        await RefusedAsync(
            HttpStatusCode.Conflict,
            cluster.Api.CreateAsync("bad", spec with { Sources = [new() { Name = "a", Size = 1, Chunks = ["1"] }] }, Token));
        var client = new JobClient(cluster.Api, job);
        await RefusedAsync(HttpStatusCode.BadRequest, client.RequestOutputAsync(new() { Output = "tree", File = "a" }, Token));
        await RefusedAsync(HttpStatusCode.BadRequest, client.RequestOutputAsync(new() { Output = "hits", File = "a.tsv" }, Token));
        await RefusedAsync(HttpStatusCode.Forbidden, client.RequestOutputAsync(new() { Output = "output", File = "s3://bucket/a" }, Token));
        foreach (var name in new[] { "../other/input/0-1", "job", "input/0-0", "sources/0", "outputs/0/whole", "input/0-1\n" })
        {
            await RefusedAsync(HttpStatusCode.BadRequest, client.ReadLinkAsync(name, Token));
            await RefusedAsync(HttpStatusCode.BadRequest, client.WriteLinkAsync(name, Token));
        }

        var unknownOption =
            cluster.Api.CreateAsync("newer", spec with { Options = JsonElement.Parse("""{ "fromTheFuture": true }""") }, Token);
        Assert.Contains("one version", await RefusedAsync(HttpStatusCode.BadRequest, unknownOption));
        await RefusedAsync(HttpStatusCode.BadRequest, cluster.Api.PutBlobAsync(spec.Reference, Checkout.ExampleQueries, Token));
        await RefusedAsync(HttpStatusCode.BadRequest, PutAsync("jobs/bad", "{ not JSON"));
        await RefusedAsync(HttpStatusCode.BadRequest, PutAsync("blobs/..%2Fstore-v1", ""));
        await RefusedAsync(HttpStatusCode.NotFound, PutAsync("jobs/..%2F..%2Fx/input/0-1", ""));
        await RefusedAsync(HttpStatusCode.NotFound, PutAsync("nothing", ""));

        Task PutAsync(string path, string body) => cluster.Api.Transport.SendAsync(
            new(HttpMethod.Put, path) { Body = () => new MemoryStream(Encoding.UTF8.GetBytes(body)), BodyType = "application/json" },
            Token);
    }

    [Fact]
    public async Task A_second_coordinator_on_SQLite_is_refused_whichever_folder_it_has()
    {
        await cluster.WaitForWorkersAsync(1);
        string[] common = ["coordinator", "--seeds", cluster.Seeds, "--http-port", "0", "--data"];
        foreach (var folder in new[] { cluster.Data, "elsewhere" })
        {
            var run = Tool.Run(cluster.Scratch, [.. common, folder]);
            Assert.Equal(1, run.ExitCode);
            Assert.Matches("SQLite serves only one.*PostgreSQL", run.Error);
        }
    }

    private static async Task<string> RefusedAsync(HttpStatusCode status, Task request)
    {
        var error = await Assert.ThrowsAsync<ApiException>(() => request);
        Assert.Equal(status, error.Status);
        Assert.DoesNotContain("check that it is a ribomesh coordinator", error.Message);
        return error.Message;
    }
}
