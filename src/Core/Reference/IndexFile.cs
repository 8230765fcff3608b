using System.Diagnostics;
using System.IO.Hashing;
using System.IO.MemoryMappedFiles;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Ribomesh.Reference;

/// <summary>An index file is not one, is of a later version, or does not match its checksums.</summary>
internal sealed class BadIndexException(string message) : RibomeshException(message);

/// <summary>The container of an index, mapped into memory. No byte is handed out before its block has matched its checksum.</summary>
internal sealed unsafe class IndexFile : IDisposable
{
    /// <summary>Files up to this size are checked whole when they are opened, which takes milliseconds.</summary>
    private const long CheckedAtOnce = 256L << 20;

    private readonly Action release;

    // The offset and length of each section. One that the file's version lacks is empty.
    private readonly long[] places = new long[2 * IndexLayout.SectionCount];
    private readonly ulong[] checksums;
    private readonly long bodyLength;
    private readonly byte* start;
    private bool[]? isChecked;
    private int disposed;

    private IndexFile(string name, byte* start, long length, Action release)
    {
        Debug.Assert((nint)start % IndexLayout.Alignment == 0, "Sections are aligned in memory as they are in the file.");
        Name = name;
        this.start = start;
        this.release = release;

        var head = new ReadOnlySpan<byte>(start, (int)Math.Min(length, IndexLayout.Alignment));
        if (!head.StartsWith(IndexLayout.Magic))
        {
            throw NotAnIndex(name);
        }

        if (length < IndexLayout.Alignment + IndexLayout.FooterSize)
        {
            throw Damaged("it is cut short");
        }

        var version = MemoryMarshal.Read<int>(head[IndexLayout.Magic.Length..]);
        if (version is < 1 or > IndexLayout.Version)
        {
            throw new BadIndexException($"{name}: the index has format version {version}, and this ribomesh reads up to version "
                + $"{IndexLayout.Version}; upgrade ribomesh, or build the index again with `ribomesh index`");
        }

        var footer = new ReadOnlySpan<byte>(start + length - IndexLayout.FooterSize, IndexLayout.FooterSize);
        bodyLength = MemoryMarshal.Read<long>(footer);
        var blocks = (bodyLength + IndexLayout.BlockSize - 1) / IndexLayout.BlockSize;
        var placeCount = 2 * IndexLayout.SectionCountOf(version);
        var trailerLength = sizeof(long) * (placeCount + blocks);
        if (bodyLength <= 0 || bodyLength > length || bodyLength + trailerLength + IndexLayout.FooterSize != length)
        {
            throw Damaged("it is cut short or has bytes added");
        }

        var trailer = new ReadOnlySpan<byte>(start + bodyLength, (int)trailerLength);
        if (!XxHash128.Hash(trailer).AsSpan().SequenceEqual(footer[sizeof(long)..]))
        {
            throw Damaged("its table of contents does not match its checksum");
        }

        ContentId = Convert.ToHexStringLower(footer[sizeof(long)..]);
        MemoryMarshal.Cast<byte, long>(trailer)[..placeCount].CopyTo(places);
        checksums = MemoryMarshal.Cast<byte, ulong>(trailer)[placeCount..].ToArray();
        for (var i = 0; i < places.Length; i += 2)
        {
            if ((ulong)places[i] > (ulong)bodyLength || (ulong)places[i + 1] > (ulong)(bodyLength - places[i]))
            {
                throw Damaged("a section lies outside the file");
            }
        }

        isChecked = new bool[blocks];
        if (length <= CheckedAtOnce)
        {
            Verify();
        }
    }

    public string Name { get; }

    /// <summary>A hash of the whole content.</summary>
    public string ContentId { get; }

    public static IndexFile Map(string path)
    {
        using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Read | FileShare.Delete, bufferSize: 0);
        return Map(stream, path);
    }

    /// <summary>The mapping outlives the stream.</summary>
    public static IndexFile Map(FileStream stream, string path)
    {
        var length = stream.CanSeek ? stream.Length : 0;
        if (length == 0)
        {
            throw NotAnIndex(path);
        }

        using var file = MemoryMappedFile.CreateFromFile(stream, null, 0, MemoryMappedFileAccess.Read, HandleInheritability.None, true);
        var view = file.CreateViewAccessor(0, 0, MemoryMappedFileAccess.Read);
        byte* start = null;
        view.SafeMemoryMappedViewHandle.AcquirePointer(ref start);
        return Adopt(path, start, length, () =>
        {
            view.SafeMemoryMappedViewHandle.ReleasePointer();
            view.Dispose();
        });
    }

    public static IndexFile Copy(ReadOnlySpan<byte> bytes, string name)
    {
        var start = (byte*)NativeMemory.AlignedAlloc((nuint)bytes.Length, IndexLayout.Alignment);
        bytes.CopyTo(new Span<byte>(start, bytes.Length));
        return Adopt(name, start, bytes.Length, () => NativeMemory.AlignedFree(start));
    }

    /// <summary>Checks every block that has not been read yet.</summary>
    public void Verify()
    {
        Check(0, bodyLength);
        isChecked = null;
    }

    public long LengthOf(IndexSection section) => places[2 * (int)section + 1];

    public ReadOnlySpan<T> Whole<T>(IndexSection section)
        where T : unmanaged => Items<T>(section, 0, checked((int)(LengthOf(section) / sizeof(T))));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<T> Items<T>(IndexSection section, long first, int count)
        where T : unmanaged => new(Pointer(section, first * sizeof(T), (long)count * sizeof(T)), count);

    /// <summary>The address of a range of a section, valid until the file is disposed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public byte* Pointer(IndexSection section, long offset, long length)
    {
        if ((offset | length) < 0 || offset + length > places[2 * (int)section + 1])
        {
            ThrowOutside();
        }

        offset += places[2 * (int)section];
        if (isChecked is not null)
        {
            Check(offset, length);
        }

        return start + offset;
    }

    public BadIndexException Damaged(string how) =>
        new($"{Name}: the index is damaged ({how}); build it again with `ribomesh index`");

    public void Dispose()
    {
        if (Interlocked.Exchange(ref disposed, 1) == 0)
        {
            Array.Fill(places, -1);
            release();
        }
    }

    private static BadIndexException NotAnIndex(string name) =>
        new($"{name}: this is not a ribomesh index; build one from an aligned reference with `ribomesh index`");

    private static IndexFile Adopt(string name, byte* start, long length, Action release)
    {
        try
        {
            return new IndexFile(name, start, length, release);
        }
        catch
        {
            release();
            throw;
        }
    }

    private void ThrowOutside()
    {
        ObjectDisposedException.ThrowIf(disposed != 0, this);
        throw Damaged("an entry points outside its section");
    }

    // Threads may check one block twice; they agree on the answer.
    private void Check(long offset, long length)
    {
        Debug.Assert(offset >= 0 && offset + length <= bodyLength, "Only the body has checksums, and no pointer leaves it.");
        var done = isChecked;
        for (var block = offset / IndexLayout.BlockSize; done is not null && block * IndexLayout.BlockSize < offset + length; block++)
        {
            if (!done[block])
            {
                var from = block * IndexLayout.BlockSize;
                var bytes = new ReadOnlySpan<byte>(start + from, (int)Math.Min(IndexLayout.BlockSize, bodyLength - from));
                done[block] = XxHash3.HashToUInt64(bytes) == checksums[block]
                    ? true
                    : throw Damaged($"the block at byte {from} does not match its checksum");
            }
        }
    }
}
