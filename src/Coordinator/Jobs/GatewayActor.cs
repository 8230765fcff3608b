using Akka.Actor;
using Akka.Cluster.Sharding;
using Microsoft.Extensions.Logging;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>
/// A coordinator's door: it starts the shard regions, and passes each message to its entity, on whichever coordinator that is.
/// </summary>
internal sealed class GatewayActor : ReceiveActor
{
    public const string JobRegion = "jobs";
    public const string CatalogRegion = "catalog";

    /// <summary>A job's shard follows from its id and this number, which all coordinators must agree on.</summary>
    private const int JobShards = 32;

    public GatewayActor(Uri httpUrl, TimeProvider time, ILoggerFactory loggers)
    {
        var sharding = ClusterSharding.Get(Context.System);
        var settings = ClusterShardingSettings.Create(Context.System).WithRole(Roles.Coordinator);
        var jobLog = loggers.CreateLogger<JobActor>();
        var catalogLog = loggers.CreateLogger<CatalogActor>();
        var jobsStarted = new TaskCompletionSource<IActorRef>();
        Func<IActorRef> jobRegion = () => jobsStarted.Task.Result;
        var catalog = sharding.Start(
            CatalogRegion,
            Props.Create(() => new CatalogActor(jobRegion, time, catalogLog)),
            settings,
            HashCodeMessageExtractor.Create(1, message => message is ICatalogMessage ? CatalogActor.EntityId : null));
        var jobs = sharding.Start(
            JobRegion,
            id => Props.Create(() => new JobActor(id, catalog, time, jobLog)),
            settings,
            HashCodeMessageExtractor.Create(JobShards, message => (message as IJobMessage)?.Job));
        jobsStarted.SetResult(jobs);

        Receive<IJobMessage>(jobs.Forward);
        Receive<ICatalogMessage>(catalog.Forward);
        Receive<LocateHttp>(_ => Sender.Tell(new HttpLocation { Url = httpUrl.ToString() }));
    }

    // Entities are not remembered, because the catalog wakes those that have work. One that hears nothing for a minute has none.
    public static string Hocon => """
        akka.cluster.sharding {
          state-store-mode = ddata
          remember-entities = off
          passivate-idle-entity-after = 60s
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
}
