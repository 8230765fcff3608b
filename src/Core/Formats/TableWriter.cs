using System.Globalization;
using System.Text;
using Ribomesh.Formats.Writing;
using Ribomesh.IO;
using Ribomesh.Numerics;

namespace Ribomesh.Formats;

internal enum TableFormat
{
    Tsv,
    Csv,
    JsonLines,
}

internal static class TableFormats
{
    /// <summary>The format that a file's name asks for, under any .gz or .zst. An unknown extension is TSV.</summary>
    public static TableFormat FromPath(string path) => Compressions.ContentExtension(path) switch
    {
        ".csv" => TableFormat.Csv,
        ".jsonl" or ".ndjson" or ".json" => TableFormat.JsonLines,
        _ => TableFormat.Tsv,
    };
}

/// <summary>
/// Writes a table cell by cell: <c>table.Text(name).Integer(length).Number(identity, 4).EndRow()</c>. Null is an empty cell, or JSON's
/// null.
/// Text that a spreadsheet would run is neutralised in TSV and CSV, and exact in JSON Lines. It leaves the stream open.
/// </summary>
internal abstract class TableWriter(IReadOnlyList<string> columns)
{
    public const int LongestFromLogarithm = 16;

    private static readonly double[] PowersOfTen = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];

    public IReadOnlyList<string> Columns => columns;

    /// <summary>The column of the cell that is being written.</summary>
    protected int Column { get; private set; }

    /// <summary>Starts a table, with its header row unless the stream continues one that has that.</summary>
    public static TableWriter Create(Stream stream, TableFormat format, IReadOnlyList<string> columns, bool continues = false)
    {
        var table = format switch
        {
            TableFormat.Csv => CsvTableWriter.Open(stream, columns),
            TableFormat.JsonLines => JsonLinesTableWriter.Open(stream, columns),
            _ => new TsvTableWriter(stream, columns),
        };
        if (format != TableFormat.JsonLines && !continues)
        {
            foreach (var column in columns)
            {
                table.Text(column);
            }

            table.EndRow();
        }

        return table;
    }

    /// <summary>Starts a table in the format that the file's name asks for.</summary>
    public static TableWriter Create(OutputFile file, IReadOnlyList<string> columns) =>
        Create(file.Stream, TableFormats.FromPath(file.Name), columns, file.Continues);

    public TableWriter Text(string? value)
    {
        if (value is null)
        {
            return Empty();
        }

        WriteText(value);
        Column++;
        return this;
    }

    public TableWriter Integer(long? value)
    {
        Span<byte> digits = stackalloc byte[20];
        return value is { } number && number.TryFormat(digits, out var length, default, CultureInfo.InvariantCulture)
            ? Literal(digits[..length])
            : Empty();
    }

    /// <summary>As <see cref="SpellFromLogarithm"/> spells it.</summary>
    public TableWriter FromLogarithm(double? logarithm)
    {
        Span<byte> text = stackalloc byte[LongestFromLogarithm];
        return logarithm is { } value ? Literal(text[..SpellFromLogarithm(value, text)]) : Empty();
    }

    /// <summary>A small number, given as its natural logarithm, with two digits: 3.1e-45. Below the range of a double it is 0.</summary>
    /// <returns>The length of the text.</returns>
    public static int SpellFromLogarithm(double value, Span<byte> text)
    {
        const double Ln10 = 2.302585092994046;
        const int LeastExponent = -300;
        var exponent = (int)Math.Floor(value / Ln10);
        if (exponent < LeastExponent)
        {
            text[0] = (byte)'0';
            return 1;
        }

        var tenths = (int)(10 * PortableMath.Exp(value - exponent * Ln10) + 0.5);
        (tenths, exponent) = tenths < 100 ? (tenths, exponent) : (10, exponent + 1);
        (text[0], text[1], text[2], text[3]) = ((byte)('0' + tenths / 10), (byte)'.', (byte)('0' + tenths % 10), (byte)'e');
        exponent.TryFormat(text[4..], out var written, provider: CultureInfo.InvariantCulture);
        return 4 + written;
    }

    /// <summary>A number with 0 to 9 decimals. NaN and infinity are empty.</summary>
    public TableWriter Number(double? value, int decimals)
    {
        if (value is not { } number || !double.IsFinite(number))
        {
            return Empty();
        }

        var scaled = Math.Round(Math.Abs(number) * PowersOfTen[decimals], MidpointRounding.AwayFromZero);
        if (scaled >= 1e15)
        {
            return Literal(Encoding.ASCII.GetBytes(number.ToString($"F{decimals}", CultureInfo.InvariantCulture)));
        }

        // Spelled from the right, which is several times faster than the runtime's exact decimal expansion.
        Span<byte> digits = stackalloc byte[20];
        var start = digits.Length;
        var rest = (long)scaled;
        for (var place = 0; place <= decimals || rest > 0; place++, rest /= 10)
        {
            if (place == decimals && place > 0)
            {
                digits[--start] = (byte)'.';
            }

            digits[--start] = (byte)('0' + (rest % 10));
        }

        if (number < 0 && scaled > 0)
        {
            digits[--start] = (byte)'-';
        }

        return Literal(digits[start..]);
    }

    public TableWriter Boolean(bool? value) => value is { } truth ? Literal(truth ? "true"u8 : "false"u8) : Empty();

    public TableWriter Empty() => Literal(default);

    /// <summary>Ends the row. Cells that were not written are empty.</summary>
    public void EndRow()
    {
        if (Column > columns.Count)
        {
            throw new InvalidOperationException($"A row has {Column} cells for {columns.Count} columns.");
        }

        while (Column < columns.Count)
        {
            Empty();
        }

        WriteRowEnd();
        Column = 0;
    }

    /// <summary>Hands the rows so far to the stream. Call it after the last row.</summary>
    public abstract void Flush();

    protected abstract void WriteText(string value);

    /// <summary>Writes a number, a truth value, or for no text an empty cell.</summary>
    protected abstract void WriteLiteral(ReadOnlySpan<byte> text);

    protected abstract void WriteRowEnd();

    private TableWriter Literal(ReadOnlySpan<byte> text)
    {
        WriteLiteral(text);
        Column++;
        return this;
    }
}
