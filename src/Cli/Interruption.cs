using System.Runtime.InteropServices;
using Ribomesh.Cli.Terminal;
using Ribomesh.IO;

namespace Ribomesh.Cli;

/// <summary>
/// Handles Ctrl-C and SIGTERM. An asynchronous command is cooperative: it has its token cancelled and winds itself down. Any other
/// command, and any command at the second signal, loses its unfinished files and dies of the signal, wherever its threads are blocked.
/// </summary>
internal sealed class Interruption : IDisposable
{
    private const PosixSignal FileSizeExceeded = (PosixSignal)25;
    private const int KilledBySigint = 130, KilledBySigterm = 143;

    private static volatile bool happened;

    // It is never disposed: the signal is handled on another thread, and may get its turn only after the command has failed.
    private static PosixSignalRegistration? fileSize;

    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration interrupt;
    private readonly PosixSignalRegistration terminate;
    private volatile bool cooperative;

    public Interruption()
    {
        interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Handle);
        terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Handle);

        // Past `ulimit -f`, a write then fails with an ordinary error instead of killing the process.
        if (!OperatingSystem.IsWindows())
        {
            fileSize ??= PosixSignalRegistration.Create(FileSizeExceeded, signal => signal.Cancel = true);
        }
    }

    public static bool Happened => happened;

    /// <summary>What to tell the user if the command dies of a signal now.</summary>
    public static string? Advice { get; set; }

    /// <summary>False until the command is known.</summary>
    public bool IsCooperative
    {
        get => cooperative;
        set => cooperative = value;
    }

    public CancellationToken Token => source.Token;

    // The token's source is left to the collector, since a signal may be on its way to it.
    public void Dispose()
    {
        interrupt.Dispose();
        terminate.Dispose();
    }

    private void Handle(PosixSignalContext signal)
    {
        var isFirst = !happened;
        happened = true;
        if (cooperative && isFirst)
        {
            signal.Cancel = true;
            _ = source.CancelAsync();
            return;
        }

        ProgressDisplay.StopCurrent();
        Messages.Notice(Advice is null ? "interrupted" : $"interrupted; {Advice}");
        OutputFile.DiscardUnfinished();

        // Process 1 cannot die of a signal. It ends with the code that a shell would report for that.
        if (Environment.ProcessId == 1)
        {
            Environment.Exit(signal.Signal == PosixSignal.SIGINT ? KilledBySigint : KilledBySigterm);
        }
    }
}
