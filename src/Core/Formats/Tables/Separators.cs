using System.Text.RegularExpressions;

namespace Ribomesh.Formats.Tables;

internal enum Separator
{
    Tab,
    Comma,
    Semicolon,

    /// <summary>Every run of blanks outside quotes, as R's write.table has it.</summary>
    Blanks,

    /// <summary>Two cells: the first word, and the rest of the line.</summary>
    FirstBlank,
}

/// <summary>
/// Chooses one separator for a whole file, from its first lines. The file's name has no say, since a job's files lose theirs.
/// </summary>
internal static partial class Separators
{
    /// <param name="lines">The first lines that are neither empty nor comments.</param>
    /// <param name="isName">Tells the names that the table is expected to hold. They settle what the punctuation leaves open.</param>
    public static Separator Choose(IReadOnlyList<string> lines, Func<string, bool>? isName)
    {
        var bare = lines.Select(line => Annotation().Replace(Quoted().Replace(line, "q"), "")).ToList();
        if (IsUsual(bare, line => line.Contains('\t')))
        {
            return Separator.Tab;
        }

        var blanks = SplitsAtEveryBlank(lines, bare) ? Separator.Blanks : Separator.FirstBlank;
        var likely = ByPunctuation(bare) ?? blanks;
        if (isName is null)
        {
            return likely;
        }

        Separator[] candidates = [likely, Separator.Comma, Separator.Semicolon, blanks];
        return candidates.MaxBy(separator => lines.Sum(line => LongestName(line, separator, isName)));
    }

    public static char Symbol(Separator separator) => separator switch
    {
        Separator.Tab => '\t',
        Separator.Comma => ',',
        Separator.Semicolon => ';',
        _ => ' ',
    };

    /// <summary>Half of the lines are enough, because titles and notes have no separator.</summary>
    private static bool IsUsual(List<string> lines, Func<string, bool> holds) =>
        lines.Count(holds) is > 0 and var count && 2 * count >= lines.Count;

    /// <summary>
    /// Lineages hold semicolons, and descriptions and decimals hold commas, but a name seldom holds either: the first one counts.
    /// </summary>
    private static Separator? ByPunctuation(List<string> lines)
    {
        static char First(string line, params ReadOnlySpan<char> symbols) =>
            line.AsSpan().IndexOfAny(symbols) is >= 0 and var at ? line[at] : '\0';

        if (IsUsual(lines, line => First(line, ',', ';') == ','))
        {
            return Separator.Comma;
        }

        // In "name A;B;C" the semicolons are a lineage's, and then a blank comes before them on every line.
        return IsUsual(lines, line => First(line, ',', ';') == ';') && lines.Exists(line => First(line, ' ', ';') == ';')
            ? Separator.Semicolon
            : null;
    }

    private static bool SplitsAtEveryBlank(IReadOnlyList<string> lines, List<string> bare)
    {
        if (lines.Any(line => line.StartsWith('"')))
        {
            return true;
        }

        // A title and a header may have other numbers of words than the rows below them.
        var rows = bare.Skip(bare.Count / 2).Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries).Length);
        var isNumbered = bare.Exists(line => line.StartsWith("1 ", StringComparison.Ordinal))
            && bare.Exists(line => line.StartsWith("2 ", StringComparison.Ordinal));
        return rows.Distinct().Count() == 1 && (isNumbered || !bare.Exists(line => line.Contains(';')));
    }

    private static int LongestName(string line, Separator separator, Func<string, bool> isName) =>
        line.Split(Symbol(separator), separator == Separator.FirstBlank ? 2 : int.MaxValue, StringSplitOptions.TrimEntries)
            .Select(cell => cell.Trim('"')).Max(cell => isName(cell) ? cell.Length : 0);

    [GeneratedRegex("\"[^\"]*\"")]
    private static partial Regex Quoted();

    /// <summary>USEARCH's additions to a name, such as ";size=12;".</summary>
    [GeneratedRegex(@"(;\w+=[^;,\s]*)+;?")]
    private static partial Regex Annotation();
}
