namespace Ribomesh.Worker;

/// <summary>How much a worker takes on. .NET reports a container's limits as the processors and the memory that there are.</summary>
/// <param name="Threads">Threads that align.</param>
/// <param name="MemoryLimit">The bytes that the process may use.</param>
internal sealed record WorkerCapacity(int Threads, long MemoryLimit)
{
    private const long BaseMemory = 256L << 20;
    private const long MemoryPerThread = 96L << 20;

    /// <summary>The input and the result of a large batch, compressed.</summary>
    private const long MemoryPerBatch = 32L << 20;

    private const long MemoryPerJob = 1L << 30;

    /// <summary>An estimate of what full batches of 16S genes need on a small reference.</summary>
    private const long LeastMemory = 128L << 20, LeastMemoryPerThread = 16L << 20;

    /// <summary>Jobs that it works on at one time, each with its reference open. Further jobs take turns.</summary>
    public int Jobs => (int)Math.Clamp(MemoryLimit / MemoryPerJob, 2, 4);

    /// <summary>Batches of one job that it holds at one time, from the lease to the acknowledgement of the result.</summary>
    public int Batches => (int)Math.Clamp((MemoryLimit - BaseMemory) / 2 / MemoryPerBatch / Jobs, 2, 4 + (2 * Threads));

    /// <summary>Batches of one job that it downloads at one time.</summary>
    public int Downloads => 1 + (Threads / 4);

    /// <summary>Segments of one job that it splits at one time. One keeps about ten threads busy, and may run ahead of them.</summary>
    public int Segments => 1 + (Threads / 4);

    /// <summary>Why a worker with this capacity would only run out of memory, or null.</summary>
    public string? Shortage => LeastMemory + (Threads * LeastMemoryPerThread) is var least && MemoryLimit < least
        ? $"a worker with {Threads} thread(s) needs a heap of {least >> 20:N0} MiB, and this one may use {MemoryLimit >> 20:N0} MiB; "
            + "raise its memory limit, of which the heap gets three quarters, or DOTNET_GCHeapHardLimit"
            + (Threads > 1 ? ", or lower --threads" : "")
        : null;

    public static WorkerCapacity OfThisProcess(int? threads) =>
        For(threads, Environment.ProcessorCount, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);

    public static WorkerCapacity For(int? threads, int processors, long memoryLimit) =>
        new(threads ?? (int)Math.Clamp((memoryLimit - BaseMemory) / MemoryPerThread, 1, processors), memoryLimit);
}
