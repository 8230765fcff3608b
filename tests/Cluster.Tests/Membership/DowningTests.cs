using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Hosting.Membership;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests.Membership;

public class DowningTests
{
    private const int Cases = 200;
    private const int LongEnough = Pace.CoordinatorsApart + 10;

    /// <summary>The margin before jobs move, in ticks.</summary>
    private const int Margin = 4;

    [Fact]
    public void Only_the_side_with_most_seeds_goes_on_and_the_others_stop_before_their_jobs_move() => Seeds.Each(Cases, random =>
    {
        var cluster = SimulatedCluster.OfAnySize(random);
        var sides = random.Next(2, 5);
        var side = cluster.Nodes.ToDictionary(node => node, _ => random.Next(3) == 0 ? 0 : random.Next(sides));
        cluster.Cuts.UnionWith(from a in cluster.Nodes from b in cluster.Nodes where side[a] != side[b] select (a, b));
        cluster.Run(LongEnough);

        var winners = cluster.Nodes.FindAll(node => cluster.Seeds.Count(seed => side[seed] == side[node]) >= cluster.Quorum);
        var losers = cluster.Nodes.Except(winners).ToHashSet();
        Assert.Equal(losers, cluster.Adrift.Keys.ToHashSet());
        Assert.Equal(winners.Count > 0 ? losers : [], cluster.Removed);
        Assert.All(cluster.Removals, removal =>
        {
            Assert.Contains(removal.Key.Judge, winners);
            Assert.True(cluster.Adrift[removal.Key.Member] + Pace.WithoutQuorum < removal.Value + Margin);
        });
    });

    [Fact]
    public void In_a_wave_of_deaths_each_is_removed_in_its_own_time_and_nobody_else_is_touched() => Seeds.Each(Cases, random =>
    {
        var cluster = SimulatedCluster.OfAnySize(random);
        var spared = cluster.Seeds.Take(cluster.Quorum);
        var deaths = new Dictionary<Peer, int>();
        foreach (var victim in cluster.Nodes.Except(spared).Where(_ => random.Next(4) > 0).OrderBy(_ => random.Next()))
        {
            cluster.Dead.Add(victim);
            deaths[victim] = cluster.Now;
            cluster.Run(random.Next(8));
        }

        cluster.Run(LongEnough);

        Assert.Empty(cluster.Adrift);
        Assert.Equal(cluster.Dead, cluster.Removed);
        foreach (var (victim, died) in deaths)
        {
            // A seed that has died since is waited for as a witness, until its own link counts as broken.
            var extra = deaths.Keys.Any(other => other.IsSeed && other != victim) ? Pace.Broken : 0;
            var removed = cluster.Removals.Where(removal => removal.Key.Member == victim).Min(removal => removal.Value);
            Assert.InRange(removed - died, Pace.Lost - 3, Pace.Lost + 2 + extra);
        }
    });

    [Fact]
    public void One_broken_link_costs_nobody_unless_it_parts_two_coordinators() => Seeds.Each(Cases, random =>
    {
        var cluster = SimulatedCluster.OfAnySize(random, leastSeeds: 3);
        var ends = cluster.Nodes.OrderBy(_ => random.Next()).Take(2).ToList();
        cluster.Cuts.Add((ends[0], ends[1]));
        if (random.Next(2) == 0)
        {
            cluster.Cuts.Add((ends[1], ends[0]));
        }

        cluster.Run(LongEnough);

        Assert.Empty(cluster.Adrift);
        Assert.All(cluster.Seeds, seed => Assert.DoesNotContain(cluster.VerdictOf(seed).Suspects, suspect => !suspect.IsOnlyWorker));
        Assert.Equal(ends.TrueForAll(end => end.IsCoordinator) ? [ends.MaxBy(end => end.Seniority)!] : [], cluster.Removed);
    });

