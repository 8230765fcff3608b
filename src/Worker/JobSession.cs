using System.Net;
using System.Threading.Channels;
using Microsoft.Extensions.Logging;
using Ribomesh.Shared;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Worker;

/// <summary>
/// A worker's spell of work on one job: it pulls leases ahead of the threads' need, renews them, and gives them to the job's kind.
/// </summary>
internal sealed partial class JobSession
{
    // Milliseconds.
    public const int RenewalInterval = 1000;
    public const int PauseWithoutWork = 250;
    public const int PauseAfterFailure = 5000;
    private const int ShortestTurn = 3000;

    /// <summary>A turn lasts this many times as long as the reference took to open, so that taking turns stays cheap.</summary>
    private const int TurnPerOpening = 10;

    private readonly string job;
    private readonly WorkerContext worker;
    private readonly Func<CancellationToken, Task<IJobWork>> createWork;
    private readonly ILogger log;
    private readonly ComputePool.Lane lane;
    private readonly List<HeldTask> held = [];
    private readonly List<TaskKey> released = [];
    private readonly Channel<bool> wakeUp =
        Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });
    private readonly long startedAt;
    private Task<IJobWork>? work;
    private volatile bool ending;
    private volatile bool dropsSegments;
    private volatile bool starved;
    private volatile bool onlySplits;
    private long turn;
    private long nextLease;
    private long nextRenewal;
    private Exception? failure;

    /// <param name="job">The job's id.</param>
    /// <param name="worker">The worker.</param>
    /// <param name="createWork">Called at the first lease, so a job of one batch is not looked at by every worker.</param>
    public JobSession(string job, WorkerContext worker, Func<CancellationToken, Task<IJobWork>> createWork)
    {
        (this.job, this.worker, this.createWork, log) = (job, worker, createWork, worker.Log);
        lane = new ComputePool.Lane(Wake);
        startedAt = Now;
    }

    public int Leases => held.Count;

    /// <summary>Sessions of a higher priority get the threads first.</summary>
    public int Priority { get => lane.Priority; set => lane.Priority = value; }

    public bool IsEnding => ending;

    /// <summary>False once it has made way and only has a segment to finish, which needs little memory.</summary>
    public bool TakesAPlace => !(ending && onlySplits);

    private long Now => worker.Time.Milliseconds();

    private IEnumerable<HeldTask> Segments => held.Where(task => task.Key.Stage == Stage.Split);

    private bool WantsMore => !ending
        && failure is null
        && Now >= Volatile.Read(ref nextLease)
        && held.Count - Segments.Count() < worker.Capacity.Batches
        && held.Count(task => !task.Queued && task.Key.Stage != Stage.Split) < worker.Capacity.Downloads
        && lane.IsRunningLow(worker.Pool.Threads);

    /// <summary>Whether it should give its place on this worker to a job that waits for one.</summary>
    public bool ShouldMakeWayFor(int priority) => starved
        || priority > Priority
        || (priority == Priority && Now - startedAt > Math.Max(ShortestTurn, Volatile.Read(ref turn)));

    /// <summary>Takes no more leases, and ends once those it holds are handed in. It gives back a segment, which may take hours.</summary>
    public void End()
    {
        dropsSegments = true;
        MakeWay();
    }

    /// <summary>The same, but a segment is finished: its next holder would have to read it from its start again.</summary>
    public void MakeWay()
    {
        ending = true;
        Wake();
    }

    /// <param name="abandon">Drops all that it holds, as soon as the threads have left it.</param>
    public async Task RunAsync(CancellationToken abandon)
    {
        await Task.Yield();
        using var loading = CancellationTokenSource.CreateLinkedTokenSource(abandon);
        try
        {
            while (!abandon.IsCancellationRequested && (held.Count > 0 || (!ending && failure is null)))
            {
                var wantsMore = WantsMore;
                var renewalDue = held.Count > 0 && Now >= nextRenewal;
                if (wantsMore || renewalDue || held.Exists(task => task.Isolated && !task.IsolationNoted.Task.IsCompleted))
                {
                    await ExchangeAsync(wantsMore, loading.Token);
                }
                else
                {
                    await SleepAsync();
                }

                Collect();
            }
        }
        finally
        {
            await loading.CancelAsync();
            await Task.WhenAll([.. held.Select(task => task.Work), work ?? Task.CompletedTask])
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            Collect();
            if (work is { IsCompletedSuccessfully: true })
            {
                await work.Result.DisposeAsync();
            }
        }

        await PartAsync(abandon);
    }

    private void Wake() => wakeUp.Writer.TryWrite(true);

    /// <summary>What a task has just done, such as adding a batch, may have given the job something to lease.</summary>
    private void WakeAndAsk()
    {
        Volatile.Write(ref nextLease, 0);
        Wake();
    }

    private async Task SleepAsync()
    {
        await using var alarm = worker.Time.CreateTimer(
            _ => Wake(), null, TimeSpan.FromMilliseconds(PauseWithoutWork), Timeout.InfiniteTimeSpan);
        await wakeUp.Reader.ReadAsync();
    }

    private async Task ExchangeAsync(bool wantsMore, CancellationToken abandon)
    {
        var isolated = held.Find(task => task.Isolated);
        var request = new LeaseRequest
        {
            Job = job,
            Worker = worker.Link.Address,
            Incarnation = worker.Link.Incarnation,
            Held = { held.Select(task => task.Lease.Task) },
            Isolated = isolated?.Lease.Task,
            Released = { released.Select(task => (TaskName)task) },
            WantsMore = wantsMore,
            KnowsStages = true,
            CanSplit = Segments.Count() < worker.Capacity.Segments,
            Problem = Describe(failure) ?? worker.Obstacle() ?? "",
            LikelyEnd = worker.Fate.LikelyEnd,
        };
        nextRenewal = Now + RenewalInterval;
        if (wantsMore)
        {
            // Set before the question, so that a batch which is added meanwhile cancels the pause.
            Volatile.Write(ref nextLease, Now + PauseWithoutWork);
        }

        switch (await worker.Link.AskAsync(request, CancellationToken.None))
        {
            case LeaseReply reply:
                released.Clear();
                foreach (var task in held)
                {
                    task.HeldBack = reply.HeldBack.Contains(task.Lease.Task);
                    if (reply.Revoked.Contains(task.Lease.Task))
                    {
                        task.Revoke();
                    }
                }

                isolated?.IsolationNoted.TrySetResult();
                if (reply.Lease is { } lease && !held.Exists(task => task.Key == lease.Task))
                {
                    Start(lease, abandon);
                }

                starved = held.Count == 0;
                break;
            case Rejection:
                ending = true;
                held.ForEach(task => task.Revoke());
                isolated?.IsolationNoted.TrySetResult();
                break;
            default:
                await Task.Delay(TimeSpan.FromMilliseconds(PauseWithoutWork), worker.Time, CancellationToken.None);
                break;
        }
    }

    private void Start(Lease lease, CancellationToken abandon)
    {
        var creating = work ??= Task.Run(() => createWork(abandon), CancellationToken.None);
        var task = new HeldTask(job, lease, worker, lane, WakeAndAsk, abandon);
        held.Add(task);
        task.Work = Task.Run(() => WorkAsync(task, creating), CancellationToken.None);
        task.Work.ConfigureAwait(false).GetAwaiter().OnCompleted(Wake);
        WakeAndAsk();
    }

    private async Task WorkAsync(HeldTask task, Task<IJobWork> creating)
    {
        var kind = await creating.WaitAsync(task.Revoked);
        if (task.Key.Stage == Stage.Split)
        {
            // It passes the isolation gate a batch at a time, since it may be waiting for the very suspect that waits at the gate.
            await kind.SplitAsync(task);
        }
        else
        {
            await kind.OpenAsync(task.Lease).WaitAsync(task.Revoked);
            Interlocked.CompareExchange(ref turn, Math.Max(1, TurnPerOpening * (Now - startedAt)), 0);
            await worker.Isolation.RunAsync(task.Lease.Kind == LeaseKind.Isolate, () => task.Key.Stage switch
            {
                Stage.Compute => kind.ComputeAsync(task),
                Stage.Render => kind.RenderAsync(task),
                _ => kind.FinishAsync(task),
            });
        }

        LogFinished(job, task.Key);
    }

    /// <summary>
    /// Forgets the tasks whose work has ended. All are given back, which changes nothing for one that the job has counted.
    /// </summary>
    private void Collect()
    {
        foreach (var task in held.FindAll(task => task.Work.IsCompleted))
        {
            held.Remove(task);
            released.Add(task.Key);
            task.Dispose();
            switch (task.Work.Exception?.InnerException)
            {
                case null or OperationCanceledException or DamagedObjectException:
                    break;
                case ApiException { Status: HttpStatusCode.NotFound or HttpStatusCode.Gone }:
                    // The job was deleted, or the coordinator has failed it.
                    End();
                    break;
                case var error:
                    failure ??= error;
                    break;
            }
        }

        foreach (var task in ending || failure is not null ? Segments : [])
        {
            task.Hurry();
            if (dropsSegments || failure is not null)
            {
                task.Revoke();
            }
        }

        onlySplits = held.Count > 0 && held.Count == Segments.Count();
    }

    /// <summary>Gives back what is unfinished, and says why.</summary>
    private async Task PartAsync(CancellationToken abandon)
    {
        if (failure is UnworkableJobException)
        {
            // First, so that no other worker takes the task only to find the same.
            await worker.Link.AskAsync(new FailJob { Job = job, Problem = failure.Message }, CancellationToken.None);
        }

        if (released.Count > 0 || failure is not null)
        {
            await ExchangeAsync(wantsMore: false, abandon);
        }

        if (Describe(failure) is not { } problem)
        {
            return;
        }

        // The fault may be this worker's alone, such as a full disk. Others get the first chance at the task.
        LogFailure(job, problem);
        for (var until = Now + PauseAfterFailure; !ending && Now < until;)
        {
            await SleepAsync();
        }
    }

    private string? Describe(Exception? error) =>
        error?.GetBaseException() is OutOfMemoryException ? worker.Fate.OutOfMemory : error?.Message;

    [LoggerMessage(LogLevel.Debug, "job {Job}: finished {Task}")]
    private partial void LogFinished(string job, TaskKey task);

    [LoggerMessage(LogLevel.Warning, "job {Job}: {Problem}")]
    private partial void LogFailure(string job, string problem);
}
