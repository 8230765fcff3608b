using System.Text;
using Ribomesh.Tools.Evaluation;

namespace Ribomesh.Cli.Terminal;

/// <summary>Spells the panels of a diff. In colour, each base has its own, and a moved one is inverted; without, '^' marks it.</summary>
internal static class DiffPrinter
{
    private const int ColumnsInBlock = 80;
    private const int NamesShown = 3;

    public static IEnumerable<string> Lines(string name, IEnumerable<DiffPanel> panels, bool colour)
    {
        foreach (var panel in panels)
        {
            for (var start = 0; start < panel.Columns.Length; start += ColumnsInBlock)
            {
                var block = start..Math.Min(panel.Columns.Length, start + ColumnsInBlock);
                yield return "";
                yield return $"{Tables.Printable(name)}, columns {panel.Columns[block][0] + 1} to {panel.Columns[block][^1] + 1}";
                foreach (var line in panel.Lines)
                {
                    var (text, moved) = (Tables.Printable(line.Text[block]), line.Moved?[block]);
                    yield return $"  {(colour ? Coloured(text, moved) : text)}  {Label(line.Names)}";
                    if (!colour && moved?.Contains(true) == true)
                    {
                        yield return "  " + string.Concat(moved.Select(isMoved => isMoved ? '^' : ' ')).TrimEnd();
                    }
                }
            }
        }
    }

    private static string Label(string[] names) =>
        Tables.Printable(string.Join(' ', names.Take(NamesShown)))
        + (names.Length > NamesShown ? $" and {names.Length - NamesShown} more" : "");

    private static string Coloured(string text, bool[]? moved)
    {
        var line = new StringBuilder();
        foreach (var (i, letter) in text.Index())
        {
            var code = letter switch { 'A' => "32", 'C' => "34", 'G' => "33", 'T' or 'U' => "31", '-' => "2", _ => "39" };
            line.Append("\e[0;").Append(code).Append(moved?[i] == true ? ";7m" : "m").Append(letter);
        }

        return line.Append("\e[0m").ToString();
    }
}
