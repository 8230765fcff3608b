using System.Text;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Writing;

/// <summary>
/// Writes A2M, or Stockholm with insert columns. Both give each place as much room as its longest insert needs, so the rows wait in a
/// temporary file until the last is known.
/// </summary>
internal sealed class InsertColumnWriter(
    Stream stream, AlignmentFormat format, int width, RowStyle style, AlignmentAnnotations annotations, Action<string>? warn)
    : AlignmentWriter(stream)
{
    /// <summary>Stockholm's line that marks the reference's columns, for HMMER and Infernal.</summary>
    private const string ReferenceLine = "RF";

    private readonly Stream output = stream;
    private readonly RecordSpool spool = new();

    // Before each column, and after the last.
    private readonly int[] room = new int[width + 1];

    public override void Write(SequenceRecord record)
    {
        foreach (var insert in record.Inserts)
        {
            ref var longest = ref room[insert.ColumnsBefore(record, width)];
            longest = Math.Max(longest, insert.Letters.Length);
        }

        spool.Add(record);
    }

    public override void Complete()
    {
        // The new place of each column; the last entry is the new width.
        var moved = new int[width + 1];
        for (int column = 0, added = 0; column <= width; column++)
        {
            added += room[column];
            moved[column] = column + added;
        }

        var isA2m = format == AlignmentFormat.A2m;
        using AlignmentWriter writer = isA2m
            ? new A2mWriter(output, width, style, room)
            : new StockholmWriter(output, moved[width], style, Widen(moved), warn);
        foreach (var record in spool.Records())
        {
            writer.Write(isA2m ? record : Widen(record, moved));
        }

        writer.Complete();
    }

    public override void Dispose()
    {
        spool.Dispose();
        base.Dispose();
    }

    private SequenceRecord Widen(SequenceRecord record, int[] moved)
    {
        var (letters, columns, confidence) = (new List<byte>(), new List<int>(), new List<float>());
        var next = 0;
        foreach (var insert in record.Inserts)
        {
            TakeResidues(insert.Residue);

            // A head stands against the columns after it, and all else against those before.
            var place = insert.ColumnsBefore(record, width);
            var first = moved[place] - (place == 0 ? insert.Letters.Length : room[place]);
            letters.AddRange(Encoding.ASCII.GetBytes(insert.Letters.ToLowerInvariant()));
            columns.AddRange(Enumerable.Range(first, insert.Letters.Length));
            confidence.AddRange(new float[insert.Letters.Length]);
        }

        TakeResidues(record.Residues.Length);
        return record with
        {
            Residues = [.. letters],
            Columns = [.. columns],
            Width = moved[width],
            Confidence = record.Confidence is null ? null : [.. confidence],
            Inserts = [],
        };

        void TakeResidues(int end)
        {
            for (; next < end; next++)
            {
                letters.Add(record.Residues[next]);
                columns.Add(moved[record.ColumnOf(next)]);
                confidence.Add(record.Confidence?[next] ?? 0);
            }
        }
    }

    /// <summary>A reference that marks its own columns keeps those marks. Otherwise all its columns get one.</summary>
    private AlignmentAnnotations Widen(int[] moved)
    {
        var lines = annotations.ColumnLines.Any(line => line.Key == ReferenceLine)
            ? annotations.ColumnLines
            : [.. annotations.ColumnLines, new Field(ReferenceLine, new string('x', width))];
        return new AlignmentAnnotations
        {
            ColumnLines = [.. lines.Select(line => new Field(line.Key, new string(Spread([.. line.Value.Take(width)], '.'))))],
            PairedColumn = annotations.PairedColumn is { } pairs
                ? Spread([.. pairs.Select(other => other < 0 ? -1 : moved[other])], -1)
                : null,
        };

        T[] Spread<T>(T[] byColumn, T filler)
        {
            var spread = new T[moved[width]];
            Array.Fill(spread, filler);
            for (var column = 0; column < byColumn.Length; column++)
            {
                spread[moved[column]] = byColumn[column];
            }

            return spread;
        }
    }
}
