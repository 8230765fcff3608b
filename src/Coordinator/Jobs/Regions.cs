using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Hosting;
using Akka.Cluster.Sharding;
using Akka.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Ribomesh.Coordinator.Catalog;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>The shard regions of the jobs and of the catalog. The actor registry has each under the type of its entities.</summary>
internal static class Regions
{
    public const string Jobs = "jobs";
    public const string Catalog = "catalog";

    /// <summary>A job's shard follows from its id and this number, which all coordinators must agree on.</summary>
    private const int JobShards = 32;

    private const string Tuning = """
        akka.cluster.sharding {
          retry-interval = 500ms
          waiting-for-state-timeout = 1s
          updating-state-timeout = 2s
          distributed-data.durable.keys = []
        }
        akka.cluster.singleton {
          hand-over-retry-interval = 500ms
          min-number-of-hand-over-retries = 30
        }
        """;

    // Entities are not remembered, because the catalog wakes those that have work. One that hears nothing for a minute has none.
    private static ShardOptions Options => new()
    {
        Role = Roles.Coordinator,
        StateStoreMode = StateStoreMode.DData,
        RememberEntities = false,
        PassivateIdleEntityAfter = TimeSpan.FromMinutes(1),
    };

    public static void AddTo(AkkaConfigurationBuilder akka, IServiceProvider services)
    {
        var loggers = services.GetRequiredService<ILoggerFactory>();
        var jobLog = loggers.CreateLogger<JobActor>();
        var catalogLog = loggers.CreateLogger<CatalogActor>();
        var admitted = services.GetRequiredService<EntityClient>().Admitted;
        akka.AddHocon(Tuning, HoconAddMode.Prepend)
            .WithShardRegion<CatalogActor>(
                Catalog,
                (_, registry, resolver) => _ =>
                    Usher.Until(admitted, () => resolver.Props<CatalogActor>(new Func<IActorRef>(registry.Get<JobActor>), catalogLog)),
                HashCodeMessageExtractor.Create(1, message => message is ICatalogMessage ? CatalogActor.EntityId : null),
                Options)
            .WithShardRegion<JobActor>(
                Jobs,
                (_, registry, resolver) => id =>
                    Usher.Until(admitted, () => resolver.Props<JobActor>(id, registry.Get<CatalogActor>(), jobLog)),
                HashCodeMessageExtractor.Create(JobShards, message => (message as IJobMessage)?.Job),
                Options)
            .WithActors((system, registry, resolver) =>
            {
                IActorRef[] regions = [registry.Get<CatalogActor>(), registry.Get<JobActor>()];
                system.ActorOf(resolver.Props<RegionWatch>([regions]), "region-watch");
                CoordinatedShutdown.Get(system).AddTask(
                    CoordinatedShutdown.PhaseServiceStop, "stop-last-regions", () => StopIfLastAsync(system, regions));
            });
    }

    /// <summary>
    /// A region that shuts down in good order waits until every message that it holds has gone to another region. The last coordinator
    /// has none to give them to, so one request at the wrong moment would have it wait for Akka's timeout. Stopping loses nothing: a job
    /// acknowledges only what is in the journal.
    /// </summary>
    private static async Task<Akka.Done> StopIfLastAsync(ActorSystem system, IActorRef[] regions)
    {
        var cluster = Cluster.Get(system);
        var hasHeir = cluster.State.Members.Any(
            member => member.Address != cluster.SelfAddress && member.HasRole(Roles.Coordinator) && member.Status == MemberStatus.Up);
        if (!hasHeir)
        {
            var stopped = Task.WhenAll(regions.Select(region => region.WatchAsync()));
            Array.ForEach(regions, system.Stop);
            await stopped;
        }

        return Akka.Done.Instance;
    }
}
