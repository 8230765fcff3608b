using System.Net;
using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Sharding;
using Microsoft.Extensions.Logging;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Monitoring;

/// <summary>
/// What an operator can ask of the cluster, and do to it, for any front to call. A refusal is an <see cref="ApiException"/>.
/// </summary>
internal sealed partial class ClusterOperations(
    ActorSystem system, NodeSettings settings, EntityClient entities, JobOperations jobs, ILogger<ClusterOperations> log)
{
    private static readonly string[] KnownRoles = [Roles.Seed, Roles.Coordinator, Roles.Worker];
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(4);

    private Cluster Cluster => Cluster.Get(system);

    /// <summary>It needs neither the database nor a quorum, and so answers when little else does.</summary>
    public ClusterStatus Show()
    {
        var state = Cluster.State;
        var members = state.Members.OrderBy(member => Array.FindIndex(KnownRoles, member.HasRole)).Select(node => StatusOf(node, state));
        return state.Members.IsEmpty
            ? throw NotJoined()
            : new ClusterStatus(NameOf(Cluster.SelfAddress), state.Leader is { } leader ? NameOf(leader) : null, [.. members]);
    }

    public NodeStatus Leave(string address, bool force)
    {
        var (member, status) = Removable(address, force);
        if (!status.Reachable)
        {
            throw new ApiException(
                HttpStatusCode.Conflict, $"{address} does not answer, so it cannot leave in good order; down it instead");
        }

        LogRemoving("leave", status.Address);
        Cluster.Leave(member.Address);
        return status with { Status = Word(MemberStatus.Leaving) };
    }

    public NodeStatus Down(string address, bool force)
    {
        var (member, status) = Removable(address, force);
        LogRemoving("down", status.Address);
        Cluster.Down(member.Address);
        return status with { Status = Word(MemberStatus.Down) };
    }

    /// <summary>Seeds that do not answer are no part of the quorum, so this cannot take it away.</summary>
    public NodeStatus[] DownUnreachable() =>
        [.. Show().Members.Where(node => !node.Reachable).Select(node => Down(node.Address, force: true))];

    public async Task<RegionStatus[]> RegionsAsync(CancellationToken token)
    {
        if (!entities.IsConnected)
        {
            throw NotJoined();
        }

        var regions = await Task.WhenAll(RegionAsync(Regions.Jobs, token), RegionAsync(Regions.Catalog, token));
        return [.. regions.SelectMany(region => region)];
    }

    public async Task<WorkSummary> SummaryAsync(CancellationToken token)
    {
        var (all, workers) = (await jobs.SummariesAsync(token), await jobs.WorkersAsync(token));
        return new WorkSummary
        {
            Jobs = JobFilter.States.ToDictionary(
                state => state, state => all.LongCount(job => JobFilter.WordFor(job.State, job.QueuePosition) == state)),

            // Rendering counts too, or an autoscaler would leave a job that has no sequence left without a worker for its outputs.
            Backlog = all.Where(job => job.HasWork)
                .Sum(job => job.State == JobState.Running ? Math.Max(1, job.Total - job.Done) : job.LateTasks),
            Done = all.Sum(job => job.Done),
            Rate = Math.Round(workers.Sum(worker => worker.Rate), 1),
            Leases = workers.Sum(worker => (long)worker.Leases),
            Retries = all.Sum(job => job.Retries),
            Refusals = all.SelectMany(job => job.Refusals).OrderBy(refusal => refusal.Key, StringComparer.Ordinal)
                .AggregateBy(refusal => refusal.Key, 0L, (sum, refusal) => sum + refusal.Value).ToDictionary(),
            Workers = workers.Length,
            Threads = workers.Sum(worker => worker.Threads),
        };
    }

    private static string NameOf(Address address) => new HostPort(address.Host!.Trim('[', ']'), address.Port!.Value).ToString();

    private static string Word(Enum value) => value.ToString().ToLowerInvariant();

    private static NodeStatus StatusOf(Member member, ClusterEvent.CurrentClusterState state) =>
        new(NameOf(member.Address), [.. KnownRoles.Where(member.HasRole)], Word(member.Status), !state.Unreachable.Contains(member));

    private static ApiException NotJoined() =>
        new(HttpStatusCode.ServiceUnavailable, "the coordinator has not joined the cluster yet; its log says what it waits for");

    private (Member Member, NodeStatus Status) Removable(string address, bool force)
    {
        var state = Cluster.State;
        var member = state.Members.FirstOrDefault(member => NameOf(member.Address).Equals(address, StringComparison.OrdinalIgnoreCase))
            ?? throw (state.Members.IsEmpty
                ? NotJoined()
                : new ApiException(HttpStatusCode.NotFound, $"the cluster has no node {address}; see `ribomesh cluster show`"));
        var voters = state.Members.Except(state.Unreachable).Where(node => node.HasRole(Roles.Seed) && node.Status == MemberStatus.Up)
            .ToList();
        return !force && voters.Contains(member) && voters.Count <= settings.Quorum
            ? throw new ApiException(
                HttpStatusCode.Conflict,
                $"without the seed {address} the cluster has no quorum, and stops work; start another seed first, or give --force")
            : (member, StatusOf(member, state));
    }

    private async Task<IEnumerable<RegionStatus>> RegionAsync(string name, CancellationToken token)
    {
        try
        {
            var region = ClusterSharding.Get(system).ShardRegion(name);
            var hosts = (await region.Ask<ClusterShardingStats>(new GetClusterShardingStats(Patience), 2 * Patience, token)).Regions;
            if (hosts.Count > 0)
            {
                return hosts
                    .Select(host => new RegionStatus(
                        name,
                        NameOf(host.Key.HasLocalScope ? Cluster.SelfAddress : host.Key),
                        host.Value.Stats.Count + host.Value.Failed.Count,
                        host.Value.Stats.Values.Sum()))
                    .OrderBy(host => host.Address, StringComparer.Ordinal);
            }
        }
        catch (AskTimeoutException)
        {
            // Akka shows the same trouble in two ways: no answer, or one without regions.
        }

        throw new ApiException(HttpStatusCode.ServiceUnavailable, "the shard regions do not answer: a coordinator is joining or leaving");
    }

    [LoggerMessage(LogLevel.Information, "an operator gives the order '{Order}' for {Address}")]
    private partial void LogRemoving(string order, string address);
}
