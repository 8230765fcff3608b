using System.Runtime.InteropServices;

namespace Ribomesh.IO;

/// <summary>Whoever read the output has stopped, as <c>head</c> does. A command ends quietly on this.</summary>
internal sealed class OutputClosedException(string message, Exception cause) : RibomeshException(message, cause);

/// <summary>Turns the system's I/O errors into one line that names the user's file, and not a temporary one.</summary>
internal static class FileErrors
{
    private const int BrokenPipe = 32;
    private const int LargestErrorNumber = 4095;

    public static bool IsFileError(Exception error) => error is IOException or UnauthorizedAccessException;

    /// <summary>The runtime reports a file past the size limit (EFBIG) as an argument out of range.</summary>
    public static bool IsWriteError(Exception error) => IsFileError(error) || error is ArgumentOutOfRangeException;

    public static RibomeshException CannotRead(string name, Exception error) => new($"cannot read {name}: {Cause(name, error)}", error);

    public static RibomeshException CannotWrite(string name, Exception error) => error.HResult == BrokenPipe
        ? new OutputClosedException($"cannot write {name}: its reader has closed the pipe", error)
        : new RibomeshException($"cannot write {name}: {Cause(name, error)}", error);

    private static string Cause(string name, Exception error) => error switch
    {
        _ when Directory.Exists(name) => "it is a folder; name a file",
        FileNotFoundException => "no such file",
        DirectoryNotFoundException => "its folder does not exist",
        PathTooLongException => "the name is too long",
        UnauthorizedAccessException => "permission denied",
        ArgumentOutOfRangeException => "the file would be larger than the system allows",

        // On Unix the runtime puts errno in HResult, and appends the path to the message.
        { HResult: > 0 and <= LargestErrorNumber } => Marshal.GetPInvokeErrorMessage(error.HResult).ToLowerInvariant(),
        _ => error.Message.ReplaceLineEndings(" "),
    };
}
