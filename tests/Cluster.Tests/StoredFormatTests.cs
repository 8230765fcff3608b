using System.Formats.Tar;
using System.IO.Compression;
using System.Text.Json;
using Microsoft.Data.Sqlite;
using Ribomesh.Sequences;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests;

/// <summary>
/// A data folder that version 0.1.0 wrote, with every kind of event and snapshot, and what that version read from it. If this fails, a
/// change has made users' stored jobs unreadable: read the old format too, and add a fixture of the new one beside this.
/// </summary>
public class StoredFormatTests
{
    private const int StagedRecords = 3000;

    private static readonly string StagedFixture = Checkout.PathOf("tests/Cluster.Tests/Fixtures/staged-jobs-v1.tar.gz");
    private static readonly string Fixture = Checkout.PathOf("tests/Cluster.Tests/Fixtures/store-v1.tar.gz");

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public async Task The_journal_snapshots_batches_and_results_of_the_first_version_can_be_read()
    {
        using var cluster = new TestCluster();
        await UnpackAsync(Fixture, cluster);
        var expected = JsonSerializer.Deserialize<JobStatus[]>(File.ReadAllText(Path.Combine(cluster.Data, "jobs.json")), ApiJson.Options)!;
        cluster.AddUp().Start();

        Assert.Equal([JobState.Paused, JobState.Completed], expected.Select(job => job.State));
        expected = [.. expected.Select(job => job with { Split = job.Total })];
        Assert.Equal(Json(expected), Json(await cluster.Api.ListJobsAsync(Token)));
        Assert.Equal(Json(expected), Json(await Task.WhenAll(expected.Select(job => cluster.Api.StatusAsync(job.Id, Token)))));
        (await cluster.RunAsync("job", "fetch", expected[1].Id, "-o", "rows.fasta", "--hits", "hits.tsv")).Succeeded();
        Assert.All(
            ["rows.fasta", "hits.tsv"],
            name => Assert.Equal(File.ReadAllText(Path.Combine(cluster.Data, name)), File.ReadAllText(cluster.Scratch[name])));

        // The paused job still has batches to compute, from the stored index and options.
        await cluster.Api.ControlAsync(expected[0].Id, JobAction.Resume, Token);
        var resumed = await cluster.WaitForJobAsync(expected[0].Id, "the old job to end", status => status.State != JobState.Running);
        Assert.Equal((JobState.Completed, resumed.Total, 0), (resumed.State, resumed.Done, resumed.Refused));
    }

    /// <summary>Its paused job stands in the middle of its splitting, and its completed job has outputs of both sorts.</summary>
    [Fact]
    public async Task Jobs_that_workers_split_and_render_can_be_read_and_continued()
    {
        using var cluster = new TestCluster();
        await UnpackAsync(StagedFixture, cluster);
        cluster.AddUp().Start();

        var job = new JobClient(cluster.Api, "done");
        Assert.Equal([true, true], (await job.OutputsAsync(Token)).Select(output => output.Ready));
        (await cluster.RunAsync("job", "fetch", job.Id, "-o", "rows.fasta")).Succeeded();
        Assert.Equal(File.ReadAllText(Path.Combine(cluster.Data, "rows.fasta")), File.ReadAllText(cluster.Scratch["rows.fasta"]));
        Assert.Equal(2, (await job.OutputsAsync(Token)).Length);

        Assert.True((await cluster.Api.StatusAsync("paused", Token)) is { Splitting: true, Split: > 0, State: JobState.Paused });
        await cluster.Api.ControlAsync("paused", JobAction.Resume, Token);
        (await cluster.RunAsync("job", "fetch", "paused", "--wait", "--report", "report.tsv")).Succeeded();
        Assert.Equal(
            Enumerable.Range(0, StagedRecords).Select(i => $"read{i}"),
            File.ReadLines(cluster.Scratch["report.tsv"]).Skip(1).Select(line => line.Split('\t')[0]));
    }

    /// <summary>Run with `-explicit only` to write a fixture. It never replaces one.</summary>
    [Fact(Explicit = true)]
    public async Task Write_the_fixture_of_staged_jobs()
    {
        using var cluster = new TestCluster();
        var genes = ShortGenes().ToList();
        cluster.Scratch.Write("rows.ref", string.Concat(genes.Select((gene, i) => $">row{i}\n{gene[..70]}--{gene[70..]}\n")));
        cluster.Scratch.Write("reads", string.Concat(Enumerable.Range(0, StagedRecords).Select(i => $">read{i}\n{genes[i % 6]}\n")));
        string[] submit = ["submit", "-r", "rows.ref", "--batch-bases", "3000", "-i"];
        cluster.FullSpeed();
        var up = cluster.AddUp().Start();
        await cluster.WaitForWorkersAsync(1);
        (await cluster.RunAsync([.. submit, "rows.ref", "--id", "done", "-o", "data/rows.fasta"])).Succeeded();
        var (done, whole) = (new JobClient(cluster.Api, "done"), new OutputSpec { Output = "output", File = "rows.sto" });
        await Wait.ForAsync("a whole output", () => done.RequestOutputAsync(whole, Token), output => output.Ready);

        cluster.SlowDown(2000);
        (await cluster.RunAsync([.. submit, "reads", "--id", "paused"])).Succeeded();
        await cluster.WaitForJobAsync("paused", "a result", status => status.Done > 0);
        for (var i = 0; i <= 510; i++)
        {
            await cluster.Api.ControlAsync("paused", i % 2 == 0 ? JobAction.Pause : JobAction.Resume, Token);
        }

        await up.TerminateAsync();
        Directory.Delete(Path.Combine(cluster.Data, "cache"), recursive: true);
        await PackAsync(cluster, StagedFixture);
    }

