using SharpCompress.Compressors.Xz;

namespace Ribomesh.IO;

/// <summary>
/// Reads xz through SharpCompress's blocks, which verify their checksums. Its own <see cref="XZStream"/> stops after the first of several
/// joined streams.
/// </summary>
internal sealed class XzInput(Stream compressed) : SequentialStream(FileAccess.Read)
{
    private const byte FirstMagicByte = 0xFD;

    private readonly ExactSource source = new(compressed);
    private readonly byte[] chunk = new byte[128 << 10];
    private ReadOnlyMemory<byte> decoded;
    private XZHeader? header;
    private XZBlock? block;
    private ulong blockCount;

    public override int Read(Span<byte> buffer)
    {
        while (decoded.IsEmpty && (block is not null || BeginBlock()))
        {
            Decode();
        }

        var count = Math.Min(buffer.Length, decoded.Length);
        decoded.Span[..count].CopyTo(buffer);
        decoded = decoded[count..];
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            block?.Dispose();
            source.Dispose();
        }

        base.Dispose(disposing);
    }

    private bool BeginBlock()
    {
        while (header is not null || source.PeekByte() >= 0)
        {
            header ??= source.PeekByte() == FirstMagicByte
                ? XZHeader.FromStream(source)
                : throw UnreadableDataException.FollowedByOtherData();
            if (source.PeekByte() != 0)
            {
                block = new XZBlock(source, header.BlockCheckType, header.BlockCheckSize);
                blockCount++;
                return true;
            }

            source.ReadByte();
            if (XZIndex.FromStream(source, indexMarkerAlreadyVerified: true).NumberOfRecords != blockCount)
            {
                throw new InvalidDataException("The xz index counts other blocks than were read.");
            }

            XZFooter.FromStream(source);
            (header, blockCount) = (null, 0);
            source.SkipZeros();
        }

        return false;
    }

    private void Decode()
    {
        try
        {
            decoded = chunk.AsMemory(0, block!.Read(chunk, 0, chunk.Length));
        }
        catch (NotImplementedException)
        {
            // The block's header has passed its checksum by then, so the filter that it names is really meant.
            throw new UnreadableDataException("was made with a filter that is not read, such as --delta; decompress it with `xz -d` first");
        }

        // A short read is the block's last, and has also verified the checksum.
        if (decoded.Length < chunk.Length)
        {
            block = null;
        }
    }
}
