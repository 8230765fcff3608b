using System.Buffers;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Reading;

/// <summary>Reads a FASTQ record, wrapped or not. A bad one reaches to the next line that begins a record.</summary>
internal sealed class FastqParser(LineReader lines, ReadOptions options)
{
    /// <summary>Enough to see the longest query from its header to its '+' line.</summary>
    private const int LookAhead = 128 << 10;

    private static readonly SearchValues<byte> SequenceSymbols =
        SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz-.~* \t"u8);

    // Columns are needed to drop the qualities of gaps.
    private readonly RowBuilder row = new(options with { KeepColumns = true });
    private readonly ArrayBufferWriter<byte> qualities = new();

    /// <summary>Both parsers end a record at a line where this holds, in any state. Reading a file in ranges relies on that.</summary>
    public static bool IsRecordNext(LineReader lines) => BeginsRecord(lines.PeekExactly(LookAhead));

    /// <summary>Whether text is a header, lines of letters, and a '+' line that is bare or repeats the header.</summary>
    private static bool BeginsRecord(ReadOnlySpan<byte> text)
    {
        var header = TextLines.Next(ref text);
        for (var sequenceLines = 0; header.StartsWith("@"u8) && !text.IsEmpty; sequenceLines++)
        {
            var line = TextLines.Next(ref text);
            if (line.StartsWith("+"u8))
            {
                return sequenceLines > 0 && Repeats(line[1..], header[1..]);
            }

            if (line.ContainsAnyExcept(SequenceSymbols))
            {
                break;
            }
        }

        return false;
    }

    private static bool Repeats(ReadOnlySpan<byte> title, ReadOnlySpan<byte> header) =>
        TextLines.Trim(header).StartsWith(TextLines.Trim(title));

    public SequenceRecord ReadRecord(long number)
    {
        if (options.KeepRaw)
        {
            lines.BeginCapture();
        }

        row.Clear();
        qualities.ResetWrittenCount();
        var origin = new RecordOrigin(lines.Name, lines.NextLine, number);
        lines.TryReadLine(out var line);
        var hasMarker = line.StartsWith("@"u8);
        var header = line[(hasMarker ? 1 : 0)..].ToArray();
        if (!hasMarker)
        {
            row.Fail(RecordStatus.Malformed, $"line {origin.Line} should begin a FASTQ record with '@'");
        }
        else if (ReadSequence(header, origin))
        {
            ReadQualities(origin);
        }

        SkipBlanks();
        while (row.Fault is not null && lines.PeekByte() >= 0 && !IsRecordNext(lines) && !IsLongRecordNext() && !IsFastaNext(lines))
        {
            lines.SkipLine();
        }

        var record = row.Build(header, origin, options.KeepRaw ? lines.EndCapture() : null);
        if (record.Fault is not null || record.Columns is not { } columns)
        {
            return record.Fault is null ? record with { Qualities = qualities.WrittenSpan.ToArray() } : record;
        }

        record = record with { Qualities = Array.ConvertAll(columns, column => qualities.WrittenSpan[column]) };
        return options.KeepColumns ? record : record with { Columns = null, Width = 0 };
    }

    /// <summary>A header and a line of letters, whatever follows: the next record may be too long to see whole, or be bad too.</summary>
    private bool IsLongRecordNext()
    {
        var text = lines.PeekExactly(LookAhead);
        return TextLines.Next(ref text).StartsWith("@"u8) && TextLines.Next(ref text) is { IsEmpty: false } line
            && !line.ContainsAnyExcept(SequenceSymbols);
    }

    /// <summary>'>' is also a quality value, but the last line of qualities has a header or nothing after it.</summary>
    public static bool IsFastaNext(LineReader lines)
    {
        var text = lines.PeekExactly(LookAhead);
        return TextLines.Next(ref text).StartsWith(">"u8) && text.TrimStart("\r\n"u8) is [not (byte)'@', ..];
    }

    private bool ReadSequence(byte[] header, RecordOrigin origin)
    {
        while (lines.PeekByte() is not '+' and var first)
        {
            if (first < 0)
            {
                throw Truncated(origin);
            }

            if (first is '@' or '>')
            {
                row.Fail(RecordStatus.Malformed, $"the '+' line and the qualities are missing before line {lines.NextLine}");
                return false;
            }

            for (var isLast = false; !isLast;)
            {
                var piece = lines.PeekPiece(out isLast);
                row.Append(piece, lines.NextLine);
                lines.Consume(piece.Length, isLast);
            }
        }

        lines.TryReadLine(out var title);
        if (!Repeats(title[1..], header))
        {
            row.Fail(RecordStatus.Malformed, $"the '+' on line {lines.Line} names another record than the header does");
        }

        return true;
    }

    private void ReadQualities(RecordOrigin origin)
    {
        long total = 0;
        while (total < row.Width && lines.PeekByte() is >= 0 and var first && !(first == '@' && IsHeaderNext(total)))
        {
            for (var isLast = false; !isLast;)
            {
                var piece = lines.PeekPiece(out isLast);
                total += AddQualities(piece);
                lines.Consume(piece.Length, isLast);
            }
        }

        if (total < row.Width && lines.PeekByte() < 0 && (total == 0 || lines.IsInsideLine))
        {
            throw Truncated(origin);
        }

        if (total != row.Width)
        {
            row.Fail(RecordStatus.Malformed, $"{row.Width} bases but {total} quality values (line {lines.Line}); FASTQ needs one for each");
        }
    }

    /// <summary>'@' is also a quality value, so a line that begins with it is judged by its length and by what follows.</summary>
    private bool IsHeaderNext(long total)
    {
        var text = lines.PeekExactly(LookAhead);
        var rest = text;
        var length = TextLines.Trim(TextLines.Next(ref rest)).Length;
        return (total > 0 && total + length > row.Width) || BeginsRecord(text);
    }

    private int AddQualities(ReadOnlySpan<byte> piece)
    {
        var total = 0;
        while (!piece.IsEmpty)
        {
            var stop = piece.IndexOfAnyExceptInRange((byte)'!', (byte)'~');
            var values = stop < 0 ? piece : piece[..stop];
            total += values.Length;
            if (qualities.WrittenCount < row.Width && row.Length <= options.ResidueLimit && row.Width <= RowBuilder.WidthLimit)
            {
                qualities.Write(values);
            }

            if (stop >= 0 && piece[stop] is not ((byte)' ' or (byte)'\t'))
            {
                row.Fail(RecordStatus.Malformed, $"line {lines.NextLine} has {RowBuilder.Describe(piece[stop])} among the quality values");
                total++;
            }

            piece = stop < 0 ? default : piece[(stop + 1)..];
        }

        return total;
    }

    private void SkipBlanks()
    {
        while (lines.PeekByte() is >= 0 and not '@' and var first)
        {
            if (first is '\n' or '\r' or ';' or '#')
            {
                lines.SkipLine();
            }
            else if (first is ' ' or '\t' or 0x1A || lines.Peek(3).StartsWith(LineReader.ByteOrderMark))
            {
                lines.Skip(first == LineReader.ByteOrderMark[0] ? 3 : 1);
            }
            else
            {
                return;
            }
        }
    }

    private RibomeshException Truncated(RecordOrigin origin) =>
        lines.Error(origin.Line, "the file ends inside this FASTQ record, so it is truncated; copy or download it again");
}
