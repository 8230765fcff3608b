using System.Buffers.Binary;
using Ribomesh.IO;

namespace Ribomesh.Formats.Splitting;

/// <summary>
/// Finds where BGZF blocks or zstd frames begin, from their headers alone. Both are called blocks here: a decoder can start at any.
/// </summary>
/// <remarks>
/// A block's magic number can also occur inside another block, by chance or because data is stored there uncompressed. So a candidate
/// is followed from block to block, further than uncompressed data can reach without a header between, and the block arrived at is
/// taken. A false chain breaks on the way, or joins the true one. The range that ends there then confirms it, by decoding to that byte.
/// </remarks>
internal sealed class BlockFinder(ByteSource source, Compression compression)
{
    /// <summary>The gzip header with the 'BC' field that holds the block's size (SAM specification, section 4.1).</summary>
    public const int BgzfHeaderLength = 18;

    private const int GzipTrailerLength = 8;

    // The layout of zstd is that of RFC 8878, section 3.1.
    private const int ZstdLargestPart = 128 << 10;
    private const int ZstdPartHeaderLength = 3;
    private const int ZstdChecksumLength = 4;
    private const int SkippableHeaderLength = 8;

    private const int ChainLength = ZstdLargestPart + 1;
    private const int WindowLength = 384 << 10;

    private readonly byte[] window = GC.AllocateUninitializedArray<byte>((int)Math.Min(WindowLength, source.Length));
    private long windowStart;
    private int windowCount;

    private enum ZstdPart
    {
        Raw,
        RepeatedByte,
        Compressed,
        Reserved,
    }

    private static ReadOnlySpan<byte> BgzfMagic => [0x1F, 0x8B, 8, 4];

    private static ReadOnlySpan<byte> ZstdMagic => [0x28, 0xB5, 0x2F, 0xFD];

    public static bool IsBgzf(ReadOnlySpan<byte> header) =>
        header.Length >= BgzfHeaderLength && header.StartsWith(BgzfMagic) && header[10..].StartsWith("\x06\0BC\x02\0"u8);

    /// <summary>
    /// The block that stands for an offset: one a little after it, or the source's length if there is none. A later offset never gets
    /// an earlier block. Null means that it is the same block as that of <paramref name="limit"/>, where the search stopped.
    /// </summary>
    public long? BlockFor(long offset, long limit)
    {
        var magic = compression == Compression.Gzip ? BgzfMagic : ZstdMagic;
        while (offset < limit && BytesAt(offset, magic.Length) is var bytes && bytes.Length >= magic.Length)
        {
            var found = bytes.IndexOf(magic);
            if (found < 0)
            {
                offset += bytes.Length - magic.Length + 1;
                continue;
            }

            var candidate = offset + found;
            if (candidate < limit && FollowChain(candidate) is { } block)
            {
                return block;
            }

            offset = candidate + 1;
        }

        return null;
    }

    /// <summary>Whether a second zstd frame with data begins before an offset.</summary>
    public bool HasSecondFrameBefore(long limit)
    {
        var frames = 0;
        for (long? block = 0; block < limit; block = EndOfBlock(block.Value, limit))
        {
            if (BytesAt(block.Value, ZstdMagic.Length).StartsWith(ZstdMagic) && ++frames == 2)
            {
                return true;
            }
        }

        return false;
    }

    private long? FollowChain(long candidate)
    {
        long? block = candidate;
        while (block < source.Length && block < candidate + ChainLength)
        {
            block = EndOfBlock(block.Value, source.Length);
        }

        return block is { } last && (last == source.Length || HasHeader(last)) ? last : null;
    }

    private bool HasHeader(long offset)
    {
        var header = BytesAt(offset, BgzfHeaderLength);
        return compression == Compression.Gzip ? IsBgzf(header) : Compressions.FromContent(header) == Compression.Zstd;
    }

    /// <summary>Null if no block begins at the offset, or if it ends after the limit.</summary>
    private long? EndOfBlock(long offset, long limit)
    {
        if (!HasHeader(offset))
        {
            return null;
        }

        var end = compression == Compression.Gzip ? EndOfBgzfBlock(offset) : EndOfZstdFrame(offset, limit);
        return end <= limit ? end : null;
    }

    private long? EndOfBgzfBlock(long offset)
    {
        var length = BinaryPrimitives.ReadUInt16LittleEndian(BytesAt(offset, BgzfHeaderLength)[(BgzfHeaderLength - sizeof(ushort))..]) + 1;
        return length > BgzfHeaderLength + GzipTrailerLength ? offset + length : null;
    }

    /// <summary>A frame does not state its stored length, but each of its parts (zstd's own "blocks") does.</summary>
    private long? EndOfZstdFrame(long offset, long limit)
    {
        var header = BytesAt(offset, SkippableHeaderLength);
        if (header.Length < SkippableHeaderLength)
        {
            return null;
        }

        if (!header.StartsWith(ZstdMagic))
        {
            return offset + SkippableHeaderLength + BinaryPrimitives.ReadUInt32LittleEndian(header[ZstdMagic.Length..]);
        }

        var descriptor = header[ZstdMagic.Length];
        var hasChecksum = (descriptor & 0b100) != 0;
        offset += ZstdMagic.Length + ZstdHeaderLength(descriptor);
        while (offset < limit && BytesAt(offset, ZstdPartHeaderLength) is [var low, var middle, var high, ..])
        {
            var bits = low | (middle << 8) | (high << 16);
            var isLast = (bits & 1) != 0;
            var kind = (ZstdPart)((bits >> 1) & 0b11);
            var size = bits >> 3;
            if (kind == ZstdPart.Reserved || size > ZstdLargestPart)
            {
                return null;
            }

            offset += ZstdPartHeaderLength + (kind == ZstdPart.RepeatedByte ? 1 : size);
            if (isLast)
            {
                return offset + (hasChecksum ? ZstdChecksumLength : 0);
            }
        }

        return null;
    }

    private static int ZstdHeaderLength(byte descriptor)
    {
        var isSingleSegment = (descriptor & 0b10_0000) != 0;
        var windowLength = isSingleSegment ? 0 : 1;
        ReadOnlySpan<int> dictionaryIdLengths = [0, 1, 2, 4];
        ReadOnlySpan<int> contentSizeLengths = [isSingleSegment ? 1 : 0, 2, 4, 8];
        return sizeof(byte) + windowLength + dictionaryIdLengths[descriptor & 0b11] + contentSizeLengths[descriptor >> 6];
    }

    /// <summary>At least <paramref name="count"/> bytes, or all that are left. They are valid until the next call.</summary>
    private ReadOnlySpan<byte> BytesAt(long offset, int count)
    {
        if (offset < windowStart || Math.Min(offset + count, source.Length) > windowStart + windowCount)
        {
            windowStart = offset;
            windowCount = (int)Math.Min(window.Length, source.Length - offset);
            using var stream = SourceStream.Between(source, offset, offset + windowCount);
            stream.ReadExactly(window, 0, windowCount);
        }

        return window.AsSpan(0, windowCount)[(int)(offset - windowStart)..];
    }
}
