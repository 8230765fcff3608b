using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Hosting;
using Akka.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Ribomesh.Shared.Hosting.Membership;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Shared.Hosting;

/// <summary>Membership, failure detection and the quorum of seeds.</summary>
internal static class ClusterSetup
{
    private static readonly TimeSpan WatchPatience = TimeSpan.FromSeconds(5);

    public static void Configure(AkkaConfigurationBuilder akka, NodeSettings settings, IEnumerable<string> roles, IServiceProvider services)
    {
        RemotingSetup.Configure(akka, settings);
        ProtobufSerializer.Register(akka);
        string[] names = [.. roles.Concat(settings.IsSeed ? [Roles.Seed] : []).Append(Roles.Pulsing).Distinct()];
        akka.WithClustering(new ClusterOptions
        {
            Roles = names,

            // Akka would have the first in this list found a cluster. Left without itself, a node only joins; SeedSearch founds.
            SeedNodes = RemotingSetup.OtherSeedAddresses(settings),
            SplitBrainResolver = null,

            // A seed that has founded a cluster may be left alone in it, and then that cluster must never start work.
            MinimumNumberOfMembersPerRole = new() { [Roles.Seed] = settings.Quorum },
        })
            .AddHocon(Tuning(settings, names.Contains(Roles.Coordinator)), HoconAddMode.Prepend)
            .WithActors((system, _) => StartWatchAsync(system, settings, services));
    }

    private static async Task StartWatchAsync(ActorSystem system, NodeSettings settings, IServiceProvider services)
    {
        var cluster = Cluster.Get(system);
        var self = cluster.SelfAddress;
        var wiring = new WatchWiring(
            MembershipWatch.NameOf(self),
            await ((SeedDowningProvider)cluster.DowningProvider).Agent,
            name => system.ActorSelection($"{self.Protocol}://{self.System}@{name}/user/{MembershipWatch.ActorName}"));
        var (life, time) = (services.GetRequiredService<NodeLife>(), services.GetRequiredService<TimeProvider>());
        var log = services.GetRequiredService<ILogger<MembershipWatch>>();
        var watch = system.ActorOf(Props.Create(() => new MembershipWatch(wiring, settings, life, time, log)), MembershipWatch.ActorName);

        var shutdown = CoordinatedShutdown.Get(system);
        shutdown.AddTask(
            CoordinatedShutdown.PhaseBeforeServiceUnbind,
            "name-the-end",
            () => watch.Ask<Akka.Done>(
                new MembershipWatch.ShuttingDown(shutdown.ShutdownReason is CoordinatedShutdown.ClusterLeavingReason), WatchPatience));
    }

    // Akka's own heartbeats decide nothing here, so there are as few as it allows. Only a coordinator has anything to hand over while it
    // exits; a worker may be struck off before it has seen itself exiting, and need not wait long to.
    private static string Tuning(NodeSettings settings, bool isCoordinator) => $$"""
        akka.scheduler.tick-duration = 100ms
        akka.cluster {
          downing-provider-class = "{{typeof(SeedDowningProvider).AssemblyQualifiedName}}"
          failure-detector {
            implementation-class = "{{typeof(VerdictDetector).AssemblyQualifiedName}}"
            monitored-by-nr-of-members = 1
            heartbeat-interval = 1h
          }
          allow-weakly-up-members = off
          gossip-interval = 500ms
          leader-actions-interval = 200ms
          unreachable-nodes-reaper-interval = 200ms
          periodic-tasks-initial-delay = 100ms
          seed-node-timeout = 1s
          retry-unsuccessful-join-after = 3s
        }
        akka.coordinated-shutdown {
          run-by-clr-shutdown-hook = off
          phases.before-service-unbind.timeout = {{(int)settings.DrainTime.TotalSeconds + 5}}s
          phases.cluster-exiting.timeout = {{(isCoordinator || settings.IsSeed ? 10 : 3)}}s
        }
        """;
}
