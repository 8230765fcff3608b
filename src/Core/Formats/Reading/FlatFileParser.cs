using System.Globalization;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Reading;

/// <summary>Reads GenBank and EMBL, which differ in their keywords alone.</summary>
internal sealed class FlatFileParser(LineReader lines, ReadOptions options, bool isEmbl) : IRecordParser
{
    private const int Glance = 16;

    private readonly RowBuilder row = new(options);

    public static bool BeginsRecord(ReadOnlySpan<byte> line, bool isEmbl) =>
        isEmbl ? line.StartsWith("ID   "u8) : line.StartsWith("LOCUS "u8) || line.StartsWith("LOCUS\t"u8);

    public IEnumerable<SequenceRecord> Records()
    {
        for (long number = 1; FindRecord(); number++)
        {
            var (facts, origin) = Begin(number);
            var record = ReadOn(facts, origin, inSequence: false);
            for (; record.Continues; record = ReadOn(facts, origin, inSequence: true))
            {
                yield return record;
            }

            yield return record;
        }
    }

    /// <summary>Passes over what stands between records, such as the banner of a release file.</summary>
    private bool FindRecord()
    {
        while (lines.PeekByte() >= 0)
        {
            var next = lines.Peek(Glance);
            if (BeginsRecord(next, isEmbl))
            {
                return true;
            }

            if (next.StartsWith(LineReader.ByteOrderMark))
            {
                lines.Skip(LineReader.ByteOrderMark.Length);
            }
            else if (next.StartsWith("ORIGIN"u8) || next.StartsWith("SQ   "u8) || next.StartsWith(">"u8))
            {
                throw lines.Error(
                    lines.NextLine, $"this sequence belongs to no record; each begins with {(isEmbl ? "an ID" : "a LOCUS")} line");
            }
            else
            {
                lines.SkipLine();
            }
        }

        return false;
    }

    private (FlatFileFacts Facts, RecordOrigin Origin) Begin(long number)
    {
        if (options.KeepRaw)
        {
            lines.BeginCapture();
        }

        row.Clear();
        lines.TryReadLine(out var line);
        return (new FlatFileFacts(SequenceRecord.Text(line), isEmbl), new RecordOrigin(lines.Name, lines.Line, number));
    }

    /// <summary>The rest of the record, or its next part.</summary>
    private SequenceRecord ReadOn(FlatFileFacts facts, RecordOrigin origin, bool inSequence)
    {
        while (true)
        {
            if (row.HasPart)
            {
                return facts.AddTo(row.TakePart(facts.Header(), origin));
            }

            if (BeginsRecord(lines.Peek(Glance), isEmbl))
            {
                row.Fail(RecordStatus.Malformed, $"another record begins on line {lines.NextLine} before '//' has ended this one");
                break;
            }

            if (!lines.TryReadLine(out var line))
            {
                throw lines.Error(origin.Line, "the file ends before the '//' that closes this record, so it is truncated; copy it again");
            }

            if (line.StartsWith("//"u8))
            {
                break;
            }

            if (inSequence)
            {
                row.Append(line, lines.Line);
            }
            else if (!(inSequence = line.StartsWith(isEmbl ? "SQ"u8 : "ORIGIN"u8)))
            {
                facts.Add(SequenceRecord.Text(line));
            }
        }

        var length = row.Taken + row.Length;
        if (facts.StatedLength is { } stated && length > 0 && stated != length && stated != row.Width)
        {
            var remark =
                string.Create(CultureInfo.InvariantCulture, $"the record says {stated} bases, but has {length}; it is read as it is");
            options.Warn?.Invoke(lines.Error(origin.Line, remark).Message);
        }

        return facts.AddTo(row.Build(facts.Header(), origin, options.KeepRaw ? lines.EndCapture() : null));
    }
}
