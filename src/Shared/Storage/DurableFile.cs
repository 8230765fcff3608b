using System.Runtime.InteropServices;

namespace Ribomesh.Shared.Storage;

/// <summary>A file that has its name only once all of it is on the disk. Several processes may write the same name at once.</summary>
internal sealed partial class DurableFile : IDisposable
{
    public const string PartialSuffix = ".partial";

    private readonly string path;

    public DurableFile(string path)
    {
        this.path = path;
        PartialPath = $"{path}.{Guid.NewGuid():N}{PartialSuffix}";
        Stream = new FileStream(PartialPath, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.Read | FileShare.Delete, bufferSize: 0);
    }

    public FileStream Stream { get; }

    public string PartialPath { get; }

    /// <summary>Opens a file that another writer may replace or delete meanwhile.</summary>
    public static FileStream OpenRead(string path, int bufferSize = 0) =>
        new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize);

    /// <summary>Makes the names in a folder survive a loss of power. .NET has no call for it, and Windows no need.</summary>
    public static void FlushFolder(string folder)
    {
        if (!OperatingSystem.IsWindows() && Open(folder, 0) is >= 0 and var descriptor)
        {
            _ = Sync(descriptor);
            _ = Close(descriptor);
        }
    }

    /// <summary>Removes what writers that were killed have left.</summary>
    public static void RemoveStalePartials(string folder, TimeSpan age, Action<FileInfo>? removed = null)
    {
        foreach (var file in new DirectoryInfo(folder).EnumerateFiles("*" + PartialSuffix, SearchOption.AllDirectories))
        {
            if (file.Exists && DateTime.UtcNow - file.LastWriteTimeUtc > age)
            {
                // Its own Delete would forget its length.
                File.Delete(file.FullName);
                removed?.Invoke(file);
            }
        }
    }

    /// <summary>Ends the writing, so that <see cref="PartialPath"/> can be checked before it is committed.</summary>
    public void Finish()
    {
        if (Stream.CanWrite)
        {
            Stream.Flush(flushToDisk: true);
            Stream.Dispose();
        }
    }

    public void Commit()
    {
        Finish();
        File.Move(PartialPath, path, overwrite: true);
    }

    public void CommitUnlessPresent()
    {
        Finish();
        try
        {
            File.Move(PartialPath, path, overwrite: false);
        }
        catch (IOException) when (File.Exists(path))
        {
            // Another writer was first, and its file stands.
        }
    }

    public void Dispose()
    {
        Stream.Dispose();
        if (File.Exists(PartialPath))
        {
            File.Delete(PartialPath);
        }
    }

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "fsync")]
    private static partial int Sync(int descriptor);

    [LibraryImport("libc", EntryPoint = "close")]
    private static partial int Close(int descriptor);
}
