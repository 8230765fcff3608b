using System.Net;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests.Store;

/// <summary>PostgreSQL alone goes back to an earlier time, and the store stays as it is.</summary>
public class RestoreTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    [Trait("Length", "Long")]
    public async Task Under_a_stopped_coordinator_every_job_comes_back_as_it_last_was_and_nothing_of_one_is_swept()
    {
        using var postgres = Postgres.StartOrSkip();
        using var cluster = new TestCluster(database: postgres.ConnectionString);
        cluster.FullSpeed();
        var up = cluster.AddUp("--max-open-jobs", "1", "--keep-uploads", "1h").Start();
        await CompleteAsync(cluster, "deleted");
        cluster.SlowDown(2000);
        await Workload.SubmitAsync(cluster, "--id", "older");
        postgres.Dump();

        cluster.FullSpeed();
        await cluster.Api.ControlAsync("deleted", JobAction.Delete, Token);
        await CompleteAsync(cluster, "newer");
        await CompleteAsync(cluster, "lost");
        cluster.SlowDown(2000);
        await Workload.SubmitAsync(cluster, "--id", "open", "--priority", "1");
        await Workload.SubmitAsync(cluster, "--id", "cancelled");
        await cluster.Api.ControlAsync("cancelled", JobAction.Cancel, Token);
        var completed = await cluster.Api.StatusAsync("newer", Token);
        cluster.FullSpeed();
        await cluster.Api.ControlAsync("open", JobAction.Pause, Token);
        Assert.Equal(0, await up.TerminateAsync());

        // One job has results and no ledger, as one of version 0.1.0 has; and all is old enough to be swept.
        postgres.RestoreDump();
        File.Delete(Path.Combine(cluster.Data, "jobs/lost/ledger"));
        Directory.CreateDirectory(Path.Combine(cluster.Data, "jobs/abandoned/upload"));
        File.WriteAllText(Path.Combine(cluster.Data, "jobs/abandoned/upload/0-0-0"), "four");
        var files = Directory.GetFiles(cluster.Data, "*", SearchOption.AllDirectories);
        Array.ForEach(files, file => File.SetLastWriteTimeUtc(file, DateTime.UtcNow.AddDays(-30)));
        up.Start();

        Assert.Equal(completed.EndedAt, (await cluster.Api.StatusAsync("newer", Token)).EndedAt);
        await Wait.ForAsync(
            "the sweep", () => up.Log.Contains("removed jobs/abandoned/ (4 bytes)") && up.Log.Contains("jobs/lost/ is kept"));
        Assert.Equal(
            [("cancelled", JobState.Cancelled), ("open", JobState.Paused), ("newer", JobState.Completed), ("older", JobState.Completed)],
            (await cluster.Api.ListJobsAsync(Token)).Select(job => (job.Id, job.State)));
        var gone = await Assert.ThrowsAsync<ApiException>(() => cluster.Api.StatusAsync("deleted", Token));
        Assert.Equal(HttpStatusCode.NotFound, gone.Status);
        Assert.Equal("0-0-0", Path.GetFileName(Assert.Single(files, file => !File.Exists(file))));
        Assert.Equal([("lost", null)], (await cluster.Api.ListUploadsAsync(Token)).Select(upload => (upload.Id, upload.ExpiresAt)));

        await cluster.Api.ControlAsync("open", JobAction.Resume, Token);
        await Workload.AssertFetchesLikeLocalRunAsync(cluster, "newer");
        await Workload.AssertFetchesLikeLocalRunAsync(cluster, "open");
    }

    [Fact]
    public async Task Under_a_running_coordinator_a_job_goes_on_whether_or_not_the_restore_is_felt()
    {
        using var minio = await Minio.StartOrSkipAsync();
        using var postgres = Postgres.StartOrSkip();
        using var cluster = new TestCluster(database: postgres.ConnectionString);
        cluster.SlowDown(300);
        var up = minio.Admit(cluster.AddUp(Minio.StoreFlags)).Start();
        await cluster.WaitForWorkersAsync(1);
        postgres.CopyFiles();
        var job = await Workload.SubmitAsync(cluster);

        // The server restarts without the job, so that the job's entity fails and wakes to an empty journal.
        await AdvanceAsync(3);
        postgres.RestoreFiles();
        await AdvanceAsync(3);

        // The job notices nothing, and writes on beyond a hole in its journal. That shows only when it next reads it.
        postgres.Dump();
        await AdvanceAsync(3);
        postgres.RestoreDump();
        await AdvanceAsync(3);
        up.Kill();
        var recoveries = up.Log.Split("the database was behind").Length;
        cluster.FullSpeed();
        up.Start();

        await Workload.AssertFetchesLikeLocalRunAsync(cluster, job);
        Assert.True(up.Log.Split("the database was behind").Length > recoveries);
        await Wait.ForAsync(
            "the list", () => cluster.Api.ListJobsAsync(Token), listed => listed is [{ State: JobState.Completed, Done: 1500 }]);

        async Task AdvanceAsync(int batches)
        {
            var least = int.MaxValue;
            await cluster.WaitForJobAsync(job, "progress", status =>
            {
                least = Math.Min(least, status.BatchesDone);
                return status.BatchesDone >= least + batches;
            });
        }
    }

    private static async Task CompleteAsync(TestCluster cluster, string job)
    {
        await Workload.SubmitAsync(cluster, "--id", job, "--batch-bases", "100000");
        await cluster.WaitForJobAsync(job, "its end", status => status.State == JobState.Completed);
    }
}
