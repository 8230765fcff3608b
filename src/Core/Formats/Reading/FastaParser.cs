using System.Runtime.CompilerServices;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Reading;

/// <summary>Reads a FASTA record, from its '>' to the next FASTA or FASTQ record.</summary>
internal sealed class FastaParser(LineReader lines, ReadOptions options)
{
    private readonly RowBuilder row = new(options);
    private byte[] header = [];
    private RecordOrigin origin;
    private Field[] fields = [];

    public SequenceRecord ReadRecord(long number)
    {
        if (options.KeepRaw)
        {
            lines.BeginCapture();
        }

        lines.TryReadLine(out var line);
        header = line[1..].ToArray();
        origin = new RecordOrigin(lines.Name, lines.Line, number);
        row.Clear();
        fields = lines.PeekByte() == ';' ? ReadFields() : [];
        return ReadOn();
    }

    /// <summary>The rest of the record, or its next part.</summary>
    public SequenceRecord ReadOn()
    {
        var record = ReadSequence() ? row.Build(header, origin, options.KeepRaw ? lines.EndCapture() : null) : row.TakePart(header, origin);
        return fields.Length == 0 ? record : record with { Fields = fields };
    }

    /// <summary>SINA keeps fields as comments of the form "; key=value" under the header.</summary>
    private Field[] ReadFields()
    {
        var found = new List<Field>();
        while (lines.PeekByte() == ';' && lines.TryReadLine(out var line))
        {
            var equals = line.IndexOf((byte)'=');
            if (equals > 0 && TextLines.Trim(line[1..equals]) is { IsEmpty: false } key && !key.Contains((byte)' '))
            {
                found.Add(new Field(SequenceRecord.Text(key), SequenceRecord.Text(TextLines.Trim(line[(equals + 1)..]))));
            }
        }

        return [.. found];
    }

    /// <returns>False if it has stopped because a part is full.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool ReadSequence()
    {
        while (!row.HasPart)
        {
            var taken = row.AppendPlain(lines.Peek(1), 0, out var lineFeeds);
            lines.Skip(taken, lineFeeds);
            var next = lines.PeekByte();
            if (next < 0 || (next == '>' && (!lines.IsInsideLine || row.Fault is null))
                || (next == '@' && !lines.IsInsideLine && FastqParser.IsRecordNext(lines)))
            {
                return true;
            }

            if (!lines.IsInsideLine && next is ';' or '#' or '!')
            {
                lines.SkipLine();
            }
            else if (next == LineReader.ByteOrderMark[0] && lines.Peek(3).StartsWith(LineReader.ByteOrderMark))
            {
                // Files that were joined each bring their mark.
                lines.Skip(3);
            }
            else
            {
                // A line that the vectors have taken up to its end has no digit, and so is no name.
                var name = next == '\r' ? null : LostHeader.NameIn(lines.PeekShortLine(LostHeader.LongestLine));
                var line = lines.NextLine;
                ReadRestOfLine(mayPause: name is null);
                if (name is not null)
                {
                    row.Fail(RecordStatus.Malformed, $"line {line}, '{name}', looks like a header that has lost its '>'; put that back");
                }
            }
        }

        return false;
    }

    /// <summary>Stops before a header that is indented, and before the start of a file joined to one without a last line end.</summary>
    /// <param name="mayPause">Lets it stop for a full part, since a chromosome may be one line.</param>
    private void ReadRestOfLine(bool mayPause)
    {
        var isAfterBlank = false;
        for (var isLast = false; !isLast && !(mayPause && row.HasPart && !isAfterBlank);)
        {
            var piece = lines.PeekPiece(out isLast);
            var taken = row.Append(piece, lines.NextLine, stopAtMarker: true);
            isAfterBlank = taken > 0 ? piece[taken - 1] is (byte)' ' or (byte)'\t' : isAfterBlank;
            if (taken == piece.Length)
            {
                lines.Consume(taken, isLast);
            }
            else if (piece[taken] == '>')
            {
                lines.Consume(taken, isLast: false);
                return;
            }
            else if (piece[taken] == LineReader.ByteOrderMark[0])
            {
                lines.Consume(taken, isLast: false);
                if (lines.Peek(3).StartsWith(LineReader.ByteOrderMark))
                {
                    return;
                }

                row.Append(LineReader.ByteOrderMark[..1], lines.NextLine);
                lines.Skip(1);
                isLast = false;
            }
            else
            {
                // A ';' begins a comment after a blank. Elsewhere it is illegal, as in a header that has lost its '>'.
                row.Append(isAfterBlank ? default : ";"u8, lines.NextLine);
                lines.SkipLine();
                return;
            }
        }
    }
}
