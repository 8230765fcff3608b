using System.Diagnostics;
using System.Globalization;
using Ribomesh.Sequences;

namespace Ribomesh.Worker;

/// <summary>Faults for tests. Only the worker's own environment switches them on, so no input and no request can.</summary>
internal static class FaultHooks
{
    /// <summary>The worker dies, as by a fault in native code, on the record of this name.</summary>
    private static readonly string? CrashOn = Environment.GetEnvironmentVariable("RIBOMESH_TEST_CRASH_ON");

    /// <summary>The thread never leaves the record of this name.</summary>
    private static readonly string? HangOn = Environment.GetEnvironmentVariable("RIBOMESH_TEST_HANG_ON");

    /// <summary>The alignment of the record of this name throws, as by a bug.</summary>
    private static readonly string? ThrowOn = Environment.GetEnvironmentVariable("RIBOMESH_TEST_THROW_ON");

    /// <summary>The record of this name takes more memory than there is.</summary>
    private static readonly string? ExhaustOn = Environment.GetEnvironmentVariable("RIBOMESH_TEST_EXHAUST_ON");

    /// <summary>This file holds the milliseconds to add to each frame, which make a small job last while it is being disturbed.</summary>
    private static readonly string? DelayFile = Environment.GetEnvironmentVariable("RIBOMESH_TEST_DELAY_FILE");

    /// <summary>A test cannot wait for the usual time.</summary>
    public static int? StallSeconds => string.IsNullOrEmpty(HangOn) ? null : 3;

    public static void BeforeFrame()
    {
        if (File.Exists(DelayFile) && int.TryParse(File.ReadAllText(DelayFile), CultureInfo.InvariantCulture, out var delay))
        {
            Thread.Sleep(delay);
        }
    }

    public static void BeforeRecord(SequenceRecord record)
    {
        if (!string.IsNullOrEmpty(CrashOn) && record.Name == CrashOn)
        {
            using var self = Process.GetCurrentProcess();
            self.Kill();
            Thread.Sleep(Timeout.Infinite);
        }

        if (!string.IsNullOrEmpty(ThrowOn) && record.Name == ThrowOn)
        {
            throw new InvalidOperationException("A test has asked for this.");
        }

        if (!string.IsNullOrEmpty(ExhaustOn) && record.Name == ExhaustOn)
        {
            throw new InsufficientMemoryException();
        }

        if (!string.IsNullOrEmpty(HangOn) && record.Name == HangOn)
        {
            Thread.Sleep(Timeout.Infinite);
        }
    }
}
