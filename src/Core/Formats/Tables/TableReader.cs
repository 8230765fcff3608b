using Ribomesh.Formats.Reading;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Tables;

/// <summary>A row of a table, and the line on which it starts.</summary>
internal sealed record TableRow(long Line, string[] Cells)
{
    /// <summary>Empty beyond the end of a short row.</summary>
    public string this[int column] => column < Cells.Length ? Cells[column] : "";

    public int Filled => Cells.Count(cell => cell.Length > 0);

    public bool IsComment => this[0].StartsWith('#');
}

/// <summary>
/// Reads the cells of TSV, CSV (with commas or semicolons), text set apart by blanks, JSON Lines, an Excel workbook or a QIIME artifact,
/// in any encoding and compression that sequences may have. Blank rows are skipped, cells are trimmed, and
/// <see cref="SpreadsheetText"/>'s apostrophe is removed. Titles and headers are rows like any other: <see cref="Table"/> finds them.
/// </summary>
internal sealed class TableReader : IDisposable
{
    private const int SampleLength = 64 << 10, SampleLines = 40;

    private readonly InputFile file;

    /// <summary>Takes over the file.</summary>
    public TableReader(InputFile file) => this.file = QiimeArtifact.Unwrap(file);

    /// <summary>What messages call the file.</summary>
    public string Name => file.Name;

    /// <summary>Known once <see cref="Rows"/> has been called. It is a tab for a file that is not delimited text.</summary>
    public Separator Separator { get; private set; }

    public static TableReader Open(string pathOrDash) => new(InputFile.Open(pathOrDash));

    public static TableReader Open(Stream stream, string name) => new(InputFile.Open(stream, name));

    /// <summary>The rows in file order. Enumerate them once.</summary>
    /// <param name="isName">Tells the names that the table is expected to hold, where the caller knows them.</param>
    public IEnumerable<TableRow> Rows(Func<string, bool>? isName = null)
    {
        var rows = Workbook.MayBe(file) ? Workbook.Rows(file) : TextOf(file.ReadLines(), isName);
        return rows.Where(row => Array.Exists(row.Cells, cell => cell.Length > 0));
    }

    public void Dispose() => file.Dispose();

    private static List<string> FirstLines(ReadOnlySpan<byte> sample)
    {
        var lines = new List<string>();
        while (lines.Count < SampleLines && !sample.IsEmpty)
        {
            if (TextLines.Next(ref sample).Trim(" \x1A"u8) is not ([] or [(byte)'#', ..]) and var line)
            {
                lines.Add(SequenceRecord.Text(line));
            }
        }

        return lines;
    }

    /// <summary>Excel obeys a first line such as "sep=;", so some programs write one.</summary>
    private static Separator? Declared(ReadOnlySpan<byte> sample) => TextLines.Next(ref sample).Trim((byte)'"') switch
    {
        var line when line.SequenceEqual("sep=;"u8) => Separator.Semicolon,
        var line when line.SequenceEqual("sep=,"u8) => Separator.Comma,
        var line when line.SequenceEqual("sep=\t"u8) => Separator.Tab,
        _ => null,
    };

    private IEnumerable<TableRow> TextOf(LineReader lines, Func<string, bool>? isName)
    {
        // A pipe may show more than was asked for, and the choice must not depend on that.
        var sample = lines.Peek(SampleLength);
        sample = sample[..Math.Min(sample.Length, SampleLength)];
        if (ForeignFiles.Describe(sample.TrimStart("\r\n"u8)) is { } foreign)
        {
            throw new RibomeshException($"{Name}: this is {foreign}, not a table; save it as tab-separated text");
        }

        if (sample.TrimStart("\r\n"u8).StartsWith("{\""u8))
        {
            return TextRows.ReadJsonLines(lines);
        }

        var declared = Declared(sample);
        Separator = declared ?? Separators.Choose(FirstLines(sample), isName);
        if (declared is not null)
        {
            lines.SkipLine();
        }

        return TextRows.Read(lines, Separator);
    }
}
