using Microsoft.Win32.SafeHandles;

namespace Ribomesh.IO;

/// <summary>
/// An output that appears under its name only on <see cref="Commit"/>, compressed if the name ends in .gz or .zst.
/// Standard output, pipes and devices are written directly. A symbolic link stays, and its target is replaced.
/// </summary>
internal sealed class OutputFile : IDisposable
{
    public const string StandardOutputName = "standard output";

    private const string PartialSuffix = ".partial";

    // The partial files that a failure removes.
    private static readonly HashSet<string> Discardable = [];

    private readonly Stream target;
    private readonly BlockOutputStream content;
    private readonly (string Partial, string Final)? paths;
    private long takenByEarlierParts;

    private OutputFile(
        string name, Stream target, int threads, (string Partial, string Final)? paths = null, Compression? compression = null)
    {
        (Name, this.target, this.paths) = (name, target, paths);
        content = new BlockOutputStream(target, name, compression ?? Compressions.FromPath(name), threads);
    }

    /// <summary>What messages call the file.</summary>
    public string Name { get; }

    /// <summary>Takes the content. It is buffered, disposing it does nothing, and a failure is a <see cref="RibomeshException"/>.</summary>
    public Stream Stream => content;

    /// <summary>Whether this is a later part of a file, which has its header already.</summary>
    public bool Continues { get; private init; }

    /// <summary>With no content, a commit leaves no file of this name, not even an earlier one.</summary>
    public bool IsOmittedWhenEmpty { get; set; }

    /// <summary>The open file, for advice to the system. Null if it is written in place.</summary>
    public SafeFileHandle? Handle => (target as GrowingFile)?.Handle;

    /// <summary>Writes straight to a stream, which it then owns, as it would write a file of this name.</summary>
    /// <param name="compression">Null goes by the name.</param>
    /// <param name="continues">See <see cref="Continues"/>.</param>
    public static OutputFile Over(Stream target, string name, Compression? compression = null, bool continues = false) =>
        new(name, target, threads: 1, paths: null, compression) { Continues = continues };

    /// <param name="pathOrDash">The final name, or "-" for standard output.</param>
    /// <param name="threads">How many blocks to compress at once.</param>
    /// <param name="compression">Null goes by the name.</param>
    /// <param name="ownEnding">As for <see cref="CheckEnding"/>.</param>
    public static OutputFile Create(string pathOrDash, int threads = 1, Compression? compression = null, string? ownEnding = null)
    {
        if (pathOrDash is "-" or "/dev/stdout")
        {
            return new OutputFile(StandardOutputName, OpenStandardOutput(), threads, compression: compression);
        }

        CheckName(pathOrDash, ownEnding);
        try
        {
            if (OpenIfNotRegular(pathOrDash) is { } direct)
            {
                return new OutputFile(pathOrDash, direct, threads, compression: compression);
            }

            var final = FinalPath(pathOrDash);
            var partial = $"{final}.{Random.Shared.Next():x8}{PartialSuffix}";
            lock (FileCommit.Gate)
            {
                var file = new GrowingFile(partial);
                Discardable.Add(partial);
                return new OutputFile(pathOrDash, file, threads, (partial, final), compression);
            }
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotWrite(pathOrDash, error);
        }
    }

    /// <summary>
    /// Removes the partial files that killed runs left for this name. One that is still being written is locked, and stays.
    /// </summary>
    public static void RemoveAbandoned(string path)
    {
        var final = FinalPath(path);
        foreach (var partial in Directory.EnumerateFiles(Path.GetDirectoryName(final)!, "*" + PartialSuffix))
        {
            if (partial.Length == $"{final}.{0:x8}{PartialSuffix}".Length && partial.StartsWith(final + ".", StringComparison.Ordinal))
            {
                try
                {
                    using var locked = File.OpenHandle(partial, FileMode.Open, FileAccess.Write, FileShare.None, FileOptions.DeleteOnClose);
                }
                catch (Exception error) when (FileErrors.IsFileError(error))
                {
                    // It belongs to a living run, or to another user.
                }
            }
        }
    }

    /// <summary>Refuses a name that promises a compression or a format that is not written.</summary>
    /// <param name="path">The name.</param>
    /// <param name="ownEnding">That of a format which only this output can have, such as ".biom".</param>
    public static void CheckEnding(string path, string? ownEnding = null)
    {
        if (Compressions.FromPath(path) is Compression.Bzip2 or Compression.Xz)
        {
            throw new RibomeshException($"cannot write {path}: bzip2 and xz are read but not written; end the name in .gz or .zst");
        }

        var ending = Compressions.ContentExtension(path);
        if (ending != ownEnding && ending is ".xlsx" or ".ods" or ".parquet" or ".biom" or ".qza" or ".bam" or ".zip" or ".pdf")
        {
            throw new RibomeshException($"cannot write {path}: no output has that format; --help gives the names that an output can have");
        }
    }

