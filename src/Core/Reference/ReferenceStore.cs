using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Reference;

/// <summary>An index on disk. Disposing deletes it if it was built only for this use.</summary>
internal sealed class StoredIndex(string path, bool isTemporary) : IDisposable
{
    public string Path => path;

    public void Dispose()
    {
        if (isTemporary)
        {
            Housekeeping.Attempt(() => File.Delete(path));
        }
    }
}

/// <summary>Lets a caller follow the building of an index.</summary>
/// <param name="Watch">Called when a build starts; what it returns is disposed when the build ends.</param>
/// <param name="Warn">Takes remarks on the reference.</param>
internal sealed record IndexingObserver(Func<SequenceInput, IDisposable?>? Watch = null, Action<string>? Warn = null);

/// <summary>
/// Gives the index of whatever a user names as a reference: an index, or an alignment in any format, from a file or a pipe.
/// The cache only ever saves time: an entry that is damaged is built again, and a cache that cannot be written is done without.
/// An index that is written to a file stores the extras that the caller names; any other makes them on first use.
/// </summary>
internal static class ReferenceStore
{
    /// <summary>A smaller file is indexed, and learnt from, about as fast as the program starts.</summary>
    public const int SmallestCachedBytes = 8 * 1024;

    public static ReferenceIndex Open(string path, int threads, IndexingObserver? observer = null, IReadOnlyList<IndexExtra>? extras = null)
    {
        var facts = FileFacts.OfInput(path);
        if (IsIndex(path, facts))
        {
            return ReferenceIndex.Open(path);
        }

        if (IsCacheable(path, facts) && facts.Length >= SmallestCachedBytes
            && FromCache(path, threads, observer, extras ?? []) is { } cached)
        {
            return cached.Index;
        }

        return BuildInMemory(path, threads, observer);
    }

    /// <summary>For a use that needs the index as a file.</summary>
    public static StoredIndex IndexFile(
        string path, int threads, IndexingObserver? observer = null, IReadOnlyList<IndexExtra>? extras = null)
    {
        var facts = FileFacts.OfInput(path);
        if (IsIndex(path, facts))
        {
            return new StoredIndex(path, isTemporary: false);
        }

        if (IsCacheable(path, facts) && FromCache(path, threads, observer, extras ?? []) is { } cached)
        {
            cached.Index.Dispose();
            return new StoredIndex(cached.Path, isTemporary: false);
        }

        var temporary = Path.Join(Path.GetTempPath(), $"ribomesh-{Guid.NewGuid():N}.index");
        using var output = OutputFile.Create(temporary);
        Build(path, output.Stream, threads, observer, extras);
        output.Commit();
        return new StoredIndex(temporary, isTemporary: true);
    }

    public static bool IsIndex(string path) => IsIndex(path, FileFacts.OfInput(path));

    public static ReferenceIndex BuildInMemory(string path, int threads, IndexingObserver? observer = null)
    {
        using var bytes = new MemoryStream();
        try
        {
            Build(path, bytes, threads, observer);
        }
        catch (IOException error) when (bytes.Length > int.MaxValue / 2)
        {
            throw new RibomeshException($"{path} is too large to index in memory; run 'ribomesh index' on it, and use that index", error);
        }

        return ReferenceIndex.FromBytes(bytes.GetBuffer().AsSpan(0, (int)bytes.Length), path);
    }

    public static void Build(
        string path, Stream output, int threads, IndexingObserver? observer = null, IReadOnlyList<IndexExtra>? extras = null)
    {
        var input = new SequenceInput([path], new ReadOptions { Warn = observer?.Warn });
        using var watch = observer?.Watch?.Invoke(input);
        IndexBuilder.BuildWith(extras ?? [], RequireRows(input.Records(), path), () => input.Annotations, output, threads);
    }

    /// <summary>The builder learns a file's name from its rows, so it cannot name a file without any.</summary>
    public static IEnumerable<SequenceRecord> RequireRows(IEnumerable<SequenceRecord> rows, string path)
    {
        var isEmpty = true;
        foreach (var row in rows)
        {
            isEmpty = false;
            yield return row;
        }

        if (isEmpty)
        {
            throw new RibomeshException($"{(path == "-" ? InputFile.StandardInputName : path)} is empty; give an alignment or its index");
        }
    }

    private static bool IsCacheable(string path, FileFacts facts) => path != "-" && facts.Kind == PathKind.Regular;

    private static bool IsIndex(string path, FileFacts facts)
    {
        try
        {
            return IsCacheable(path, facts) && ReferenceIndex.IsIndex(path);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotRead(path, error);
        }
    }

    private static CacheEntry? FromCache(string path, int threads, IndexingObserver? observer, IReadOnlyList<IndexExtra> extras)
    {
        if (IndexCache.FromEnvironment() is not { } cache)
        {
            return null;
        }

        var content = ContentHash.OfFile(path);
        var entry = cache.EntryFor(content);
        if (OpenEntry(entry) is { } found)
        {
            if (HasAll(found.Index, extras))
            {
                IndexCache.MarkUsed(entry);
                return found;
            }

            // A command that does not align has built it.
            found.Index.Dispose();
        }

        try
        {
            Directory.CreateDirectory(cache.Folder);
            using var output = OutputFile.Create(entry);
            Build(path, output.Stream, threads, observer, extras);
            if (ContentHash.OfFile(path) != content)
            {
                throw new RibomeshException($"{path} changed while it was being indexed; run again when it is complete");
            }

            output.Commit();
        }
        catch (Exception error) when (IsFailureToStore(error, entry))
        {
            return null;
        }

        cache.Trim(keep: entry);
        return OpenEntry(entry);
    }

    private static bool HasAll(ReferenceIndex index, IReadOnlyList<IndexExtra> extras) =>
        extras.All(extra => index.StoredExtra(extra.Name) is not null);

    /// <summary>
    /// Whether it is the cache or the temporary folder that cannot be written, and not the reference that cannot be read.
    /// </summary>
    private static bool IsFailureToStore(Exception error, string entry) =>
        FileErrors.IsFileError(error)
        || (error is RibomeshException && (error.Message.Contains(entry) || error.Message.Contains("TMPDIR")));

    /// <summary>Checks all of the entry now: damage that showed in the middle of a run could no longer be mended.</summary>
    private static CacheEntry? OpenEntry(string entry)
    {
        ReferenceIndex? index = null;
        try
        {
            if (!File.Exists(entry))
            {
                return null;
            }

            index = ReferenceIndex.Open(entry);
            index.Verify();
            return new CacheEntry(entry, index);
        }
        catch (Exception error) when (error is BadIndexException || FileErrors.IsFileError(error))
        {
            index?.Dispose();
            return null;
        }
    }

    private sealed record CacheEntry(string Path, ReferenceIndex Index);
}
