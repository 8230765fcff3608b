using System.Text.Json;
using Ribomesh.IO;
using Ribomesh.Tools.Evaluation;
using Spectre.Console;

namespace Ribomesh.Cli.Terminal;

/// <summary>The figures that the measuring commands print, and their JSON form.</summary>
internal static class Tables
{
    /// <summary>Wider than any table, so that no cell is wrapped and a script can read each row from one line.</summary>
    private const int Width = 10_000;

    public static string Percent(double? share, int decimals = 2) =>
        share is { } known ? (100 * known).ToString($"F{decimals}") + "%" : "-";

    /// <summary>A name from a file, without the control characters that a terminal would obey.</summary>
    public static string Printable(string text) => string.Concat(text.Select(character => char.IsControl(character) ? '?' : character));

    /// <summary>
    /// Writes a table after a blank line. Its first columns are set to the left, and the others, the numbers, to the right.
    /// </summary>
    public static void Write(TextWriter output, string[] headings, IEnumerable<string[]> rows, int textColumns = 1)
    {
        var table = new Table().NoBorder();
        foreach (var (i, heading) in headings.Index())
        {
            var alignment = i < textColumns ? Justify.Left : Justify.Right;
            table.AddColumn(new TableColumn(new Text(heading)) { Alignment = alignment, NoWrap = true, Padding = new Padding(0, 0, 3, 0) });
        }

        foreach (var row in rows)
        {
            table.AddRow(row.Select(cell => new Text(Printable(cell))));
        }

        using var text = new StringWriter();
        var console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(text),
            Ansi = AnsiSupport.No,
            ColorSystem = ColorSystemSupport.NoColors,
            Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
        });
        console.Profile.Width = Width;
        console.Write(table);
        output.WriteLine();
        foreach (var line in text.ToString().Split('\n').Select(line => line.TrimEnd()).Where(line => line.Length > 0))
        {
            output.WriteLine(line);
        }
    }

    public static void WriteJson<T>(OutputFile file, T value)
    {
        JsonSerializer.Serialize(file.Stream, value, SettingsFile.Json);
        file.Stream.Write("\n"u8);
    }

    /// <summary>Standard output, unless one of the command's files goes there.</summary>
    public static TextWriter SummaryWriter(params string?[] outputs) => outputs.Contains("-") ? Console.Error : Console.Out;
}
