using System.Text;
using Ribomesh.Numerics;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Writing;

/// <summary>
/// Writes A2M and A3M: FASTA in which a column has a capital or '-', and the bases between columns are in lower case. A2M pads those
/// with dots, so that all rows have one length; A3M does not.
/// </summary>
/// <param name="stream">Takes the rows.</param>
/// <param name="width">The columns, or 0 for each row's own.</param>
/// <param name="style">Its terminal gaps do not apply.</param>
/// <param name="padding">For A2M, the room before each column and after the last.</param>
internal sealed class A2mWriter(Stream stream, int width, RowStyle style, int[]? padding = null) : AlignmentWriter(stream)
{
    private readonly int padded = padding?.Sum() ?? 0;
    private byte[] plain = [], text = [];

    public override void Write(SequenceRecord record)
    {
        var columns = width > 0 ? width : record.Width;
        Buffers.Reserve(ref plain, columns);
        RowText.Fill(record, style with { TerminalGaps = TerminalGaps.Dashes }, plain.AsSpan(0, columns));
        Ascii.ToUpperInPlace(plain.AsSpan(0, columns), out _);

        Buffers.Reserve(ref text, columns + Math.Max(padded, record.Inserts.Sum(insert => insert.Letters.Length)));
        var (column, length) = (0, 0);
        foreach (var insert in record.Inserts)
        {
            var place = insert.ColumnsBefore(record, columns);
            length = CopyColumns(column, place, length);
            column = place;
            var letters = text.AsSpan(length, insert.Letters.Length);
            Ascii.ToLower(insert.Letters, letters, out _);
            RowText.Convert(letters, style.Alphabet);
            length = Pad(column, letters.Length, length + letters.Length);
        }

        length = CopyColumns(column, columns, length);
        length = column == columns && record.Inserts.Count > 0 ? length : Pad(columns, 0, length);
        WriteLines(record.Header, text.AsSpan(0, length));

        // Copies columns, each after its padding. That before the first is already written if an insert stood there.
        int CopyColumns(int from, int to, int at)
        {
            if (padding is null)
            {
                plain.AsSpan(from..to).CopyTo(text.AsSpan(at));
                return at + to - from;
            }

            for (var next = from; next < to; next++)
            {
                at = next > from || at == 0 ? Pad(next, 0, at) : at;
                text[at++] = plain[next];
            }

            return at;
        }
    }

    /// <summary>Fills the rest of the room before a column, and returns the new end of the text.</summary>
    private int Pad(int column, int used, int at)
    {
        var dots = padding is null ? 0 : padding[column] - used;
        text.AsSpan(at, dots).Fill((byte)'.');
        return at + dots;
    }

    private void WriteLines(ReadOnlySpan<byte> header, ReadOnlySpan<byte> row)
    {
        Output.Write((byte)'>');
        Output.WriteLine(header);
        for (; style.LineLength > 0 && row.Length > style.LineLength; row = row[style.LineLength..])
        {
            Output.WriteLine(row[..style.LineLength]);
        }

        Output.WriteLine(row);
    }
}
