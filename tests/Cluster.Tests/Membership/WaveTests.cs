using System.Text.RegularExpressions;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests.Membership;

public class WaveTests
{
    private const string Joined = "joined the cluster";

    // A frozen node is as silent as a machine that has gone. Akka alone would let nobody in while such a member is in its list.
    [Fact]
    public async Task Seeds_without_the_first_let_a_worker_in_while_another_is_silent_and_that_one_learns_why_it_was_removed()
    {
        using var cluster = new TestCluster(seedCount: 3);
        var seeds = cluster.AddSeeds()[1..];
        var (frozen, newcomer) = (cluster.AddWorker(), cluster.AddWorker("--log-level", "debug"));
        Array.ForEach([seeds[1], frozen, seeds[0]], node => node.Start());
        await Wait.ForAsync("the cluster to form", () => frozen.Log.Contains(Joined));

        // The newcomer is held back with its start-up done, so that the test does not race it against the removal.
        Array.ForEach(seeds, seed => seed.Signal("STOP"));
        frozen.Signal("STOP");
        newcomer.Start();
        await Wait.ForAsync("the newcomer to run", () => newcomer.Log.Contains("Started up successfully"));
        Array.ForEach(seeds, seed => seed.Signal("CONT"));
        await Wait.ForAsync("the newcomer to join", () => newcomer.Log.Contains(Joined));
        Assert.All(seeds, seed => Assert.DoesNotContain("removing the node", seed.Log));

        await Wait.ForAsync("the removal", () => seeds.Any(seed => seed.Log.Contains("removing the node")));
        frozen.Signal("CONT");
        await Wait.ForAsync("the frozen worker to join again", () => Regex.Count(frozen.Log, Joined) == 2);
        Assert.Matches(@"the cluster removed this node.*seed.*127\.0\.0\.1:\d+.*this process stood still for \d+ s", frozen.Log);
        Assert.All([.. seeds, newcomer], node => Assert.Equal(1, Regex.Count(node.Log, Joined)));
    }
}