    [Fact]
    public void Whichever_links_fail_a_seed_with_the_quorum_stays_and_all_that_go_on_are_connected() => Seeds.Each(Cases, random =>
    {
        var cluster = SimulatedCluster.OfAnySize(random);
        var share = random.NextDouble() / 2;
        cluster.Cuts.UnionWith(from a in cluster.Nodes from b in cluster.Nodes where a != b && random.NextDouble() < share select (a, b));
        cluster.Run(LongEnough);

        List<Peer> Contacts(Peer node) => cluster.Seeds.FindAll(seed => cluster.AreInContact(node, seed));
        var quorate = cluster.Seeds.FindAll(seed => Contacts(seed).Count >= cluster.Quorum);
        Assert.Empty(quorate.Intersect(cluster.Removed));
        Assert.All(cluster.Removals.Keys, removal => Assert.Contains(removal.Judge, quorate));
        Assert.All(cluster.Nodes, node => Assert.Equal(Contacts(node).Intersect(quorate).Any(), !cluster.Adrift.ContainsKey(node)));
        Assert.All(from a in quorate from b in quorate select Contacts(a).Intersect(Contacts(b)), Assert.NotEmpty);
    });

    [Fact]
    public void Silence_that_ends_in_time_leaves_no_trace() => Seeds.Each(Cases, random =>
    {
        var cluster = SimulatedCluster.OfAnySize(random);
        var absent = cluster.Nodes[random.Next(cluster.Nodes.Count)];
        cluster.Nodes.ForEach(other => cluster.Cut(absent, other));
        cluster.Run(random.Next(Pace.Lost - 4));
        cluster.Cuts.Clear();
        cluster.Run(LongEnough);

        Assert.Empty(cluster.Removed);
        Assert.All(cluster.Seeds, seed => Assert.Empty(cluster.VerdictOf(seed).Suspects));
    });

    [Fact]
    public void Dead_workers_at_the_head_of_the_line_are_passed_over_as_leader_long_before_they_are_removed() => Seeds.Each(Cases, random =>
    {
        var cluster = new SimulatedCluster(random, seeds: 1, coordinators: 1, workers: 9);
        cluster.Dead.UnionWith(cluster.Nodes.Where(node => node.IsOnlyWorker && random.Next(3) > 0));
        cluster.Run(Pace.LeaderSilent);

        Assert.Equal(cluster.Nodes.TakeWhile(cluster.Dead.Contains), cluster.VerdictOf(cluster.Seeds[0]).Suspects);
        Assert.Empty(cluster.Removed);
    });

    [Fact]
    public void Any_majority_of_the_seeds_in_any_order_has_exactly_one_first_founder_and_a_minority_none() => Seeds.Each(Cases, random =>
    {
        var listed = Enumerable.Range(1, random.Next(1, 8)).Select(port => new HostPort("seed", port)).OrderBy(_ => random.Next()).ToList();
        var running = listed.Where(_ => random.Next(3) > 0).ToDictionary(
            seed => seed.ToString(),
            seed => (Start: random.Next(40), Search: new SeedSearch($"{seed}", new() { Host = "seed", Port = seed.Port, Seeds = listed })));

        var founders = new List<string>();
        for (var now = 0; now < 100 && founders.Count == 0; now++)
        {
            var started = running.Where(seed => seed.Value.Start <= now).ToList();
            foreach (var (name, (_, search)) in started)
            {
                started.ForEach(other => search.Hear(new SeedAnswer { Seed = other.Key }));
                search.Tick();
                founders.AddRange(search.ShouldFound ? [name] : []);
            }
        }

        Assert.Equal(running.Count > listed.Count / 2 ? 1 : 0, founders.Count);
    });

    [Fact]
    public void No_seed_founds_while_another_is_in_a_cluster()
    {
        var search = new SeedSearch("a:1", new NodeSettings { Host = "a", Port = 1, Seeds = [new("a", 1), new("b", 1), new("c", 1)] });
        for (var tick = 0; tick < 100; tick++)
        {
            search.Hear(new SeedAnswer { Seed = "b:1" });
            search.Hear(new SeedAnswer { Seed = "c:1", IsInCluster = true });
            search.Tick();
            Assert.False(search.ShouldFound);
        }

        Assert.StartsWith("the seeds answer (b:1, c:1)", search.Obstacle);
    }
}
