using System.Buffers.Binary;
using System.Text.Json;
using Ribomesh.Formats.Splitting;
using Ribomesh.IO;
using Ribomesh.Pipeline;
using Ribomesh.Results;
using Ribomesh.Shared.Batches;

namespace Ribomesh.Cli.Shards;

/// <summary>
/// Reads the file that one shard leaves: a signature with the version, blocks of records with their results, a block with the
/// <see cref="PartManifest"/>, and that block's offset (8 bytes). A block is its length (4 bytes) and a zstd frame with a checksum.
/// The file is open only while a block is read, so a merge needs no descriptor for each part.
/// </summary>
internal sealed class PartFile
{
    private readonly ByteSource source;
    private readonly RecordCodec records = new();
    private readonly long manifestOffset;
    private long nextBlock = Signature.Length;
    private ByteReader? block;

    public PartFile(string path)
    {
        source = path != "-" && FileFacts.OfInput(path).Kind != PathKind.Pipe
            ? ByteSource.FromFile(path)
            : throw new UsageException("the parts must be files; a pipe will not do");
        var start = Read(0, (int)Math.Min(Signature.Length, source.Length));
        if (!start.AsSpan().StartsWith(Kind))
        {
            throw new RibomeshException($"{path} is not a part; give the files that `align --shard` wrote, whose names end in .part");
        }

        if (start.Length == Signature.Length && !Signature.SequenceEqual(start))
        {
            throw new RibomeshException($"{path} was written by a newer ribomesh; merge the parts with that version");
        }

        manifestOffset = BinaryPrimitives.ReadInt64LittleEndian(Read(source.Length - sizeof(long), sizeof(long)));
    }

    public static ReadOnlySpan<byte> Signature => "ribomesh part 1\n"u8;

    public string Path => source.Name;

    private static ReadOnlySpan<byte> Kind => "ribomesh part "u8;

    public PartManifest ReadManifest()
    {
        var json = ReadBlock(manifestOffset, out var end);
        if (end != source.Length - sizeof(long))
        {
            throw Damaged();
        }

        try
        {
            return JsonSerializer.Deserialize<PartManifest>(json, StoredJson.Options) ?? throw Damaged();
        }
        catch (JsonException error)
        {
            throw new RibomeshException($"{Path} was written by another version of ribomesh; merge the parts with that one", error);
        }
    }

    /// <summary>The next result. The manifest says how many there are.</summary>
    public RecordResult ReadResult()
    {
        block ??= nextBlock < manifestOffset ? new ByteReader(ReadBlock(nextBlock, out nextBlock)) : throw Damaged();
        try
        {
            var result = ResultCodec.Read(block, records.Read(block));
            block = block.IsAtEnd ? null : block;
            return result;
        }
        catch (InvalidDataException)
        {
            throw Damaged();
        }
    }

    public void RequireAllRead()
    {
        if (block is not null || nextBlock != manifestOffset)
        {
            throw Damaged();
        }
    }

    private RibomeshException Damaged() => new($"{Path} is truncated or damaged; copy it again, or run its shard again");

    private byte[] ReadBlock(long offset, out long end)
    {
        var frame = Read(offset + sizeof(int), BinaryPrimitives.ReadInt32LittleEndian(Read(offset, sizeof(int))));
        end = offset + sizeof(int) + frame.Length;
        try
        {
            return ZstdBlocks.Decompress(frame);
        }
        catch (InvalidDataException)
        {
            throw Damaged();
        }
    }

    private byte[] Read(long offset, int count)
    {
        if (offset < 0 || count < 0 || offset > source.Length - count)
        {
            throw Damaged();
        }

        using var stream = SourceStream.Between(source, offset, offset + count);
        return stream.ReadBytes(count);
    }
}
