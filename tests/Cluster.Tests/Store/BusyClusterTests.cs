using System.Net;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests.Store;

public class BusyClusterTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Jobs_queue_run_by_priority_and_expire_as_abandoned_uploads_do()
    {
        using var cluster = new TestCluster();
        cluster.AddSeeds();
        var coordinator = cluster.AddCoordinator("--max-open-jobs", "1", "--max-queued-jobs", "2", "--keep-jobs", "1s");
        cluster.StartAll();
        string[] submit = ["submit", "-r", Checkout.ExampleReference, "-i", Checkout.ExampleQueries, "--id"];
        foreach (var (id, priority) in new[] { ("first", "0"), ("second", "0"), ("urgent", "9") })
        {
            (await cluster.RunAsync([.. submit, id, "--priority", priority])).Succeeded();
        }

        Assert.Contains("--max-queued-jobs", (await cluster.RunAsync([.. submit, "refused"])).Error);
        var queued = (await cluster.RunAsync("job", "list", "--state", "queued", "--since", "1h")).Succeeded().Output.Split('\n')[1..^1];
        Assert.Equal(["second  queued", "first   queued"], queued.Select(line => line[.."second  queued".Length]));
        Assert.Contains("queued at position 2", (await cluster.Api.StatusAsync("second", Token)).Reason);

        cluster.AddWorker().Start();
        await Wait.ForAsync("all to be run and deleted", () => cluster.Api.ListJobsAsync(Token), jobs => jobs is []);
        string[] order = ["urgent", "first", "second"];
        Assert.Equal(order, order.OrderBy(id => coordinator.Log.IndexOf($"job {id}: Completed", StringComparison.Ordinal)));
        Assert.All(order, id => Assert.Contains($"removed jobs/{id}/", coordinator.Log));

        // The refused job's upload can be continued, removed, or left to expire. That of a blob is listed too.
        var job = new JobClient(cluster.Api, "abandoned");
        await cluster.Api.Store.PutAsync(await job.WriteLinkAsync(JobObjects.Chunk(0, 0, 0), Token), new byte[7], Token);
        var blob = "file-" + new string('0', 32);
        await cluster.Api.Transport.SendAsync(new(HttpMethod.Post, $"blobs/{blob}/upload?length=9"), Token);
        Assert.Equal("job refused is deleted\n", (await cluster.RunAsync("job", "delete", "refused")).Succeeded().Output);
        var uploads = await cluster.Api.ListUploadsAsync(Token);
        Assert.Equal([("abandoned", 7L), (blob, 0L)], uploads.Select(upload => (upload.Id, upload.Bytes)).Order());
        Assert.All(uploads, upload => Assert.Equal(upload.ActiveAt.AddDays(1), upload.ExpiresAt));
        foreach (var file in Directory.GetFiles(cluster.Data, "*", SearchOption.AllDirectories))
        {
            File.SetLastWriteTimeUtc(file, DateTime.UtcNow.AddDays(-2));
        }

        await Wait.ForAsync("the uploads to expire", () => coordinator.Log.Split("was abandoned for 1d").Length == 3);
        Assert.Empty(await cluster.Api.ListUploadsAsync(Token));
        Assert.Empty(Directory.GetFileSystemEntries(Path.Combine(cluster.Data, "parts")));
    }

    [Theory]
    [InlineData("queued,failed", null, null, null, null, "b c")]
    [InlineData("running", null, null, null, null, "a")]
    [InlineData(null, "SOIL", null, null, null, "a c")]
    [InlineData(null, null, "@silva", null, null, "b")]
    [InlineData(null, null, "index-1", null, 1, "a")]
    [InlineData(null, null, null, "36h", null, "a b")]
    [InlineData(null, null, null, "2026-03-10", null, "a")]
    [InlineData(null, null, null, "2026-03-09T14:00+02:00", null, "a b")]
    [InlineData("done", null, null, null, null, null)]
    [InlineData(null, null, null, "yesterday", null, null)]
    [InlineData(null, null, null, "0d", null, null)]
    [InlineData(null, null, null, null, 0, null)]
    public void A_filter_keeps_the_jobs_that_meet_all_of_it(
        string? state, string? name, string? reference, string? since, int? limit, string? kept)
    {
        var now = new DateTimeOffset(2026, 3, 10, 12, 0, 0, TimeSpan.Zero);
        long DaysAgo(int days) => now.AddDays(-days).ToUnixTimeMilliseconds();
        JobSummary[] jobs =
        [
            new() { Job = "a", State = JobState.Running, Name = "Soil survey", Reference = "index-1", SubmittedAt = DaysAgo(0) },
            new() { Job = "b", State = JobState.Running, QueuePosition = 1, ReferenceName = "silva", SubmittedAt = DaysAgo(1) },
            new() { Job = "c", State = JobState.Failed, Inputs = { "topsoil.fq" }, Reference = "index-1", SubmittedAt = DaysAgo(2) },
        ];
        string Kept() => string.Join(' ', new JobFilter(state, name, reference, since, limit).Apply(jobs, now).Select(job => job.Job));
        if (kept is null)
        {
            Assert.Equal(HttpStatusCode.BadRequest, Assert.Throws<ApiException>(Kept).Status);
        }
        else
        {
            Assert.Equal(kept, Kept());
        }
    }
}
