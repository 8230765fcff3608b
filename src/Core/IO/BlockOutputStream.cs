namespace Ribomesh.IO;

/// <summary>
/// Gathers writes into blocks, compresses them on several threads if asked, and writes them in order. Compressed blocks are cut at fixed
/// offsets of the content, so the bytes depend neither on the threads nor on flushes.
/// </summary>
internal sealed class BlockOutputStream(Stream target, string name, Compression compression, int threads)
    : SequentialStream(FileAccess.Write)
{
    private const int CompressedBlock = 1 << 20;
    private const int PlainBlock = 64 << 10;

    private readonly Queue<(byte[] Block, Task<ReadOnlyMemory<byte>> Packed)> compressing = new();
    private byte[] block = GC.AllocateUninitializedArray<byte>(compression == Compression.None ? PlainBlock : CompressedBlock);
    private int used;
    private bool hasWritten;

    /// <summary>The bytes of content so far, before compression.</summary>
    public long Taken { get; private set; }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        Taken += buffer.Length;
        if (compression == Compression.None && buffer.Length >= PlainBlock / 2)
        {
            Flush();
            Put(buffer);
            return;
        }

        while (!buffer.IsEmpty)
        {
            var count = Math.Min(buffer.Length, block.Length - used);
            buffer[..count].CopyTo(block.AsSpan(used));
            buffer = buffer[count..];
            used += count;
            if (used == block.Length)
            {
                EndBlock();
            }
        }
    }

    public override void Flush()
    {
        if (compression == Compression.None && used > 0)
        {
            EndBlock();
        }

        while (compressing.Count > 0)
        {
            PutOldest();
        }
    }

    public void Finish()
    {
        Flush();
        if (compression != Compression.None && (used > 0 || !hasWritten))
        {
            Put(BlockCompressor.Compress(compression, block.AsSpan(0, used)).Span);
            used = 0;
        }
    }

    private void EndBlock()
    {
        var (full, length) = (block, used);
        used = 0;
        if (compression == Compression.None)
        {
            Put(full.AsSpan(0, length));
        }
        else if (threads <= 1)
        {
            Put(BlockCompressor.Compress(compression, full).Span);
        }
        else
        {
            compressing.Enqueue((full, Task.Run(() => BlockCompressor.Compress(compression, full))));
            block = compressing.Count > threads ? PutOldest() : GC.AllocateUninitializedArray<byte>(CompressedBlock);
        }
    }

    private byte[] PutOldest()
    {
        var (free, packed) = compressing.Dequeue();
        Put(packed.GetAwaiter().GetResult().Span);
        return free;
    }

    private void Put(ReadOnlySpan<byte> bytes)
    {
        try
        {
            target.Write(bytes);
            hasWritten = true;
        }
        catch (Exception error) when (FileErrors.IsWriteError(error))
        {
            throw FileErrors.CannotWrite(name, error);
        }
    }
}
