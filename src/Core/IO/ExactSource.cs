namespace Ribomesh.IO;

/// <summary>
/// Input for SharpCompress's decoders. They take a short read for a full one, and loop for ever at the end of a truncated file, so here
/// every read is whole or throws. Disposing it does nothing.
/// </summary>
internal sealed class ExactSource(Stream source) : SequentialStream(FileAccess.Read)
{
    private readonly byte[] buffer = new byte[64 << 10];
    private int start;
    private int end;
    private long filled;

    public override long Position => filled - (end - start);

    /// <summary>The next byte, or -1 at the end.</summary>
    public int PeekByte() => start < end || Fill() ? buffer[start] : -1;

    public void SkipZeros()
    {
        while (PeekByte() == 0)
        {
            start++;
        }
    }

    public override int ReadByte() => start < end || Fill() ? buffer[start++] : throw new EndOfStreamException();

    public override int Read(Span<byte> buffer)
    {
        for (var rest = buffer; !rest.IsEmpty;)
        {
            var count = PeekByte() < 0 ? throw new EndOfStreamException() : Math.Min(rest.Length, end - start);
            this.buffer.AsSpan(start, count).CopyTo(rest);
            rest = rest[count..];
            start += count;
        }

        return buffer.Length;
    }

    private bool Fill()
    {
        var count = source.Read(buffer);
        (start, end, filled) = (0, count, filled + count);
        return count > 0;
    }
}
