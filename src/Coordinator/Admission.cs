using Akka.Actor;
using Akka.Cluster;
using Akka.Hosting;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Hosting.Server.Features;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Ribomesh.Coordinator.Catalog;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator;

/// <summary>
/// Lets a coordinator host jobs once it is a member, unless an older one keeps its jobs elsewhere: sharding would then send each job to
/// a journal that may never have heard of it.
/// </summary>
internal sealed partial class Admission(
    ActorSystem system,
    NodeSettings settings,
    NodeLife life,
    StoreSetup store,
    Journal journal,
    EntityClient entities,
    IServer server,
    IHostApplicationLifetime host,
    ILoggerFactory loggers) : BackgroundService
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2), Pause = TimeSpan.FromMilliseconds(200);

    private readonly ILogger log = loggers.CreateLogger<Admission>();

    /// <summary>A cluster role that tells the other coordinators which store this one uses.</summary>
    public static string StoreRole(StoreSetup store) => $"store-{store.Id}";

    /// <summary>Where a coordinator that is listening can be reached.</summary>
    public static Uri UrlOf(IServer server, NodeSettings settings) =>
        WebSetup.AdvertisedUrl(settings, new Uri(server.Features.GetRequiredFeature<IServerAddressesFeature>().Addresses.First()).Port);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        system.ActorOf(Props.Create(() => new StoreWitness(store.Store, journal)), StoreWitness.Name);
        var listening = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        await using var started = host.ApplicationStarted.Register(listening.SetResult);
        await Task.WhenAll(listening.Task, life.Joined).WaitAsync(stoppingToken);

        // The journal plugin gives up for good if the database is away when it starts.
        await journal.WaitUntilReachableAsync(LogProblem, stoppingToken);
        if (await FindRivalAsync(Cluster.Get(system), stoppingToken) is var (rival, why))
        {
            life.End(
                NodeEnd.Refused,
                $"the cluster has a coordinator at {MembershipWatch.NameOf(rival.Address)}, and {why}; "
                + $"for several coordinators, give all of them one PostgreSQL --db and one shared {store.Kind.Flag}");
            return;
        }

        var url = UrlOf(server, settings);
        var registry = ActorRegistry.For(system);
        var (jobs, catalog) = (registry.Get<JobActor>(), registry.Get<CatalogActor>());
        entities.Connect(system.ActorOf(Props.Create(() => new GatewayActor(url, jobs, catalog)), Roles.Gateway));
        system.ActorOf(Props.Create(() => new JournalWarmer()));
        LogServing(url);
    }

    private static IEnumerable<Member> Elders(Cluster cluster) => cluster.State.Members
        .Where(member => member.HasRole(Roles.Coordinator) && member.Status == MemberStatus.Up && member.IsOlderThan(cluster.SelfMember))
        .Order(Member.AgeOrdering);

    /// <summary>An elder that does not answer has died, as this node's former self has, and is waited for until that is known.</summary>
    private async Task<(Member Rival, string Why)?> FindRivalAsync(Cluster cluster, CancellationToken token)
    {
        var otherDatabase = journal.IsSqlite ? "SQLite serves only one" : "it uses another database";
        if (Elders(cluster).FirstOrDefault(member => !member.HasRole(StoreRole(store))) is { } stranger)
        {
            return (stranger, otherDatabase);
        }

        if (!Elders(cluster).Any())
        {
            return null;
        }

        var mark = Guid.NewGuid();
        var isInStore = await TryMarkStoreAsync(mark, present: true, token);
        try
        {
            while (Elders(cluster).FirstOrDefault(member => !cluster.State.Unreachable.Contains(member)) is { } elder)
            {
                if (await journal.MarkAsync(mark, present: true, token) && await AskAsync(elder, mark, token) is { } found)
                {
                    return !found.InDatabase ? (elder, otherDatabase)
                        : isInStore && !found.InFolder ? (elder, $"it uses another {store.Kind.Noun}")
                        : null;
                }

                await Task.Delay(Pause, token);
            }

            return null;
        }
        finally
        {
            await TryMarkStoreAsync(mark, present: false, token);
            await journal.MarkAsync(mark, present: false, token);
        }
    }

    /// <summary>A full disk must not keep a coordinator out, since deleting jobs is its cure.</summary>
    private async Task<bool> TryMarkStoreAsync(Guid mark, bool present, CancellationToken token)
    {
        try
        {
            var key = StoreKeys.Mark(mark);
            await (present ? store.Store.PutAsync(key, [], token) : store.Store.DeleteAsync(key, token));
            return true;
        }
        catch (Exception error) when (error is IOException or ApiException)
        {
            return false;
        }
    }

    private async Task<MarkFound?> AskAsync(Member elder, Guid mark, CancellationToken token)
    {
        try
        {
            return await system.ActorSelection(new RootActorPath(elder.Address) / "user" / StoreWitness.Name)
                .Ask<MarkFound>(new FindMark { Mark = mark.ToString("N") }, Patience, token);
        }
        catch (AskTimeoutException)
        {
            return null;
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Problem}")]
    private partial void LogProblem(string problem);

    [LoggerMessage(LogLevel.Information, "taking jobs at {Url}")]
    private partial void LogServing(Uri url);
}
