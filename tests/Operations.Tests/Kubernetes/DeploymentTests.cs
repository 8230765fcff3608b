using System.Net;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;
using static Ribomesh.Operations.Tests.Requests;

namespace Ribomesh.Operations.Tests.Kubernetes;

/// <summary>Real processes, with the arguments and the environment of the rendered manifests.</summary>
[Collection(nameof(DeploymentTests))]
public class DeploymentTests
{
    [Fact]
    [Trait("Length", "Long")]
    public async Task In_production_a_job_is_the_same_after_scaling_from_1_to_4_to_1_and_a_rolling_restart_of_every_node()
    {
        using var pods = new LocalPods("production");
        var cluster = pods.Cluster;
        cluster.SlowDown(1000);
        await pods.ApplyAsync();
        var job = await Workload.SubmitAsync(cluster, "--batch-bases", "400");
        using var disturbing = CancellationTokenSource.CreateLinkedTokenSource(Stop);
        var brake = BrakeAtHalfAsync(cluster, job, disturbing.Token);
        var alone = Assert.Single(await cluster.WaitForWorkersAsync(1));
        Assert.Equal((4, 3L << 30), (alone.Threads, alone.MemoryLimit));

        await StepAsync(() => Task.CompletedTask);
        await StepAsync(async () =>
        {
            await pods.ScaleAsync(Roles.Worker, 4);
            await Wait.ForAsync(
                "four to work", () => cluster.Api.ListWorkersAsync(Stop), workers => workers.Count(worker => worker.Sequences > 0) == 4);
        });
        await StepAsync(() => pods.ScaleAsync(Roles.Worker, 1));
        foreach (var role in new[] { Roles.Seed, Roles.Coordinator, Roles.Worker })
        {
            await StepAsync(() => pods.RestartAsync(role));
        }

        await disturbing.CancelAsync();
        await brake.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        cluster.FullSpeed();
        await Workload.AssertFetchesLikeLocalRunAsync(cluster, job);
        var regions = await cluster.GetAsync<RegionStatus[]>("cluster/regions");
        Assert.Equal(
            pods[Roles.Coordinator].Select(pod => $"{pod.Address}:4053").Order(),
            regions.Select(region => region.Address).Distinct().Order());

        // The job must be under way during each step, and go on after it.
        async Task StepAsync(Func<Task> step)
        {
            await step();
            var after = await cluster.Api.StatusAsync(job, Stop);
            Assert.Equal(JobState.Running, after.State);
            await cluster.WaitForJobAsync(job, "progress", status => status.Done > after.Done);
        }
    }

    [Fact]
    public async Task In_development_a_job_runs_and_the_coordinator_is_not_ready_without_its_database_or_its_seed()
    {
        using var pods = new LocalPods("development");
        await pods.ApplyAsync();
        var job = await Workload.SubmitAsync(pods.Cluster);
        await Workload.AssertFetchesLikeLocalRunAsync(pods.Cluster, job);
        var coordinator = pods[Roles.Coordinator].Single().Process;

        pods.Database.Stop();
        await WaitUntilMissingAsync("database");
        Assert.Equal(HttpStatusCode.OK, (await pods.Kubelet.AskAsync("GET", $"{coordinator.Url}/healthz")).Status);
        pods.Database.Start();
        await pods.Kubelet.WaitForAsync($"{coordinator.Url}/readyz");

        await pods.ScaleAsync(Roles.Seed, 0);
        await WaitUntilMissingAsync("cluster");
        using var http = pods.Cluster.CreateClient();
        var metrics = (await http.WaitForAsync($"{coordinator.Url}/metrics")).Body;
        Assert.Matches(@"\nribomesh_available\S* 0", metrics);
        Assert.DoesNotContain("\nribomesh_backlog", metrics);

        Task<Answer> WaitUntilMissingAsync(string part) => Wait.ForAsync(
            $"the {part} to be missed",
            () => pods.Kubelet.AskAsync("GET", $"{coordinator.Url}/readyz"),
            answer => answer.Status == HttpStatusCode.ServiceUnavailable && answer.Body.Contains(part));
    }

    /// <summary>Keeps a job from ending before a slow machine has taken every step.</summary>
    private static async Task BrakeAtHalfAsync(TestCluster cluster, string job, CancellationToken token)
    {
        while ((await cluster.Api.StatusAsync(job, token)).Done < Workload.Records / 2)
        {
            await Task.Delay(TimeSpan.FromSeconds(1), token);
        }

        cluster.SlowDown(8000);
    }
}
