using System.Reflection;
using Ribomesh.Cli.Terminal;
using Ribomesh.IO;

namespace Ribomesh.Cli;

internal static class ExitCode
{
    public const int Success = 0;
    public const int Failed = 1;
    public const int Usage = 2;

    /// <summary>EX_SOFTWARE of sysexits.h.</summary>
    public const int Bug = 70;

    /// <summary>What a shell shows for a program that SIGINT ended.</summary>
    public const int Interrupted = 130;

    /// <summary>What a shell shows for a program that SIGPIPE ended.</summary>
    public const int ClosedPipe = 141;
}

/// <summary>Flags that cannot be used as given, found after parsing.</summary>
internal sealed class UsageException(string message) : RibomeshException(message);

/// <summary>Turns whatever ended a command into one line and an exit code.</summary>
internal static class Failure
{
    private const string MissingLibrary = "a library such as SQLite could not be loaded (RIBOMESH_DEBUG=1 shows why); "
        + "unpack the whole archive again, and see docs/install.md for what the system needs";

    public static int Report(Exception error)
    {
        while (error is AggregateException or TypeInitializationException or TargetInvocationException && error.InnerException is { } inner)
        {
            error = inner;
        }

        if (error is OutputClosedException)
        {
            // The reader has what it wants, as with `| head`.
            return ExitCode.ClosedPipe;
        }

        var (message, code) = error switch
        {
            UsageException => (error.Message, ExitCode.Usage),
            RibomeshException or IOException or UnauthorizedAccessException => (error.Message, ExitCode.Failed),
            OperationCanceledException when Interruption.Happened => ("interrupted", ExitCode.Interrupted),
            OutOfMemoryException => ("out of memory; use fewer threads, or a machine with more memory", ExitCode.Failed),
            DllNotFoundException => (MissingLibrary, ExitCode.Failed),
            _ => ($"a bug, please report it (RIBOMESH_DEBUG=1 shows where): {error.GetType().Name}: {error.Message}", ExitCode.Bug),
        };
        Messages.Notice(message);
        if (Environment.GetEnvironmentVariable("RIBOMESH_DEBUG") is { Length: > 0 })
        {
            Console.Error.WriteLine(error);
        }

        return code;
    }

    public static int ReportUsage(string message, string command)
    {
        Messages.Notice($"{message.TrimEnd('.')}; see '{command} --help'");
        return ExitCode.Usage;
    }
}
