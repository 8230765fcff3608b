using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests;

/// <summary>
/// A job that is put through one fault after another, since starting a cluster is the costly part. It must move on after each, and
/// never compute a finished batch again.
/// </summary>
internal sealed class Ordeal(TestCluster cluster, string job)
{
    private readonly Dictionary<string, DateTime> finished = [];

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    /// <summary>Waits for more batches than workers can have had in hand, and requires some to be left for the next fault.</summary>
    public async Task MovesOnAsync()
    {
        var before = await cluster.Api.StatusAsync(job, Token);
        var after = await cluster.WaitForJobAsync(
            job, "progress", status => status.BatchesDone >= before.BatchesDone + 5 || status.State != JobState.Running);
        Assert.Equal(JobState.Running, after.State);
        var computed = await new JobClient(cluster.Api, job).BatchesAsync("0", [], partial: true, Token);
        foreach (var batch in computed.Batches.Select(listed => listed.Records))
        {
            var file = Path.Combine(cluster.Data, "jobs", job, "results", batch.ToString());
            if (!finished.ContainsKey(file) && await cluster.Api.GetResultAsync(job, batch, Token) is not null)
            {
                finished[file] = File.GetLastWriteTimeUtc(file);
            }
        }
    }

    public async Task EndsLikeLocalRunAsync()
    {
        cluster.FullSpeed();
        await Workload.AssertFetchesLikeLocalRunAsync(cluster, job);
        var status = await cluster.Api.StatusAsync(job, Token);
        Assert.Equal((JobState.Completed, Workload.Records, Workload.Records), (status.State, status.Total, status.Done));
        Assert.Equal(job, Assert.Single(await cluster.Api.ListJobsAsync(Token)).Id);
        Assert.NotEmpty(finished);
        Assert.All(finished, result => Assert.Equal(result.Value, File.GetLastWriteTimeUtc(result.Key)));
    }
}
