using System.Buffers;
using System.Collections.Concurrent;
using ZstdSharp;
using ZstdSharp.Unsafe;

namespace Ribomesh.IO;

/// <summary>Compresses blocks as zstd frames, on any thread. A frame does not depend on what its compressor did before.</summary>
internal static class ZstdBlocks
{
    private const int Level = 3;

    /// <summary>ZSTD_c_blockSplitterLevel, and its value for "off". Rows of one alignment are too alike for splitting to pay.</summary>
    private const ZSTD_cParameter BlockSplitter = ZSTD_cParameter.ZSTD_c_experimentalParam20;
    private const int NoSplitting = 1;

    // A new compressor takes a megabyte of fresh pages, which costs about as much as compressing a block of gapped rows.
    private static readonly ConcurrentStack<Compressor> Idle = new();

    public static byte[] Compress(ReadOnlySpan<byte> block)
    {
        var zstd = Idle.TryPop(out var idle) ? idle : Create();
        var room = ArrayPool<byte>.Shared.Rent(Compressor.GetCompressBound(block.Length));
        var packed = room[..zstd.Wrap(block, room.AsSpan())];
        ArrayPool<byte>.Shared.Return(room);
        Idle.Push(zstd);
        return packed;
    }

    /// <summary>The content of one frame of <see cref="Compress"/>.</summary>
    /// <exception cref="InvalidDataException">The frame is damaged.</exception>
    public static byte[] Decompress(ReadOnlySpan<byte> frame)
    {
        try
        {
            using var zstd = new Decompressor();
            return zstd.Unwrap(frame).ToArray();
        }
        catch (ZstdException error)
        {
            throw new InvalidDataException("A zstd frame is damaged.", error);
        }
    }

    private static Compressor Create()
    {
        var zstd = new Compressor(Level);
        zstd.SetParameter(ZSTD_cParameter.ZSTD_c_checksumFlag, 1);
        zstd.SetParameter(BlockSplitter, NoSplitting);
        return zstd;
    }
}
