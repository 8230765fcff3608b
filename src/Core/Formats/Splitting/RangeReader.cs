using Ribomesh.Formats.Reading;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Splitting;

/// <summary>The next range begins inside a record, so its records are not the file's. Read as one range, the source is fine.</summary>
internal sealed class RangeBoundaryException(string message) : RibomeshException(message);

/// <summary>
/// Reads the records of one range. Those of all ranges, joined and each given its <see cref="RangeOffset"/>, are exactly what
/// <see cref="SequenceReader"/> gives for the whole source.
/// </summary>
/// <remarks>
/// The ordinary parser reads the text, and sees past the range's end as it always would. It must arrive exactly at the record where
/// the next range's reader begins. The first range begins where the file does, so each range that ends well proves the next one's start.
/// </remarks>
internal sealed class RangeReader : IDisposable
{
    private readonly ByteSource source;
    private readonly SourceRange range;
    private readonly ReadOptions options;
    private readonly Compression compression;
    private readonly RecordFinder finder;
    private SequenceReader? whole;
    private RangeContent? content;

    private RangeReader(ByteSource source, SourceRange range, ReadOptions options, int fastaMargin)
    {
        this.source = source;
        this.range = range;
        this.options = options;
        compression = range.Kind switch
        {
            SplitKind.Whole or SplitKind.PlainFasta or SplitKind.PlainFastq => Compression.None,
            SplitKind.BgzfFasta or SplitKind.BgzfFastq => Compression.Gzip,
            SplitKind.ZstdFasta or SplitKind.ZstdFastq => Compression.Zstd,
            _ => throw new RibomeshException($"{source.Name} was split by a newer version of Ribomesh; use that version"),
        };
        finder = new RecordFinder(range.Kind is SplitKind.PlainFasta or SplitKind.BgzfFasta or SplitKind.ZstdFasta, fastaMargin);
    }

    /// <summary>The range's lines and records, complete after the last record. A whole source counts no lines.</summary>
    public RangeOffset Count { get; private set; }

    /// <summary>About how many of the range's stored bytes have been read.</summary>
    public long BytesRead => whole?.BytesRead ?? Math.Min(content?.StoredBytesRead ?? 0, range.End - range.Start);

    /// <summary>Reads nothing yet.</summary>
    /// <param name="fastaMargin">See <see cref="RecordFinder"/>. All ranges of a source need the same.</param>
    public static RangeReader Open(
        ByteSource source, SourceRange range, ReadOptions? options = null, int fastaMargin = RecordFinder.DefaultFastaMargin) =>
        new(source, range, options ?? ReadOptions.Default, fastaMargin);

    /// <summary>The records in file order, with lines and numbers counted from the range's start. Enumerate them once.</summary>
    public IEnumerable<SequenceRecord> Records() => range.Kind == SplitKind.Whole ? WholeRecords() : RangeRecords();

    public void Dispose()
    {
        whole?.Dispose();
        content?.Dispose();
    }

    private IEnumerable<SequenceRecord> WholeRecords()
    {
        whole = SequenceReader.Open(SourceStream.Between(source, 0, source.Length), source.Name, options);
        foreach (var record in whole.Records())
        {
            Count += new RangeOffset(0, record.Continues ? 0 : 1);
            yield return record;
        }
    }

    private IEnumerable<SequenceRecord> RangeRecords()
    {
        SequenceReader.RefuseArbAlignment(source.Name, options);
        if (FindBlocks() is not var (start, end))
        {
            yield break;
        }

        var text = content = new RangeContent(source, compression, start, end);
        var lines = new LineReader(text, source.Name);

        // False while the length is unknown, and rightly so: the line reader has then not even fetched the range's own text.
        bool IsInLaterRange() => lines.Position > text.OwnLength + finder.Margin;
        if (range.Start == 0)
        {
            FormatDetector.MoveToFirstRecord(lines);
        }
        else if (finder.MoveToRecord(lines, IsInLaterRange))
        {
            lines.CountLinesFromHere();
        }
        else
        {
            yield break;
        }

        using var records = new FastxParser(lines, options).Records().GetEnumerator();
        var nextRangeStart = new Lazy<long?>(() => text.OwnLength + FindRecordAfter(end));
        for (long count = 0; ; count++)
        {
            Count = new RangeOffset(lines.Line, count);
            var hasText = lines.PeekByte() >= 0;
            if (IsInLaterRange() && nextRangeStart.Value is { } stop && lines.Position >= stop)
            {
                RequireArrivalAt(stop, lines);
                yield break;
            }

            if (!hasText || !records.MoveNext())
            {
                yield break;
            }

            yield return records.Current;
            while (records.Current.Continues && records.MoveNext())
            {
                yield return records.Current;
            }
        }
    }

    /// <summary>The offsets at which this range's decoder and the next one's start, or null if those are the same.</summary>
    private (long Start, long End)? FindBlocks()
    {
        if (compression == Compression.None)
        {
            return (range.Start, range.End);
        }

        var blocks = new BlockFinder(source, compression);
        return (range.Start == 0 ? 0 : blocks.BlockFor(range.Start, range.End)) is { } start
            ? (start, blocks.BlockFor(range.End, source.Length) ?? source.Length)
            : null;
    }

    /// <summary>How far into the text of the blocks from <paramref name="block"/> on a later range finds its first record.</summary>
    private long? FindRecordAfter(long block)
    {
        using var text = new RangeContent(source, compression, block, block);
        var lines = new LineReader(text, source.Name);
        return finder.MoveToRecord(lines, isTooFar: () => false) ? lines.Position : null;
    }

    private void RequireArrivalAt(long stop, LineReader lines)
    {
        if (lines.Position != stop)
        {
            throw new RangeBoundaryException(
                $"{source.Name} cannot be read in parts, as it begins as FASTA and also holds a very long FASTQ record; "
                + "give the FASTA and the FASTQ records as separate files");
        }
    }
}
