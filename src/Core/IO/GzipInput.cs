using System.IO.Compression;

namespace Ribomesh.IO;

/// <summary>
/// Reads gzip members to the very end. <see cref="GZipStream"/> takes a file that is cut short, or has other data after a member, for a
/// whole one. So one more member is fed to it after the file: that decodes as itself only if the file ended where a member ends.
/// Zeros may follow the last member, as tapes and dd leave them.
/// </summary>
internal sealed class GzipInput : SequentialStream
{
    private readonly MarkedSource source;
    private readonly GZipStream gzip;
    private bool ended;

    public GzipInput(Stream compressed)
        : base(FileAccess.Read)
    {
        source = new MarkedSource(compressed);
        gzip = new GZipStream(source, CompressionMode.Decompress);
    }

    private static ReadOnlySpan<byte> Mark => "the gzip data ends here"u8;

    public override int Read(Span<byte> buffer)
    {
        if (ended || buffer.IsEmpty)
        {
            return 0;
        }

        // GZipStream asks for input only when it has no output left, so one call never mixes the file's data with the mark.
        var count = gzip.Read(buffer);
        if (count > 0 && !source.IsPastFile)
        {
            return count;
        }

        ended = true;
        if (!source.IsPastFile)
        {
            // A whole member has ended, and the decoder has stopped at bytes that begin no other.
            return source.HasOnlyPaddingLeft() ? 0 : throw UnreadableDataException.FollowedByOtherData();
        }

        Span<byte> rest = stackalloc byte[Mark.Length + 1];
        rest = rest[..gzip.ReadAtLeast(rest, rest.Length, throwOnEndOfStream: false)];
        var isWhole = count + rest.Length == Mark.Length && Mark.StartsWith(buffer[..count]) && Mark.EndsWith(rest);
        return isWhole ? 0 : throw new InvalidDataException("The gzip data does not end with a whole member.");
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            gzip.Dispose();
            source.Dispose();
        }

        base.Dispose(disposing);
    }

    private sealed class MarkedSource(Stream file) : SequentialStream(FileAccess.Read)
    {
        private ReadOnlyMemory<byte> mark;
        private int heldZeros;
        private bool gaveOnlyZeros;

        public bool IsPastFile { get; private set; }

        /// <summary>Whether zeros are all that the decoder has left unused, and all that it has not fetched yet.</summary>
        public bool HasOnlyPaddingLeft()
        {
            Span<byte> rest = stackalloc byte[4096];
            while (gaveOnlyZeros && file.Read(rest) is > 0 and var count)
            {
                gaveOnlyZeros = !rest[..count].ContainsAnyExcept((byte)0);
            }

            return gaveOnlyZeros;
        }

        public override int Read(Span<byte> buffer)
        {
            if (!IsPastFile)
            {
                if (ReadFile(buffer) is > 0 and var read)
                {
                    return read;
                }

                IsPastFile = true;
                mark = BlockCompressor.Gzip(Mark);
            }

            var count = Math.Min(buffer.Length, mark.Length);
            mark.Span[..count].CopyTo(buffer);
            mark = mark[count..];
            return count;
        }

        /// <summary>
        /// The decoder does not say how much of a read it has used. So zeros at the end of one are held back and given by themselves:
        /// padding then always comes in a read that has nothing else.
        /// </summary>
        private int ReadFile(Span<byte> buffer)
        {
            if (heldZeros == 0)
            {
                var read = file.Read(buffer);
                var length = buffer[..read].LastIndexOfAnyExcept((byte)0) + 1;
                heldZeros = read - length;
                if (length > 0)
                {
                    gaveOnlyZeros = false;
                    return length;
                }
            }

            var zeros = Math.Min(heldZeros, buffer.Length);
            buffer[..zeros].Clear();
            heldZeros -= zeros;
            gaveOnlyZeros = true;
            return zeros;
        }
    }
}