    /// <summary>Run with `-explicit only` to write a fixture. It never replaces one.</summary>
    [Fact(Explicit = true)]
    public async Task Write_the_fixture()
    {
        using var cluster = new TestCluster();
        var rows = string.Concat(ShortGenes().Select((gene, i) => $">row{i}\n{gene[..70]}--{gene[70..]}\n"));
        cluster.Scratch.Write("rows.ref", rows);
        cluster.Scratch.Write("rows.tax", string.Concat(Enumerable.Range(0, 6).Select(i => $"row{i}\tBacteria;Genus{i};\n")));
        cluster.Scratch.Write("odd.fastq", "@empty\n\n+\n\n@poison\nACGTACGT\n+\nIIIIIIII\n@short\nAC\n+\nII\n");
        string[] submit =
            ["submit", "-r", "rows.ref", "--taxonomy", "rows.tax", "--search", "--quality", "--batch-bases", "300", "-i", "rows.ref"];
        cluster.AddSeeds();
        var (coordinator, worker) = (cluster.AddCoordinator(), cluster.AddWorker());
        (worker.RestartsAfterCrash, worker.StartInfo.Environment["RIBOMESH_TEST_CRASH_ON"]) = (true, "poison");
        cluster.StartAll();

        var done = (await cluster.RunAsync([.. submit, "odd.fastq", "--name", "résumé"])).Succeeded().Output.Trim();
        await cluster.WaitForJobAsync(done, "the crashes", status => status.State == JobState.Completed);
        File.Delete(Path.Combine(cluster.Data, "jobs", done, "results", "0-2"));
        (await cluster.RunAsync("job", "fetch", done, "-o", "data/rows.fasta", "--hits", "data/hits.tsv")).Succeeded();
        Assert.Equal(1, (await cluster.Api.StatusAsync(done, Token)).Refusals[RecordStatus.Crashed]);

        await worker.TerminateAsync();
        var paused = (await cluster.RunAsync(submit)).Succeeded().Output.Trim();
        for (var i = 0; i <= 510; i++)
        {
            await cluster.Api.ControlAsync(paused, i % 2 == 0 ? JobAction.Pause : JobAction.Resume, Token);
        }

        File.WriteAllText(Path.Combine(cluster.Data, "jobs.json"), Json(await cluster.Api.ListJobsAsync(Token)));
        await coordinator.TerminateAsync();
        await PackAsync(cluster, Fixture);
    }

    private static IEnumerable<string> ShortGenes() =>
        File.ReadAllText(Checkout.ExampleQueries).Split('>')[1..7].Select(record => string.Concat(record.Split('\n')[1..])[..150]);

    private static async Task UnpackAsync(string fixture, TestCluster cluster)
    {
        await using var archive = new GZipStream(File.OpenRead(fixture), CompressionMode.Decompress);
        await TarFile.ExtractToDirectoryAsync(archive, Directory.CreateDirectory(cluster.Data).FullName, overwriteFiles: false, Token);
    }

    /// <summary>A job and the catalog must each have a snapshot in it.</summary>
    private static async Task PackAsync(TestCluster cluster, string fixture)
    {
        await using (var database = new SqliteConnection($"Data Source={Path.Combine(cluster.Data, "journal.db")};Pooling=false"))
        {
            await database.OpenAsync(Token);
            await using var snapshots = new SqliteCommand("VACUUM; SELECT count(DISTINCT persistence_id) FROM snapshot", database);
            Assert.Equal(2L, await snapshots.ExecuteScalarAsync(Token));
        }

        Directory.CreateDirectory(Path.GetDirectoryName(fixture)!);
        await using var archive = new GZipStream(new FileStream(fixture, FileMode.CreateNew), CompressionLevel.SmallestSize);
        await TarFile.CreateFromDirectoryAsync(cluster.Data, archive, includeBaseDirectory: false, Token);
    }

    private static string Json(JobStatus[] jobs) => JsonSerializer.Serialize(jobs, ApiJson.Options);
}
