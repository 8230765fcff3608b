using System.Text;
using System.Text.Unicode;

namespace Ribomesh.Sequences;

/// <summary>A named piece of metadata, such as an ARB field or a GenBank qualifier.</summary>
internal readonly record struct Field(string Key, string Value);

/// <summary>Where a record starts. Line and number count from 1; the line is 0 in a binary file.</summary>
internal readonly record struct RecordOrigin(string File, long Line, long Number)
{
    public override string ToString() => Line > 0 ? $"{File}, line {Line}" : $"{File}, record {Number}";
}

/// <summary>Why a reader could not take a record whole: a <see cref="RecordStatus"/> word, and the cause with its remedy.</summary>
internal sealed record RecordFault(string Status, string Detail);

/// <summary>Bases of an aligned sequence that have no column. They come before the residue with this index, or after the last.</summary>
internal readonly record struct Insert(int Residue, string Letters)
{
    /// <summary>
    /// Where it is written: a head before all columns, a tail after all, and any other right after the residue before it.
    /// </summary>
    public int ColumnsBefore(SequenceRecord row, int width) =>
        Residue == 0 ? 0 : Residue == row.Residues.Length ? width : row.ColumnOf(Residue - 1) + 1;
}

/// <summary>One sequence, aligned or not. An aligned row is its residues plus their columns, never gapped text.</summary>
internal sealed record SequenceRecord
{
    /// <summary>The header line as it came, without its marker and line end.</summary>
    public required byte[] Header { get; init; }

    /// <summary>The letters as they came, in their own case, without gaps or blanks.</summary>
    public required byte[] Residues { get; init; }

    /// <summary>The column of each residue, from 0 and increasing. Null when the row has no gap.</summary>
    public int[]? Columns { get; init; }

    /// <summary>Residues and gaps together. It is the number of residues unless set.</summary>
    public int Width { get => Math.Max(field, Residues.Length); init; }

    /// <summary>In order, at most one before each residue. Only A2M, A3M and Stockholm with insert columns can hold them.</summary>
    public IReadOnlyList<Insert> Inserts { get; init; } = [];

    /// <summary>FASTQ quality characters, one for each residue.</summary>
    public byte[]? Qualities { get; init; }

    /// <summary>For each residue, the probability that its column is right.</summary>
    public float[]? Confidence { get; init; }

    public IReadOnlyList<Field> Fields { get; init; } = [];

    public RecordOrigin Origin { get; init; }

    public RecordFault? Fault { get; init; }

    /// <summary>The record's text as it came, when the reader was asked to keep it.</summary>
    public byte[]? Raw { get; init; }

    /// <summary>Whether the record's format says that it is a circle.</summary>
    public bool IsCircular { get; init; }

    /// <summary>Whether the reader gives more of the same record's residues next, as it may if it was asked for parts.</summary>
    public bool Continues { get; init; }

    /// <summary>Set if the residues are a piece of the record, to be scanned for genes.</summary>
    public RecordPiece? Piece { get; init; }

    /// <summary>The first word of the header.</summary>
    public string Name => NameOf(Header);

    public int ColumnOf(int residue) => Columns is null ? residue : Columns[residue];

    public static string NameOf(ReadOnlySpan<byte> header)
    {
        header = header.TrimStart(" \t"u8);
        var end = header.IndexOfAny((byte)' ', (byte)'\t');
        return Text(end < 0 ? header : header[..end]);
    }

    /// <summary>Header bytes as text: UTF-8 where they are valid as such, and Latin-1 otherwise.</summary>
    public static string Text(ReadOnlySpan<byte> bytes) => (Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.Latin1).GetString(bytes);

    /// <summary>Makes a record from a header and a sequence in which '-' and '.' are gaps.</summary>
    public static SequenceRecord FromText(string header, string row)
    {
        var columns = Enumerable.Range(0, row.Length).Where(column => row[column] is not ('-' or '.')).ToArray();
        return new SequenceRecord
        {
            Header = Encoding.UTF8.GetBytes(header),
            Residues = [.. columns.Select(column => (byte)Math.Min(row[column], byte.MaxValue))],
            Columns = columns.Length == row.Length ? null : columns,
            Width = row.Length,
        };
    }

    /// <summary>The row with '-' for every gap.</summary>
    public string ToGappedText() => string.Create(Width, this, static (text, record) =>
    {
        text.Fill('-');
        for (var i = 0; i < record.Residues.Length; i++)
        {
            text[record.ColumnOf(i)] = (char)record.Residues[i];
        }
    });
}
