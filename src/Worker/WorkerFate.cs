using System.Diagnostics.CodeAnalysis;

namespace Ribomesh.Worker;

/// <summary>
/// Why this worker is about to vanish, if it can tell. A dead process says nothing, so every renewal of a lease carries this ahead of time.
/// </summary>
/// <param name="memoryLimit">The bytes that the process may use.</param>
internal sealed class WorkerFate(long memoryLimit)
{
    private const double NearlyFull = 0.9;

    /// <summary>Long enough for every session to renew its leases once more.</summary>
    private static readonly TimeSpan TimeForLastWords = TimeSpan.FromSeconds(1.5);

    private volatile string? cause;

    /// <summary>Made beforehand, since there may be no memory for it when it is needed.</summary>
    public string OutOfMemory { get; } =
        $"it ran out of memory, with a heap of {memoryLimit >> 20:N0} MiB; give workers more memory, or fewer --threads";

    /// <summary>Empty while nothing points to an end.</summary>
    public string LikelyEnd => cause ?? (IsShortOfMemory()
        ? "its memory was nearly full, so it was probably killed for lack of it; give workers more memory, or fewer --threads"
        : "");

    /// <summary>Ends the process as a crash would, once the jobs have heard why.</summary>
    [DoesNotReturn]
    public void Die(string why)
    {
        cause ??= why;
        Thread.Sleep(TimeForLastWords);
        Environment.FailFast($"This worker ends itself, because {cause}. Start it again; its jobs go on.");
    }

    /// <summary>By the latest collection. The load is that of the container, if there is one.</summary>
    private bool IsShortOfMemory() => GC.GetGCMemoryInfo() is { Index: > 0 } memory
        && (memory.HeapSizeBytes > NearlyFull * memoryLimit || memory.MemoryLoadBytes > memory.HighMemoryLoadThresholdBytes);
}
