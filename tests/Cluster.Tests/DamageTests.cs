using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests;

public class DamageTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Up_drains_on_SIGTERM_and_resumes_its_job_though_files_of_every_kind_were_damaged_meanwhile()
    {
        using var cluster = new TestCluster();
        cluster.SlowDown(400);
        var up = cluster.AddUp("--log-level", "debug").Start();
        var job = await Workload.SubmitAsync(cluster);
        await cluster.WaitForJobAsync(job, "progress", status => status.BatchesDone >= 2);
        await AssertStopsUnderRequestsAsync(up, job);

        var results = Directory.GetFiles(Path.Combine(cluster.Data, "jobs", job, "results"));
        Damage(results[0]);
        File.Delete(results[1]);
        string[] inputs = [.. FilesIn(cluster, $"jobs/{job}/input").OrderBy(File.GetLastWriteTimeUtc).Take(4)];
        Array.ForEach([.. FilesIn(cluster, "blobs"), .. FilesIn(cluster, "cache"), .. inputs], Damage);
        cluster.FullSpeed();

        // Age alone must remove nothing that a job needs, and nothing that is still being uploaded.
        var (abandoned, uploading) = (Path.Combine(cluster.Data, "jobs/abandoned/input"), Path.Combine(cluster.Data, "jobs/new/input"));
        var unused = Path.Combine(cluster.Data, "blobs", "file-" + new string('0', 32));
        Directory.CreateDirectory(abandoned);
        File.WriteAllText(Path.Combine(abandoned, "0-1"), "");
        File.WriteAllText(unused, "");
        foreach (var entry in new DirectoryInfo(cluster.Data).GetFileSystemInfos("*", SearchOption.AllDirectories))
        {
            entry.LastWriteTimeUtc = DateTime.UtcNow.AddDays(-30);
        }

        Directory.CreateDirectory(uploading);
        File.WriteAllText(Path.Combine(uploading, "0-1"), "");
        up.Start();
        await Wait.ForAsync("the sweep", () => !Directory.Exists(abandoned) && !File.Exists(unused));
        Assert.True(Directory.Exists(uploading));

        // Nobody asks after the job, which must wake by itself.
        await Wait.ForAsync("the job to complete", () => up.Log.Contains($"job {job}: Completed"));
        await Workload.AssertFetchesLikeLocalRunAsync(cluster, job);
        var repairs = inputs.Length + 2;
        Assert.Equal(repairs, (await cluster.Api.StatusAsync(job, Token)).Retries);

        // The same goes for the parts that the workers have rendered.
        var parts = FilesIn(cluster, $"jobs/{job}/parts/0");
        Damage(parts[0]);
        File.Delete(parts[1]);
        await Workload.AssertFetchesLikeLocalRunAsync(cluster, job);
        Assert.Equal(repairs + 2, (await cluster.Api.StatusAsync(job, Token)).Retries);

        // With no sound copy left, the job fails and says what to do; and that works.
        await Wait.ForAsync("an idle worker", () => cluster.Api.ListWorkersAsync(Token), workers => workers is [{ Leases: 0 }]);
        var spec = await cluster.Api.SpecAsync(job, Token);
        await AssertStopsUnderRequestsAsync(up, job);
        Array.ForEach(Directory.GetFiles(cluster.Data, spec.Reference, SearchOption.AllDirectories), File.Delete);
        Damage(results[0]);
        up.Start();
        Assert.Contains("no sound copy", (await cluster.RunAsync("job", "fetch", job, "-o", "never.fasta.gz")).Error);
        Assert.Equal(JobState.Failed, (await cluster.Api.StatusAsync(job, Token)).State);
        (await cluster.RunAsync("submit", "-r", Checkout.ExampleReference, "-i", cluster.Scratch.Write("none.fasta", ""))).Succeeded();
        await cluster.Api.ControlAsync(job, JobAction.Retry, Token);
        await Workload.AssertFetchesLikeLocalRunAsync(cluster, job);
    }

    /// <summary>A request that reaches a job while it stops has nowhere to go, and must not hold the node up until a timeout.</summary>
    private static async Task AssertStopsUnderRequestsAsync(NodeProcess up, string job)
    {
        using var http = HttpClients.Create();
        var exit = up.TerminateAsync();
        while (!exit.IsCompleted)
        {
            _ = http.GetAsync($"{up.Url}/api/v1/jobs/{job}", Token);
            _ = http.GetAsync($"{up.Url}/api/v1/jobs", Token);
            await Task.Delay(20, Token);
        }

        Assert.Equal(0, await exit);
        Assert.Contains("CoordinatedShutdown invoked", up.Log);
        Assert.DoesNotContain("shutdown of shard region timed out", up.Log);
    }

    private static string[] FilesIn(TestCluster cluster, string folder) => Directory.GetFiles(Path.Combine(cluster.Data, folder));

    private static void Damage(string path)
    {
        var bytes = File.ReadAllBytes(path);
        bytes[bytes.Length / 2] ^= 1;
        File.WriteAllBytes(path, bytes);
    }
}
