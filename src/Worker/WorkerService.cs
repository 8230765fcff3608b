using Akka.Actor;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Ribomesh.Numerics;
using Ribomesh.Shared;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Worker;

/// <summary>Reports to the catalog, learns from it which jobs run, and gives each of them a session or a place in the queue.</summary>
internal sealed partial class WorkerService(
    ActorSystem system, NodeSettings settings, NodeLife life, TimeProvider time, ILogger<WorkerService> log) : BackgroundService
{
    /// <summary>Far beyond any record's need, since a record that is merely slow would be reported as crashed.</summary>
    private const int StallSeconds = 600;

    /// <summary>The answer to a report tells of new jobs, which an idle worker should hear of soon.</summary>
    public static readonly TimeSpan ReportInterval = TimeSpan.FromMilliseconds(400);

    public static readonly TimeSpan BusyReportInterval = TimeSpan.FromSeconds(1);

    private readonly RateMeter rate = new();

    public static string CacheFolder(NodeSettings settings) => Path.Combine(settings.DataFolder, "cache");

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        // The node leaves the cluster only once this worker has handed in what it holds.
        var drained = new TaskCompletionSource<Akka.Done>(TaskCreationOptions.RunContinuationsAsynchronously);
        CoordinatedShutdown.Get(system).AddTask(CoordinatedShutdown.PhaseBeforeServiceUnbind, "drain", () => drained.Task);
        try
        {
            await Task.WhenAny(life.Joined, life.Ended);
            if (life.IsMember)
            {
                await WorkAsync();
            }
        }
        finally
        {
            drained.SetResult(Akka.Done.Instance);
        }
    }

    private async Task WorkAsync()
    {
        var capacity = WorkerCapacity.OfThisProcess(settings.Threads);
        var link = new CoordinatorLink(system, time);
        var retries = new WorkerRetryPolicy(link);
        using var http = HttpClients.ForNode(settings);
        using var pool = new ComputePool(capacity.Threads);
        using var abandon = new CancellationTokenSource();
        var api = new ApiClient(http, retries);
        var cache = new BlobCache(CacheFolder(settings), settings.CacheBytes, api.DownloadBlobAsync);
        var worker = new WorkerContext(capacity, link, pool, time, log) { Obstacle = () => retries.Problem };
        var sessions = new SessionTable(
            capacity.Jobs,
            job => new JobSession(job, worker, token => JobWorks.CreateAsync(job, api, cache, worker, token)),
            abandon.Token);
        using var looks = new PeriodicTimer(TimeSpan.FromSeconds(1), time);
        _ = DieIfStalledAsync(worker, looks);
        cache.Trim();
        LogReady(capacity.Threads);

        while (life.IsMember)
        {
            var report = ReportAsync(worker, cache, sessions);
            if (await Task.WhenAny(report, life.Ended) == report && await report is RunningJobs running)
            {
                await sessions.ArrangeAsync(running);
            }

            await Task.WhenAny(Task.Delay(sessions.Leases > 0 ? BusyReportInterval : ReportInterval, time), life.Ended);
        }

        // A node that the cluster has dropped cannot renew its leases, and others have them by now.
        abandon.CancelAfter((await life.Ended).Kind == NodeEnd.Stopped ? settings.DrainTime : TimeSpan.Zero);
        var all = sessions.EndAllAsync();
        do
        {
            _ = ReportAsync(worker, cache, sessions);
        }
        while (await Task.WhenAny(all, Task.Delay(ReportInterval, time)) != all);
        await all;
    }

    /// <summary>A thread cannot be stopped, but the job takes the death for a crash, and so finds the record.</summary>
    private static async Task DieIfStalledAsync(WorkerContext worker, PeriodicTimer looks)
    {
        var limit = FaultHooks.StallSeconds ?? StallSeconds;
        while (await looks.WaitForNextTickAsync())
        {
            if (worker.Stalls.Look() > limit)
            {
                worker.Fate.Die($"one record has held a thread for {limit} s");
            }
        }
    }

    private Task<object?> ReportAsync(WorkerContext worker, BlobCache cache, SessionTable sessions)
    {
        rate.Sample(time.Milliseconds(), worker.Sequences);
        var report = new WorkerReport
        {
            Address = worker.Link.Address,
            Threads = worker.Capacity.Threads,
            VectorBits = Lanes.VectorBits,
            MemoryLimit = worker.Capacity.MemoryLimit,
            CachedBlobs = { cache.Ids.Where(id => id.StartsWith("index-", StringComparison.Ordinal)).Order(StringComparer.Ordinal) },
            Rate = rate.PerSecond,
            Sequences = worker.Sequences,
            Leases = sessions.Leases,
            Draining = !life.IsMember,
            Version = Product.Version,
        };
        return worker.Link.AskAsync(report, CancellationToken.None);
    }

    [LoggerMessage(LogLevel.Information, "ready to align on {Threads} thread(s)")]
    private partial void LogReady(int threads);
}
