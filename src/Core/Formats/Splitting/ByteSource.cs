using Ribomesh.IO;

namespace Ribomesh.Formats.Splitting;

/// <summary>A stored file that can be read from any offset, such as a local one or an object behind HTTP range requests.</summary>
/// <param name="Name">What messages and the records' origins call it.</param>
/// <param name="Length">Its size as stored.</param>
/// <param name="Open">Takes an offset and a count, and gives a stream that begins with those bytes. No more than these are read.</param>
internal sealed record ByteSource(string Name, long Length, Func<long, long, Stream> Open)
{
    public static ByteSource FromFile(string path, string? name = null)
    {
        try
        {
            using var file = OpenFile(path, 0);
            return new ByteSource(name ?? path, file.Length, (offset, _) => OpenFile(path, offset));
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotRead(name ?? path, error);
        }
    }

    private static FileStream OpenFile(string path, long offset) =>
        new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0) { Position = offset };
}

/// <summary>A source's bytes could not be fetched. That says nothing about its content, so another try may succeed.</summary>
internal sealed class SourceUnavailableException(string message, Exception cause) : RibomeshException(message, cause);
