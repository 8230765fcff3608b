using System.Text.RegularExpressions;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests;

public class JoiningTests
{
    private const string Joined = "joined the cluster";
    private const string Waiting = "waiting to join";

    // The frozen seed wakes to a connection from each new worker while it opens its own, for the heartbeat of the old one.
    [Fact]
    public async Task Restarted_nodes_join_at_the_first_try_when_they_and_the_seed_connect_to_each_other_at_once()
    {
        using var cluster = new TestCluster();
        var seed = cluster.AddSeeds()[0];
        var workers = Enumerable.Range(0, 4).Select(_ => cluster.AddWorker("--log-level", "debug")).ToArray();
        cluster.StartAll();
        await Wait.ForAsync("the workers to join", () => workers.All(worker => Count(worker, Joined) > 0));

        Array.ForEach(workers, worker => worker.Kill());
        await Task.Delay(1200, TestContext.Current.CancellationToken);
        var before = workers.ToDictionary(worker => worker, worker => (Starts: StartsOf(worker), Joins: Count(worker, Joined)));
        seed.Signal("STOP");
        Array.ForEach(workers, worker => worker.Start());
        await Wait.ForAsync("the workers to start", () => workers.All(worker => StartsOf(worker) > before[worker].Starts));
        await Task.Delay(1000, TestContext.Current.CancellationToken);
        seed.Signal("CONT");

        await Wait.ForAsync("the workers to join again", () => workers.All(worker => Count(worker, Joined) > before[worker].Joins));
        Assert.All(workers, worker => Assert.Equal(before[worker].Starts + 1, StartsOf(worker)));
        Assert.DoesNotContain("Disassociated", seed.Log);
    }

    [Fact]
    [Trait("Length", "Long")]
    public async Task A_node_that_no_seed_answers_says_so_and_starts_afresh_until_one_does()
    {
        using var cluster = new TestCluster();
        var seed = cluster.AddSeeds()[0];
        var coordinator = cluster.AddCoordinator("--log-level", "debug").Start();
        await Wait.ForAsync("a second try", () => StartsOf(coordinator) == 2);
        Assert.Equal(1, Count(coordinator, Waiting));

        seed.Start();
        Assert.Empty(await cluster.Api.ListJobsAsync(TestContext.Current.CancellationToken));
        Assert.Equal(1, coordinator.Starts);
    }

    private static int StartsOf(NodeProcess node) => Count(node, "Started up successfully");

    private static int Count(NodeProcess node, string text) => Regex.Count(node.Log, Regex.Escape(text));
}
