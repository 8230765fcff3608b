using System.Globalization;
using System.Text;
using System.Xml;
using ExcelDataReader;
using ExcelDataReader.Exceptions;
using Ribomesh.IO;

namespace Ribomesh.Formats.Tables;

/// <summary>Reads the first visible sheet of an Excel workbook that has any cell. A row's line is its number in the sheet.</summary>
internal static class Workbook
{
    /// <summary>Whether the file is one of the two containers that Excel saves: a zip archive, or the older compound file.</summary>
    public static bool MayBe(InputFile file) => file.Stream.Peek(4) is [(byte)'P', (byte)'K', 3, 4] or [0xD0, 0xCF, 0x11, 0xE0];

    public static List<TableRow> Rows(InputFile file)
    {
        // The library asks for Windows-1252 whatever the file.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        try
        {
            using var sheets = ExcelReaderFactory.CreateReader(WholeFile.Read(file));
            var rows = new List<TableRow>();
            do
            {
                for (var line = 1; sheets.VisibleState is null or "visible" && sheets.Read(); line++)
                {
                    var row = new TableRow(line, [.. Enumerable.Range(0, sheets.FieldCount).Select(cell => Text(sheets.GetValue(cell)))]);
                    if (row.Filled > 0)
                    {
                        rows.Add(row);
                    }
                }
            }
            while (rows.Count == 0 && sheets.NextResult());

            // A table need not start in column A.
            var margin = rows.Select(row => Array.FindIndex(row.Cells, cell => cell.Length > 0)).DefaultIfEmpty().Min();
            return margin == 0 ? rows : rows.ConvertAll(row => row with { Cells = row.Cells[margin..] });
        }
        catch (Exception error) when (error is ExcelReaderException or InvalidDataException or XmlException or FormatException
            or NotSupportedException or ArgumentException or InvalidOperationException)
        {
            throw new RibomeshException(
                $"{file.Name}: this is no table, or an Excel workbook that is damaged or has a password; save it as tab-separated text",
                    error);
        }
    }

    private static string Text(object? cell) => cell switch
    {
        // Numbers serve as names too, so they must not get an exponent.
        double number when double.IsInteger(number) => number.ToString("F0", CultureInfo.InvariantCulture),
        DateTime date => date.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture),
        _ => SpreadsheetText.Restore(Convert.ToString(cell, CultureInfo.InvariantCulture)?.Trim() ?? ""),
    };
}
