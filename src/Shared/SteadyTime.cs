namespace Ribomesh.Shared;

internal static class SteadyTime
{
    /// <summary>Milliseconds on a clock that is never set, from an arbitrary start.</summary>
    public static long Milliseconds(this TimeProvider time) => time.GetElapsedTime(0).Ticks / TimeSpan.TicksPerMillisecond;
}