    /// <summary>The full path of a file, with every symbolic link on the way resolved.</summary>
    public static string FinalPath(string path)
    {
        const int mostLinks = 40;
        var links = 0;
        return Resolve(Path.GetFullPath(path));

        string Resolve(string full)
        {
            if (Path.GetDirectoryName(full) is not { } parent)
            {
                return full;
            }

            var folder = Resolve(parent);
            var entry = Path.Join(folder, Path.GetFileName(full));
            return new FileInfo(entry).LinkTarget is { } link && ++links <= mostLinks ? Resolve(Path.GetFullPath(link, folder)) : entry;
        }
    }

    /// <summary>Gives all the files their names, in this order, or none of them. Nulls are skipped.</summary>
    public static void CommitAll(params IEnumerable<OutputFile?> files) => CommitAll(files, alongside: []);

    /// <summary>The same, with files that were written by other means. Those get their names last.</summary>
    public static void CommitAll(IEnumerable<OutputFile?> files, IEnumerable<FinishedFile> alongside)
    {
        List<OutputFile> all = [.. files.OfType<OutputFile>()];
        List<FinishedFile> finished = [];
        foreach (var file in all)
        {
            file.Finish();
            if (file.paths is var (partial, final))
            {
                finished.Add(new FinishedFile(file.Name, partial, final, IsWanted: !file.IsOmittedWhenEmpty || file.content.Taken > 0));
            }
        }

        FileCommit.NameAll([.. finished, .. alongside]);
        foreach (var file in all)
        {
            file.Release();
            file.Guard(file.target.Dispose);
        }
    }

    /// <summary>Writes what is still buffered.</summary>
    public void Finish()
    {
        content.Finish();
        if (target is GrowingFile file)
        {
            Guard(file.Finish);
        }
    }

    /// <summary>Writes what is still buffered, as whole blocks, and returns the length of the content since the last call.</summary>
    public long EndPart()
    {
        Finish();
        var length = content.Taken - takenByEarlierParts;
        takenByEarlierParts = content.Taken;
        return length;
    }

    public void Commit() => CommitAll(this);

    /// <summary>Removes the partial file, unless it was committed.</summary>
    public void Dispose()
    {
        content.Dispose();
        target.Dispose();
        if (Release())
        {
            Delete(paths!.Value.Partial);
        }
    }

    /// <summary>
    /// Removes what <see cref="Dispose"/> would, for all open outputs. Any thread may call it, as the process is about to die.
    /// </summary>
    public static void DiscardUnfinished()
    {
        lock (FileCommit.Gate)
        {
            foreach (var partial in Discardable)
            {
                Delete(partial);
            }
        }
    }

    private static void Delete(string partial)
    {
        try
        {
            File.Delete(partial);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            // The failure that led here is the one to report.
        }
    }

    private static void CheckName(string path, string? ownEnding)
    {
        if (path.Length == 0)
        {
            throw new RibomeshException("the name of an output file is empty");
        }

        CheckEnding(path, ownEnding);
        if (Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
        {
            throw new RibomeshException($"cannot write {path}: it is a folder; name a file");
        }
    }

    /// <summary>
    /// The console's stream ignores a closed pipe, and a file stream does not move the offset that a shell shares with us.
    /// </summary>
    private static Stream OpenStandardOutput()
    {
        if (!OperatingSystem.IsWindows())
        {
            var pipe = new FileStream(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, 0);
            if (!pipe.CanSeek)
            {
                return pipe;
            }

            pipe.Dispose();
        }

        return Console.OpenStandardOutput();
    }

    private static FileStream? OpenIfNotRegular(string path)
    {
        var isDescriptor = path is "/dev/stderr" || path.StartsWith("/dev/fd/", StringComparison.Ordinal)
            || path.StartsWith("/proc/self/fd/", StringComparison.Ordinal);

        // Pipes and devices have no length, so a file that has one need not be opened.
        if (!isDescriptor && new FileInfo(FinalPath(path)) is var found && (found.Exists ? found.Length > 0 : !IsLinkToPipe(found)))
        {
            return null;
        }

        var file = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, 0);
        if (!file.CanSeek)
        {
            return file;
        }

        try
        {
            if (isDescriptor)
            {
                file.Seek(0, SeekOrigin.End);
                return file;
            }

            // The runtime does not tell a device such as /dev/null from an empty file, but only a file can be truncated.
            file.SetLength(0);
        }
        catch (Exception error) when (error is IOException or NotSupportedException)
        {
            return file;
        }

        file.Dispose();
        return null;
    }

    /// <summary>A link to a descriptor resolves to a name such as /proc/7/fd/pipe:[9], which exists in no folder.</summary>
    private static bool IsLinkToPipe(FileInfo resolved) => resolved.FullName.StartsWith("/proc/", StringComparison.Ordinal);

    /// <summary>Takes the partial file off the list of those to remove, and says whether it was on it.</summary>
    private bool Release()
    {
        lock (FileCommit.Gate)
        {
            return paths is var (partial, _) && Discardable.Remove(partial);
        }
    }

    private void Guard(Action action)
    {
        try
        {
            action();
        }
        catch (Exception error) when (FileErrors.IsWriteError(error))
        {
            throw FileErrors.CannotWrite(Name, error);
        }
    }
}
