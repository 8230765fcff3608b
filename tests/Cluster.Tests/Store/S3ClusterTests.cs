using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests.Store;

public class S3ClusterTests
{
    [Fact]
    public async Task Coordinators_without_a_shared_folder_finish_a_job_through_an_outage_of_S3()
    {
        using var minio = await Minio.StartOrSkipAsync();
        using var postgres = Postgres.StartOrSkip();
        using var cluster = new TestCluster(database: postgres.ConnectionString);
        cluster.SlowDown(200);
        cluster.AddSeeds();
        var first = minio.Admit(cluster.AddCoordinator(["--data", "first", .. Minio.StoreFlags]));
        minio.Admit(cluster.AddCoordinator(["--data", "second", .. Minio.StoreFlags]));
        cluster.AddWorker();
        cluster.StartAll();
        var job = await Workload.SubmitAsync(cluster);
        await cluster.WaitForJobAsync(job, "progress", status => status.BatchesDone >= 2);

        minio.Stop();
        await cluster.WaitForJobAsync(job, "the reason", status => status.Reason?.Contains("store") == true);
        await minio.StartAsync();
        cluster.FullSpeed();
        Assert.Equal(0, await first.TerminateAsync());
        await Workload.AssertFetchesLikeLocalRunAsync(cluster, job);

        Assert.Empty(Directory.GetFileSystemEntries(cluster.Scratch["second"]));
        (await cluster.RunAsync("job", "delete", job)).Succeeded();
        var token = TestContext.Current.CancellationToken;
        Assert.Empty(await minio.Open("store").ListAsync("jobs/", token).ToListAsync(token));

        // A mistake in the set-up ends the coordinator at once, with the remedy.
        first.StartInfo.Environment["AWS_SECRET_ACCESS_KEY"] = "wrong";
        Assert.NotEqual(0, await first.Start(supervise: false).ExitCodeAsync());
        Assert.Contains("the coordinator's credentials", first.Log);
    }
}
