using System.Buffers;
using System.Buffers.Binary;
using Ribomesh.IO;

namespace Ribomesh.Formats.Writing;

/// <summary>
/// Holds the labelled lines of an alignment until all are known, and gives them back block by block, in bounded memory. Lines are gathered
/// in batches. A full batch is stored as its labels and then one run-length tile for each block, so a block reads only its own tiles.
/// </summary>
internal sealed class LineSpool : IDisposable
{
    private const int BatchBytes = 4 << 20;

    private readonly SpoolFile spool = new();
    private readonly ArrayBufferWriter<byte> labels = new();
    private readonly ArrayBufferWriter<byte> text = new();
    private readonly ArrayBufferWriter<byte> packed = new();
    private readonly ArrayBufferWriter<byte> tile = new();
    private readonly List<Batch> batches = [];
    private readonly int width;
    private readonly int blockWidth;
    private int lines;
    private int nextColumn;

    /// <param name="width">Characters in every line.</param>
    /// <param name="blockWidth">Characters a block, or 0 for one block.</param>
    public LineSpool(int width, int blockWidth)
    {
        this.width = width;
        this.blockWidth = blockWidth > 0 ? blockWidth : Math.Max(width, 1);
    }

    public int Width => width;

    public long Count { get; private set; }

    /// <summary>In characters.</summary>
    public int LongestLabel { get; private set; }

    public bool HasBlock => Count > 0 && nextColumn < width;

    /// <summary>Adds a line, whose text the caller must set before the next call.</summary>
    public Span<byte> Add(ReadOnlySpan<byte> label)
    {
        if (labels.WrittenCount + text.WrittenCount >= BatchBytes)
        {
            StoreBatch();
        }

        labels.Write(label);
        labels.Write("\n"u8);
        LongestLabel = Math.Max(LongestLabel, WriteBuffer.CountCharacters(label));
        Count++;
        lines++;
        var line = text.GetSpan(width)[..width];
        text.Advance(width);
        return line;
    }

    /// <summary>Writes the next block, each line after its label padded to <paramref name="margin"/>, or without labels for 0.</summary>
    /// <returns>The block's columns.</returns>
    public Range WriteBlock(WriteBuffer output, int margin)
    {
        StoreBatch();
        var size = Math.Min(blockWidth, width - nextColumn);
        foreach (var batch in batches)
        {
            var cells = tile.GetSpan(batch.Lines * size)[..(batch.Lines * size)];
            RunLength.Decode(Load(batch.NextTile, packed, out var after), cells);
            batch.NextTile = after;
            var names = margin > 0 ? Load(batch.Labels, packed, out _) : default;
            for (var line = 0; line < batch.Lines; line++)
            {
                output.WritePadded(Reading.TextLines.Next(ref names), margin);
                output.WriteLine(cells.Slice(line * size, size));
            }
        }

        nextColumn += size;
        return (nextColumn - size)..nextColumn;
    }

    public void Dispose() => spool.Dispose();

    private void StoreBatch()
    {
        if (lines == 0)
        {
            return;
        }

        var start = spool.Length;
        Store(labels.WrittenSpan);
        batches.Add(new Batch(lines, start) { NextTile = spool.Length });
        for (var column = 0; column < width; column += Math.Min(blockWidth, width))
        {
            var size = Math.Min(blockWidth, width - column);
            var cells = tile.GetSpan(lines * size)[..(lines * size)];
            for (var line = 0; line < lines; line++)
            {
                text.WrittenSpan.Slice((line * width) + column, size).CopyTo(cells[(line * size)..]);
            }

            RunLength.Encode(cells, packed);
            Store(packed.WrittenSpan);
            packed.ResetWrittenCount();
        }

        labels.ResetWrittenCount();
        text.ResetWrittenCount();
        lines = 0;
    }

    private void Store(ReadOnlySpan<byte> part)
    {
        Span<byte> length = stackalloc byte[sizeof(int)];
        BinaryPrimitives.WriteInt32LittleEndian(length, part.Length);
        spool.Write(length);
        spool.Write(part);
    }

    private ReadOnlySpan<byte> Load(long offset, ArrayBufferWriter<byte> room, out long after)
    {
        Span<byte> prefix = stackalloc byte[sizeof(int)];
        spool.ReadAt(offset, prefix);
        var length = BinaryPrimitives.ReadInt32LittleEndian(prefix);
        var part = room.GetSpan(length)[..length];
        spool.ReadAt(offset + sizeof(int), part);
        after = offset + sizeof(int) + length;
        return part;
    }

    private sealed record Batch(int Lines, long Labels)
    {
        public long NextTile { get; set; }
    }
}
