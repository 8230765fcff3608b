using System.Text.Json;
using System.Text.RegularExpressions;
using CsvHelper;
using Ribomesh.Formats.Reading;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Tables;

/// <summary>Cuts lines of text into cells.</summary>
internal static partial class TextRows
{
    /// <summary>How far the end of a quoted cell is looked for beyond its line, in bytes.</summary>
    private const int LongestQuotedCell = 4096;

    public static IEnumerable<TableRow> Read(LineReader lines, Separator separator) => separator switch
    {
        Separator.Tab => ReadTabs(lines),
        Separator.Comma or Separator.Semicolon => ReadCsv(lines, Separators.Symbol(separator)),
        _ => ReadWords(lines, separator),
    };

    /// <summary>The keys of the first object come as a first row.</summary>
    public static IEnumerable<TableRow> ReadJsonLines(LineReader lines)
    {
        string[]? keys = null;
        while (lines.TryReadLine(out var line))
        {
            if (TextLines.Trim(line).IsEmpty)
            {
                continue;
            }

            var cells = ParseObject(line, lines);
            if (keys is null)
            {
                yield return new TableRow(lines.Line, keys = [.. cells.Keys]);
            }

            yield return new TableRow(lines.Line, Array.ConvertAll(keys, key => cells.GetValueOrDefault(key, "")));
        }
    }

    private static string Clean(string cell) => SpreadsheetText.Restore(cell.Trim());

    /// <summary>Spreadsheets double a quote inside a quoted cell, and R puts a backslash before it. Any other quote is text.</summary>
    private static string Unquote(string cell) => cell.Trim() is ['"', .. var inner, '"'] && WholeQuotedCell().IsMatch(cell)
        ? inner.Replace("\\\"", "\"\"").Replace("\"\"", "\"")
        : cell;

    private static IEnumerable<TableRow> ReadTabs(LineReader lines)
    {
        while (lines.TryReadLine(out var bytes))
        {
            var (number, line) = (lines.Line, SequenceRecord.Text(bytes));
            if (!line.Contains('"'))
            {
                yield return new TableRow(number, Array.ConvertAll(line.Split('\t'), Clean));
                continue;
            }

            // A spreadsheet's cell may hold line breaks.
            while (EndsInOpenCell().IsMatch(line) && ClosesAhead(lines) && lines.TryReadLine(out var rest))
            {
                line += " " + SequenceRecord.Text(rest);
            }

            yield return new TableRow(number, [.. TabCell().Matches(line).Select(cell => Clean(Unquote(cell.Value)))]);
        }

        static bool ClosesAhead(LineReader lines)
        {
            var ahead = lines.Peek(LongestQuotedCell);
            return RestOfOpenCell().IsMatch(SequenceRecord.Text(ahead[..Math.Min(ahead.Length, LongestQuotedCell)]));
        }
    }

    private static IEnumerable<TableRow> ReadWords(LineReader lines, Separator separator)
    {
        while (lines.TryReadLine(out var bytes))
        {
            var line = SequenceRecord.Text(bytes).Trim();
            var cells = separator == Separator.FirstBlank ? line.Split([' ', '\t'], 2) : Word().Matches(line).Select(word => word.Value);
            yield return new TableRow(lines.Line, [.. cells.Select(cell => Clean(Unquote(cell)))]);
        }
    }

    private static IEnumerable<TableRow> ReadCsv(LineReader lines, char delimiter)
    {
        var options = new CsvReaderOptions { Separator = delimiter, HasHeader = false, TrackLineNumbers = true };
        using var csv = CsvReader.Create(new DecodedLines(lines), options, leaveOpen: false);
        while (Advance(csv, lines))
        {
            if (csv.RawRecord.Contains((byte)'\n') && csv.RawRecord.Count((byte)'"') % 2 == 1)
            {
                throw lines.Error(csv.LineNumber, "a quote opens here and is never closed");
            }

            yield return new TableRow(csv.LineNumber, [.. Enumerable.Range(0, csv.FieldCount).Select(cell => Clean(csv.GetString(cell)))]);
        }

        static bool Advance(CsvReader csv, LineReader lines)
        {
            try
            {
                return csv.Read();
            }
            catch (CsvFormatException error)
            {
                throw lines.Error(error.LineNumber > 0 ? error.LineNumber : lines.Line, "this row is not valid CSV; check its quotes");
            }
        }
    }

    private static OrderedDictionary<string, string> ParseObject(ReadOnlySpan<byte> line, LineReader lines)
    {
        try
        {
            using var document = JsonDocument.Parse(SequenceRecord.Text(line));
            var cells = new OrderedDictionary<string, string>();
            foreach (var cell in document.RootElement.EnumerateObject())
            {
                cells[cell.Name] = cell.Value.ValueKind is JsonValueKind.String or JsonValueKind.Null
                    ? cell.Value.GetString() ?? ""
                    : cell.Value.GetRawText();
            }

            return cells;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw lines.Error("this is not a JSON object; JSON Lines has one on each line");
        }
    }

    [GeneratedRegex("""^\s*"(?:\\"|""|[^"])*"\s*$""")]
    private static partial Regex WholeQuotedCell();

    [GeneratedRegex("""(?<=^|\t)(?:"(?:""|[^"])*"(?=\t|$)|[^\t]*)""")]
    private static partial Regex TabCell();

    [GeneratedRegex("""(?:^|\t)"(?:""|[^"\t])*$""")]
    private static partial Regex EndsInOpenCell();

    [GeneratedRegex("""^(?:""|[^"\t])*"(?:[\t\r\n]|$)""")]
    private static partial Regex RestOfOpenCell();

    [GeneratedRegex("""(?:"(?:\\"|""|[^"])*"(?=\s|$))|\S+""")]
    private static partial Regex Word();

    /// <summary>Decodes line by line, so that each may be UTF-8 or Latin-1.</summary>
    private sealed class DecodedLines(LineReader lines) : TextReader
    {
        private ReadOnlyMemory<char> rest;

        public override int Read(char[] buffer, int index, int count)
        {
            if (rest.IsEmpty && lines.TryReadLine(out var line))
            {
                rest = (SequenceRecord.Text(line) + "\n").AsMemory();
            }

            count = Math.Min(count, rest.Length);
            rest.Span[..count].CopyTo(buffer.AsSpan(index));
            rest = rest[count..];
            return count;
        }
    }
}
