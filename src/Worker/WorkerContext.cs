using Microsoft.Extensions.Logging;

namespace Ribomesh.Worker;

/// <summary>What all the jobs on one worker share.</summary>
internal sealed record WorkerContext(WorkerCapacity Capacity, ICoordinatorLink Link, ComputePool Pool, TimeProvider Time, ILogger Log)
{
    private long sequences;

    /// <summary>Says what keeps this worker from a coordinator's HTTP port or from the store, if anything does.</summary>
    public Func<string?> Obstacle { get; init; } = () => null;

    public IsolationGate Isolation { get; } = new();

    public StallWatch Stalls { get; } = new(Pool.Threads);

    public WorkerFate Fate { get; } = new(Capacity.MemoryLimit);

    /// <summary>Sequences whose results a coordinator has acknowledged.</summary>
    public long Sequences => Interlocked.Read(ref sequences);

    public void Count(int finished) => Interlocked.Add(ref sequences, finished);
}
