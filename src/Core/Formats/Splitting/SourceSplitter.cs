using Ribomesh.IO;

namespace Ribomesh.Formats.Splitting;

/// <summary>Cuts a source into ranges that <see cref="RangeReader"/> reads independently. It looks only at the beginning.</summary>
internal static class SourceSplitter
{
    /// <summary>A zstd file whose first frame is longer than this and than a range is taken to have only one.</summary>
    private const long LongestFirstFrame = 8 << 20;

    /// <summary>Ranges of equal length, at most <paramref name="rangeBytes"/> as stored, or one for a source that cannot be cut.</summary>
    public static IReadOnlyList<SourceRange> Plan(ByteSource source, long rangeBytes)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(rangeBytes);
        var kind = source.Length <= rangeBytes ? SplitKind.Whole : Recognise(source, Math.Max(rangeBytes, LongestFirstFrame));
        if (kind == SplitKind.Whole)
        {
            return [SourceRange.Whole(source.Length)];
        }

        var count = checked((int)((source.Length + rangeBytes - 1) / rangeBytes));
        long Cut(int index) => (long)((Int128)source.Length * index / count);
        return [.. Enumerable.Range(0, count).Select(index => new SourceRange(kind, Cut(index), Cut(index + 1)))];
    }

    /// <summary>Throws what reading the source would throw at its beginning.</summary>
    public static SplitKind Recognise(ByteSource source, long longestFirstFrame = LongestFirstFrame)
    {
        using var stored = new PeekableStream(SourceStream.From(source, 0), source.Name);
        var header = stored.Peek(BlockFinder.BgzfHeaderLength);
        var compression = Compressions.FromContent(header);
        var hasBlocks = compression switch
        {
            Compression.None => true,
            Compression.Gzip => BlockFinder.IsBgzf(header),
            Compression.Zstd => new BlockFinder(source, compression).HasSecondFrameBefore(Math.Min(longestFirstFrame, source.Length)),
            _ => false,
        };
        if (!hasBlocks)
        {
            return SplitKind.Whole;
        }

        using var text = compression == Compression.None
            ? stored
            : new PeekableStream(new DecompressingStream(stored, compression, source.Name), source.Name);
        var start = text.Peek(Compressions.SignatureLength);
        if (Compressions.FromContent(start) != Compression.None || InputFile.WideEncoding(start) is not null)
        {
            return SplitKind.Whole;
        }

        using var reader = SequenceReader.Open(text, source.Name);
        return (compression, reader.Format) switch
        {
            (Compression.None, InputFormat.Fasta) => SplitKind.PlainFasta,
            (Compression.None, InputFormat.Fastq) => SplitKind.PlainFastq,
            (Compression.Gzip, InputFormat.Fasta) => SplitKind.BgzfFasta,
            (Compression.Gzip, InputFormat.Fastq) => SplitKind.BgzfFastq,
            (Compression.Zstd, InputFormat.Fasta) => SplitKind.ZstdFasta,
            (Compression.Zstd, InputFormat.Fastq) => SplitKind.ZstdFastq,
            _ => SplitKind.Whole,
        };
    }
}
