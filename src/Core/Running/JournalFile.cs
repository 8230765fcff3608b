using System.Buffers.Binary;
using System.IO.Hashing;
using Ribomesh.IO;

namespace Ribomesh.Running;

/// <summary>The results of consecutive records, and a hash of those records.</summary>
internal sealed record JournalBlock(int Records, ulong QueryHash, byte[] Results);

/// <summary>
/// The file of a <see cref="RunJournal"/>: a signature with the version, a block of settings, then blocks of results. A block is its
/// checksum (8 bytes), length (4), number of records (4), query hash (8) and content. The file ends at the first block that is not whole,
/// so nothing needs to reach the disk in any order.
/// </summary>
internal sealed class JournalFile : IDisposable
{
    private const int HeadBytes = 24;

    private readonly FileStream stream;
    private readonly byte[] head = new byte[HeadBytes];

    public JournalFile(string path)
    {
        Path = path;
        try
        {
            stream = new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, bufferSize: 0);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw error is IOException && File.Exists(path)
                ? new RibomeshException($"{path} is in use, so another run is writing the same output; wait for it, or stop it", error)
                : CannotWrite(error);
        }

        var start = new byte[Kind.Length];
        var length = stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        if (!Kind.StartsWith(start.AsSpan(0, length)) && start.AsSpan().ContainsAnyExcept((byte)0))
        {
            stream.Dispose();
            throw new RibomeshException($"{path} is in the way of this run's journal; move it, or choose another name for the output");
        }
    }

    public string Path { get; }

    public long Length => stream.Length;

    private static ReadOnlySpan<byte> Kind => "ribomesh journal "u8;

    private static ReadOnlySpan<byte> Signature => "ribomesh journal 1\n"u8;

    /// <summary>Null if no run got as far as writing them.</summary>
    public Dictionary<string, string>? ReadSettings()
    {
        stream.Position = 0;
        var signature = new byte[Signature.Length];
        if (stream.ReadAtLeast(signature, signature.Length, throwOnEndOfStream: false) < signature.Length || signature[0] == 0)
        {
            return null;
        }

        if (!Signature.SequenceEqual(signature))
        {
            throw new RibomeshException($"cannot resume from {Path}: another version of ribomesh wrote it; start over without --resume");
        }

        if (ReadBlock() is not { } block)
        {
            return null;
        }

        var reader = new ByteReader(block.Results);
        var settings = new Dictionary<string, string>();
        for (var i = 0; i < block.Records; i++)
        {
            settings[reader.Text()] = reader.Text();
        }

        return settings;
    }

    /// <summary>Whether a run has saved results here, in any version of the format.</summary>
    public bool HasResults()
    {
        try
        {
            return ReadSettings() is not null && ReadBlock() is not null;
        }
        catch (RibomeshException)
        {
            return true;
        }
    }

    /// <summary>Returns null at the end, and cuts off what follows, so that new blocks can be written.</summary>
    public JournalBlock? ReadBlock()
    {
        var start = stream.Position;
        if (stream.ReadAtLeast(head, HeadBytes, throwOnEndOfStream: false) == HeadBytes
            && BinaryPrimitives.ReadInt32LittleEndian(head.AsSpan(8)) is >= 0 and var length
            && length <= stream.Length - stream.Position)
        {
            var content = new byte[length];
            stream.ReadExactly(content);
            if (Checksum(content) == BinaryPrimitives.ReadUInt64LittleEndian(head))
            {
                var records = BinaryPrimitives.ReadInt32LittleEndian(head.AsSpan(12));
                return new JournalBlock(records, BinaryPrimitives.ReadUInt64LittleEndian(head.AsSpan(16)), content);
            }
        }

        stream.SetLength(start);
        stream.Position = start;
        return null;
    }

    /// <summary>Discards what the file holds.</summary>
    public void Start(IReadOnlyDictionary<string, string> settings)
    {
        var content = new ByteWriter();
        foreach (var (name, value) in settings)
        {
            content.Text(name);
            content.Text(value);
        }

        // Truncating to nothing makes ext4 write the whole file out when it is closed, so a new file is left alone.
        if (stream.Length > 0)
        {
            stream.SetLength(0);
        }

        stream.Position = 0;
        Write(Signature);
        WriteBlock(settings.Count, 0, content.Written);
    }

    public void WriteBlock(int records, ulong queryHash, ReadOnlySpan<byte> content)
    {
        BinaryPrimitives.WriteInt32LittleEndian(head.AsSpan(8), content.Length);
        BinaryPrimitives.WriteInt32LittleEndian(head.AsSpan(12), records);
        BinaryPrimitives.WriteUInt64LittleEndian(head.AsSpan(16), queryHash);
        BinaryPrimitives.WriteUInt64LittleEndian(head, Checksum(content));
        Write(head);
        Write(content);
    }

    public void Delete()
    {
        stream.Dispose();
        File.Delete(Path);
    }

    public void Dispose() => stream.Dispose();

    private ulong Checksum(ReadOnlySpan<byte> content) => XxHash3.HashToUInt64(content) ^ XxHash3.HashToUInt64(head.AsSpan(8));

    private void Write(ReadOnlySpan<byte> bytes)
    {
        try
        {
            stream.Write(bytes);
        }
        catch (Exception error) when (error is IOException or ArgumentOutOfRangeException)
        {
            throw CannotWrite(error);
        }
    }

    private RibomeshException CannotWrite(Exception error) =>
        new($"cannot write {Path}: {(error is UnauthorizedAccessException ? "permission denied" : error.Message)}", error);
}
