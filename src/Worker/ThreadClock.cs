using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Ribomesh.Worker;

/// <summary>The processor time of the calling thread, which .NET has no cheap call for. Windows gets the time that has passed.</summary>
internal static partial class ThreadClock
{
    /// <summary>CLOCK_THREAD_CPUTIME_ID.</summary>
    private const int LinuxClock = 3, MacClock = 16;

    /// <summary>Only the difference between two readings on one thread has a meaning.</summary>
    public static long Microseconds()
    {
        int? clock = OperatingSystem.IsLinux() ? LinuxClock : OperatingSystem.IsMacOS() ? MacClock : null;
        return clock is not null && GetTime(clock.Value, out var time) == 0
            ? (time.Seconds * 1_000_000L) + (time.Nanoseconds / 1000)
            : Stopwatch.GetElapsedTime(0).Ticks / TimeSpan.TicksPerMicrosecond;
    }

    [LibraryImport("libc", EntryPoint = "clock_gettime")]
    private static partial int GetTime(int clock, out TimeSpec time);

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct TimeSpec(nint Seconds, nint Nanoseconds);
}
