using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Cli.Jobs;

/// <summary>
/// An output that is joined from parts. A regular file grows as NAME.fetch, and what is safely in it is listed in NAME.fetch-list, so
/// that a fetch which is interrupted can be continued. The list names parts by their checksums: whichever job, cluster or attempt has
/// written a stretch, it is kept exactly if it is what belongs there.
/// <code>
/// list:  "RMFETCH1", then for each part its stored length, its XXH3-64, and where it ends in the file; 8 bytes each, little-endian
/// </code>
/// </summary>
internal sealed class JoinedFile : IDisposable
{
    public const string DataEnding = ".fetch", ListEnding = ".fetch-list";

    private const int EntrySize = 3 * sizeof(long);
    private const long MillisecondsBetweenSaves = 1000;

    private readonly PlannedOutput output;
    private readonly bool unpacks;
    private readonly List<(Checksummed Part, long End)> entries = [];
    private readonly List<PosixSignalRegistration> signals = [];
    private readonly OutputFile? direct;
    private readonly FileStream? data;
    private readonly FileStream? list;
    private readonly string final = "";

    // Of the entries, the first `taken` are known to belong to this output, and the first `saved` are in the list.
    private int taken;
    private int saved;
    private long savedAt = Environment.TickCount64;

    public JoinedFile(PlannedOutput output)
    {
        this.output = output;
        unpacks = Compressions.FromPath(output.Path) == Compression.None;
        if (!OutputOptions.IsFile(output.Path))
        {
            direct = OutputFile.Create(output.Path, compression: Compression.None);
            return;
        }

        OutputFile.CheckEnding(output.Path);
        try
        {
            // The list is also the lock, against a second fetch to the same name.
            final = OutputFile.FinalPath(output.Path);
            list = new FileStream(final + ListEnding, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, 0);
            data = new FileStream(final + DataEnding, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete, 0);
            ReadList(list, data.Length);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            var isLocked = list is null && error is IOException && File.Exists(final + ListEnding);
            Dispose();
            throw isLocked
                ? new RibomeshException(
                    $"cannot write {output.Path}: another fetch is writing it; wait for that, or choose another name", error)
                : FileErrors.CannotWrite(output.Path, error);
        }

        signals.AddRange(new[] { PosixSignal.SIGINT, PosixSignal.SIGTERM }.Select(
            signal => PosixSignalRegistration.Create(signal, _ => RemoveIfWorthless())));
    }

    /// <summary>The bytes that an earlier attempt had written, and that did not have to be downloaded again.</summary>
    public long KeptBytes { get; private set; }

    private static ReadOnlySpan<byte> Signature => "RMFETCH1"u8;

    private long Length => taken == 0 ? 0 : entries[taken - 1].End;

    /// <summary>How the parts of this output are stored.</summary>
    public static Compression PackingOf(PlannedOutput output) =>
        Compressions.FromPath(output.Path) == Compression.Gzip ? Compression.Gzip : Compression.Zstd;

    /// <summary>The parts that an earlier attempt has left here. One that is among them need hardly be downloaded.</summary>
    public HashSet<Checksummed> EarlierParts() => [.. entries.Select(entry => entry.Part)];

    /// <summary>Takes the next part from what an earlier attempt has written, if that is what stands there.</summary>
    public bool TryKeep(Checksummed part)
    {
        if (taken == entries.Count || entries[taken].Part != part)
        {
            return false;
        }

        KeptBytes = entries[taken++].End;
        return true;
    }

    public void Append(Checksummed part, byte[] stored) => Guard(() =>
    {
        DropRest();
        var target = data ?? direct!.Stream;
        if (unpacks)
        {
            using var plain = PlainPart.Unpack(stored);
            plain.CopyTo(target, PlainPart.BufferSize);
        }
        else
        {
            target.Write(stored);
        }

        if (data is not null)
        {
            entries.Add((part, data.Position));
            taken++;
            if (Environment.TickCount64 - savedAt >= MillisecondsBetweenSaves)
            {
                Save();
            }
        }
    });

    /// <summary>Ends the writing, and returns what is to be given its name; null if the output was written in place.</summary>
    public FinishedFile? Finish()
    {
        direct?.Commit();
        Guard(DropRest);
        return data is null ? null : new(output.Path, final + DataEnding, final, IsWanted: Length > 0 || !output.Kind.IsOmittedWhenEmpty);
    }

    /// <summary>Has <see cref="Dispose"/> leave nothing to continue from: the file has its name, or will never be whole.</summary>
    public void Forget() => saved = 0;

    public void Dispose()
    {
        signals.ForEach(signal => signal.Dispose());
        RemoveIfWorthless();
        direct?.Dispose();
        data?.Dispose();
        list?.Dispose();
    }

    private void ReadList(FileStream file, long dataLength)
    {
        var bytes = new byte[file.Length];
        file.ReadExactly(bytes);
        ReadOnlySpan<byte> rest = bytes.AsSpan().StartsWith(Signature) ? bytes.AsSpan(Signature.Length) : [];
        for (long start = 0; rest.Length >= EntrySize; rest = rest[EntrySize..])
        {
            var end = BinaryPrimitives.ReadInt64LittleEndian(rest[16..]);
            if (end < start || end > dataLength)
            {
                break;
            }

            entries.Add((new(BinaryPrimitives.ReadInt64LittleEndian(rest), BinaryPrimitives.ReadUInt64LittleEndian(rest[8..])), end));
            start = end;
        }

        saved = entries.Count;
    }

    /// <summary>
    /// Cuts off what an earlier attempt has left after the parts that are taken: first from the list, which must never lie.
    /// </summary>
    private void DropRest()
    {
        if (data is null || list is null)
        {
            return;
        }

        entries.RemoveRange(taken, entries.Count - taken);
        saved = Math.Min(saved, taken);
        if (list.Length > ListLength(saved))
        {
            list.SetLength(ListLength(saved));
            list.Flush(flushToDisk: true);
        }

        if (data.Length != Length)
        {
            data.SetLength(Length);
        }

        data.Position = Length;
    }

    /// <summary>The parts reach the disk before their entries, so that the list holds even after a loss of power.</summary>
    private void Save()
    {
        data!.Flush(flushToDisk: true);
        var bytes = new MemoryStream();
        bytes.Write(saved == 0 ? Signature : []);
        using var writer = new BinaryWriter(bytes);
        foreach (var (part, end) in entries.Skip(saved))
        {
            writer.Write(part.Length);
            writer.Write(part.Hash);
            writer.Write(end);
        }

        RandomAccess.Write(list!.SafeFileHandle, bytes.ToArray(), ListLength(saved));
        (saved, savedAt) = (entries.Count, Environment.TickCount64);
    }

    private static long ListLength(int entryCount) => entryCount == 0 ? 0 : Signature.Length + ((long)entryCount * EntrySize);

    /// <summary>The head alone is not worth keeping. Files that another fetch has locked are not this one's to remove.</summary>
    private void RemoveIfWorthless()
    {
        if (saved <= 1 && list is not null)
        {
            Housekeeping.Attempt(() => File.Delete(final + DataEnding));
            Housekeeping.Attempt(() => File.Delete(final + ListEnding));
        }
    }

    private void Guard(Action action)
    {
        try
        {
            action();
        }
        catch (Exception error) when (FileErrors.IsFileError(error) || error is ArgumentOutOfRangeException)
        {
            // The runtime reports a file past the size limit (EFBIG) as an argument out of range.
            throw FileErrors.CannotWrite(output.Path, error);
        }
    }
}
