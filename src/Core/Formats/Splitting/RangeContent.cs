using Ribomesh.IO;

namespace Ribomesh.Formats.Splitting;

/// <summary>
/// The decompressed text of a source from one block on: first that of a range's own blocks, then whatever follows, since the range's
/// last record reaches beyond them. The two are decoded apart, so that blocks which do not end at the range's end are an error.
/// </summary>
internal sealed class RangeContent(ByteSource source, Compression compression, long start, long end) : SequentialStream(FileAccess.Read)
{
    private SourceStream? stored;
    private Stream? text;
    private long textRead;

    /// <summary>The length of the text of the range's own blocks, once all of it has been read.</summary>
    public long? OwnLength { get; private set; }

    /// <summary>How many of the range's own stored bytes have been read.</summary>
    public long StoredBytesRead => Math.Min(stored?.Position ?? start, end) - start;

    public override int Read(Span<byte> buffer)
    {
        if (OwnLength is null)
        {
            text ??= Open(SourceStream.Between(source, start, end), isEmpty: start == end);
            var count = text.Read(buffer);
            textRead += count;
            if (count > 0 || buffer.IsEmpty)
            {
                return count;
            }

            OwnLength = textRead;
            text.Dispose();
            text = Open(SourceStream.From(source, end), isEmpty: end == source.Length);
        }

        return text!.Read(buffer);
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            text?.Dispose();
            stored?.Dispose();
        }

        base.Dispose(disposing);
    }

    private Stream Open(SourceStream bytes, bool isEmpty)
    {
        stored = bytes;
        return compression == Compression.None || isEmpty
            ? bytes
            : new DecompressingStream(new PeekableStream(bytes, source.Name), compression, source.Name);
    }
}
