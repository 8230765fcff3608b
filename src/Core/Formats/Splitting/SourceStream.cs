using Ribomesh.IO;

namespace Ribomesh.Formats.Splitting;

/// <summary>The stored bytes of a source between two offsets. Every failure is a <see cref="SourceUnavailableException"/>.</summary>
internal sealed class SourceStream : SequentialStream
{
    private const long FirstShortRequest = 256 << 10;
    private const long LongestShortRequest = 16 << 20;

    private readonly ByteSource source;
    private readonly long end;
    private long position;
    private long nextRequestLength;
    private long requestEnd;
    private Stream? request;

    private SourceStream(ByteSource source, long start, long end, long firstRequestLength)
        : base(FileAccess.Read)
    {
        this.source = source;
        this.end = end;
        position = start;
        requestEnd = start;
        nextRequestLength = firstRequestLength;
    }

    /// <summary>The offset in the source of the next byte.</summary>
    public override long Position => position;

    /// <summary>For bytes that will all be read: asks for them at once.</summary>
    public static SourceStream Between(ByteSource source, long start, long end) => new(source, start, end, end - start);

    /// <summary>For a reader that will probably stop soon: asks for the rest of the source in pieces of growing length.</summary>
    public static SourceStream From(ByteSource source, long start) => new(source, start, source.Length, FirstShortRequest);

    public override int Read(Span<byte> buffer)
    {
        if (position == end || buffer.IsEmpty)
        {
            return 0;
        }

        try
        {
            if (position == requestEnd)
            {
                BeginRequest();
            }

            var count = request!.Read(buffer[..(int)Math.Min(buffer.Length, requestEnd - position)]);
            position += count;
            return count > 0 ? count : throw new EndOfStreamException($"it ended after {position:N0} of its {source.Length:N0} bytes");
        }
        catch (Exception error) when (error is not (OperationCanceledException or OutOfMemoryException))
        {
            // Left as it is, a decoder further up would report a lost connection as damage.
            throw new SourceUnavailableException(FileErrors.CannotRead(source.Name, error).Message, error);
        }
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            request?.Dispose();
        }

        base.Dispose(disposing);
    }

    private void BeginRequest()
    {
        request?.Dispose();
        var length = Math.Min(nextRequestLength, end - position);
        request = source.Open(position, length);
        requestEnd = position + length;
        nextRequestLength = Math.Min(2 * length, LongestShortRequest);
    }
}
