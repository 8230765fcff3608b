using System.Net;
using Google.Protobuf;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Worker;

/// <summary>
/// A lease, on its way from the grant to the acknowledgement of its work. It is all that a job's kind sees of the session.
/// </summary>
/// <param name="job">The job's id.</param>
/// <param name="lease">What to do.</param>
/// <param name="worker">The worker.</param>
/// <param name="lane">The job's queue for the threads.</param>
/// <param name="changed">Wakes the session.</param>
/// <param name="abandon">Ends even the handing in of work that is done.</param>
internal sealed class HeldTask(
    string job, Lease lease, WorkerContext worker, ComputePool.Lane lane, Action changed, CancellationToken abandon) : IDisposable
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    private readonly CancellationTokenSource revocation = CancellationTokenSource.CreateLinkedTokenSource(abandon);
    private volatile bool queued;
    private volatile bool isolated;
    private volatile bool heldBack;
    private volatile bool hurries;
    private long cpuMicroseconds;

    public Lease Lease { get; } = lease;

    public TaskKey Key { get; } = lease.Task;

    public Task Work { get; set; } = Task.CompletedTask;

    public CancellationToken Revoked => revocation.Token;

    /// <summary>For work that is done: it is as good as anyone's, so it is handed in even if the lease is gone.</summary>
    public CancellationToken Abandoned => abandon;

    /// <summary>Whether it has all that it needs from the store, so that another may be downloaded.</summary>
    public bool Queued => queued;

    /// <summary>Whether it is a suspect that has the worker to itself, so that a crash now is its fault.</summary>
    public bool Isolated => isolated;

    /// <summary>Completes when the job knows that it is <see cref="Isolated"/>.</summary>
    public TaskCompletionSource IsolationNoted { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Whether the job wants no more batches from this segment for now.</summary>
    public bool HeldBack { get => heldBack; set => heldBack = value; }

    /// <summary>Has a segment split to its end without waiting, because the session must end.</summary>
    public void Hurry() => hurries = true;

    public void Revoke() => revocation.Cancel();

    /// <summary>The processor time that it has used since this was last called.</summary>
    public long TakeCpuMicroseconds() => Interlocked.Exchange(ref cpuMicroseconds, 0);

    /// <summary>Runs <paramref name="work"/> for each item on the worker's threads, and gives it the number of its thread.</summary>
    public async Task<TResult[]> OnThreadsAsync<TItem, TResult>(IEnumerable<TItem> items, Func<int, TItem, TResult> work)
    {
        try
        {
            if (Lease.Kind == LeaseKind.Isolate)
            {
                isolated = true;
                changed();
                await IsolationNoted.Task.WaitAsync(Revoked);
            }

            var results = items.Select(item => worker.Pool.RunAsync(lane, thread => Metered(() => work(thread, item)))).ToArray();
            queued = true;
            changed();
            return await Task.WhenAll(results);
        }
        finally
        {
            isolated = false;
        }
    }

    /// <summary>
    /// Runs work that waits for the store as it goes on a thread of its own, where it holds up neither alignment nor heartbeats.
    /// </summary>
    public Task<T> OnOwnThreadAsync<T>(Func<T> work)
    {
        queued = true;
        return Task.Factory.StartNew(() => Metered(work), Revoked, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    public Task OnOwnThreadAsync(Action work) => OnOwnThreadAsync(() =>
    {
        work();
        return true;
    });

    public async Task WaitWhileHeldBackAsync()
    {
        while (heldBack && !hurries)
        {
            await Task.Delay(Pause, worker.Time, Revoked);
        }
    }

    /// <summary>Returns once the event is in the journal, however long the job takes to move or its database to return.</summary>
    public async Task<WorkNoted> ReportAsync(IMessage happened)
    {
        var report = ReportWork.Of(job, happened);
        while (true)
        {
            switch (await worker.Link.AskAsync(report, abandon))
            {
                case WorkNoted noted:
                    heldBack = noted.HeldBack;
                    changed();
                    return noted;
                case Rejection rejection:
                    throw new ApiException(
                        rejection.Kind == RejectionKind.NotFound ? HttpStatusCode.NotFound : HttpStatusCode.Conflict, rejection.Message);
                default:
                    await Task.Delay(Pause, worker.Time, abandon);
                    break;
            }
        }
    }

    public void Dispose() => revocation.Dispose();

    private T Metered<T>(Func<T> work)
    {
        Revoked.ThrowIfCancellationRequested();
        var before = ThreadClock.Microseconds();
        try
        {
            return work();
        }
        catch (Exception error) when (error.GetBaseException() is OutOfMemoryException)
        {
            // The lease must be lost, not given back: only then does the job find the record that is too much for its workers.
            worker.Fate.Die(worker.Fate.OutOfMemory);
            throw;
        }
        finally
        {
            Interlocked.Add(ref cpuMicroseconds, ThreadClock.Microseconds() - before);
        }
    }
}
