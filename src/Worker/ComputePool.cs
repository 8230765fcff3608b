using System.Diagnostics;

namespace Ribomesh.Worker;

/// <summary>
/// The threads that align. They are not the thread pool's, which carries the heartbeats. Each job has a lane, and the next piece of work
/// comes from the lane that has had the least time, so jobs of one priority share the threads evenly however costly their records are.
/// </summary>
internal sealed class ComputePool : IDisposable
{
    private readonly object gate = new();
    private readonly List<Lane> busy = [];
    private double latestTurn;
    private bool closed;

    public ComputePool(int threads)
    {
        Threads = threads;
        for (var i = 0; i < threads; i++)
        {
            var number = i;
            new Thread(() => Work(number)) { IsBackground = true, Name = $"align {number}" }.Start();
        }
    }

    public int Threads { get; }

    /// <summary>Runs <paramref name="work"/> with the number of the thread that it is on.</summary>
    public Task<T> RunAsync<T>(Lane lane, Func<int, T> work)
    {
        var done = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (gate)
        {
            ObjectDisposedException.ThrowIf(closed, this);
            if (lane.Queue.Count == 0)
            {
                // A lane earns nothing by standing idle.
                lane.Seconds = Math.Max(lane.Seconds, latestTurn);
                busy.Add(lane);
            }

            lane.Queue.Enqueue(thread =>
            {
                try
                {
                    done.SetResult(work(thread));
                }
                catch (Exception error) when (error is RibomeshException or IOException or OperationCanceledException)
                {
                    // Any other exception ends the process, and the coordinator then finds the record that caused it.
                    done.SetException(error);
                }
            });
            Monitor.Pulse(gate);
        }

        return done.Task;
    }

    /// <summary>Lets the threads end once the lanes are empty.</summary>
    public void Dispose()
    {
        lock (gate)
        {
            closed = true;
            Monitor.PulseAll(gate);
        }
    }

    private void Work(int thread)
    {
        while (Next() is var (lane, work))
        {
            if (lane.IsRunningLow(Threads))
            {
                lane.RunningLow();
            }

            var started = Stopwatch.GetTimestamp();
            work(thread);
            var seconds = Stopwatch.GetElapsedTime(started).TotalSeconds;
            lock (gate)
            {
                lane.Seconds += seconds;
                lane.TypicalSeconds = lane.TypicalSeconds is { } typical ? (0.8 * typical) + (0.2 * seconds) : seconds;
            }
        }
    }

    private (Lane, Action<int>)? Next()
    {
        lock (gate)
        {
            while (busy.Count == 0)
            {
                if (closed)
                {
                    return null;
                }

                Monitor.Wait(gate);
            }

            var lane = busy.MinBy(candidate => (-(long)candidate.Priority, candidate.Seconds))!;
            latestTurn = lane.Seconds;
            var work = lane.Queue.Dequeue();
            if (lane.Queue.Count == 0)
            {
                busy.Remove(lane);
            }

            return (lane, work);
        }
    }

    /// <summary>One job's queue. Only the pool changes it.</summary>
    /// <param name="runningLow">Called when the lane should be given more.</param>
    internal sealed class Lane(Action runningLow)
    {
        /// <summary>Enough to cover a lease and a download, and little enough to leave the end of a job to other workers.</summary>
        private const double SecondsAhead = 0.2;

        public Action RunningLow { get; } = runningLow;

        public Queue<Action<int>> Queue { get; } = new();

        /// <summary>A lane gets no thread while one of a higher priority has work. Its session sets this.</summary>
        public int Priority { get; set; }

        public double Seconds { get; set; }

        public double? TypicalSeconds { get; set; }

        public bool IsRunningLow(int threads) => Queue.Count < threads || Queue.Count * TypicalSeconds < SecondsAhead * threads;
    }
}
