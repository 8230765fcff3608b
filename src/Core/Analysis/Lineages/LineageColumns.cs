using System.Globalization;
using System.Text.RegularExpressions;
using Ribomesh.Formats.Tables;

namespace Ribomesh.Analysis.Lineages;

/// <summary>Where a table has its lineages: in one column, or in one for each rank. It is chosen once for the whole file.</summary>
/// <param name="Columns">From 0, in the order of the ranks.</param>
/// <param name="Between">What stands between the ranks within a cell.</param>
internal sealed partial record LineageColumns(int[] Columns, char Between)
{
    public const string Flag = "--taxonomy-column";

    /// <summary>The rows, spread over the file, whose cells show what a column holds.</summary>
    private const int RowsJudged = 1000;

    /// <summary>Columns without headings pass for ranks only from this many on.</summary>
    private const int LeastUnheadedRanks = 3;

    /// <summary>Whether a <see cref="Table.Key"/> heads a lineage or a rank.</summary>
    public static bool IsHeading(string key) => LineageHeading().IsMatch(key) || RankHeading().IsMatch(key);

    /// <param name="table">Gives the header.</param>
    /// <param name="rows">All its rows.</param>
    /// <param name="names">The columns that hold the names.</param>
    /// <param name="asked">The user's choice: headings, numbers from 1 and ranges of numbers, with commas between them.</param>
    public static LineageColumns Choose(Table table, List<TableRow> rows, int[] names, string? asked)
    {
        var judged = rows.Where((row, i) => i % (1 + rows.Count / RowsJudged) == 0 && row.Filled > 1 && !row.IsComment).ToList();
        var width = Math.Max(table.Header?.Length ?? 0, judged.Select(row => row.Cells.Length).DefaultIfEmpty().Max());
        var all = Enumerable.Range(0, width).Select(at => new Column(at, table.Header?.ElementAtOrDefault(at) ?? "", judged)).ToList();
        var chosen = asked is null ? Guess(table, all.FindAll(column => !names.Contains(column.At))) : Named(table, all, asked);
        return new LineageColumns([.. chosen.Select(column => column.At)], chosen is [{ Between: { } symbol }] ? symbol : ';');
    }

    /// <summary>The row's lineage, with ';' between its ranks.</summary>
    public string Read(TableRow row) => Columns is [var only]
        ? row[only].Replace(Between, ';')
        : string.Join(';', Columns.Select(column => row[column].Trim(';').Replace(';', ',')));

    private static List<Column> Guess(Table table, List<Column> columns)
    {
        var texts = columns.FindAll(column => column.HasWords);
        var headed = texts.FindAll(column => LineageHeading().IsMatch(column.Key));
        var ranks = columns.FindAll(column => RankHeading().IsMatch(column.Key));
        var whole = texts.FindAll(column => headed.Contains(column) || (column.Between == ';' && !RemarkHeading().IsMatch(column.Key)));
        if (ranks.Count > 1 && whole.TrueForAll(column => headed.Contains(column) && column.Between is null))
        {
            return ranks.DistinctBy(column => column.Key).Count() == ranks.Count ? ranks : throw Doubt(table, ranks);
        }

        if (whole.Count > 0)
        {
            return whole.Count == 1 && (headed.Count == 1 || ranks.Count < 2) ? whole : throw Doubt(table, [.. whole, .. ranks]);
        }

        var others = texts.FindAll(column => !RemarkHeading().IsMatch(column.Key));
        if (others.Count >= LeastUnheadedRanks && AreNested(others))
        {
            return others;
        }

        var divided = others.FindAll(column => column.Between is not null);
        return divided.Count == 1 ? divided : others.Count == 1 ? others : throw Doubt(table, texts);
    }

    /// <summary>
    /// Whether neighbouring columns are ranks: the first has few names, and a name nearly always has the same one before it.
    /// </summary>
    private static bool AreNested(List<Column> columns)
    {
        const double mostParentsOfAName = 1.2;
        return columns[^1].At - columns[0].At == columns.Count - 1 && RankedText.AreFew(columns[0].Filled)
            && columns.Zip(columns.Skip(1)).All(pair =>
            {
                var links = pair.First.Cells.Zip(pair.Second.Cells).Where(link => !TableNumber.IsMissing(link.Second)).Distinct().ToList();
                return links.Count <= mostParentsOfAName * links.DistinctBy(link => link.Second).Count();
            });
    }

    private static List<Column> Named(Table table, List<Column> all, string asked)
    {
        var chosen = new List<Column>();
        var isOneHeading = all.Exists(column => column.Heading == asked);
        foreach (var part in isOneHeading ? [asked] : asked.Split(',', StringSplitOptions.TrimEntries))
        {
            var found = all.FindAll(column => part.Length > 0 && column.Heading.Equals(part, StringComparison.OrdinalIgnoreCase));
            if (found.Count > 1)
            {
                throw Doubt(table, found);
            }

            if (found.Count == 0 && NumberRange().Match(part) is { Success: true } range)
            {
                var first = int.Parse(range.Groups["first"].ValueSpan, CultureInfo.InvariantCulture);
                var last = range.Groups["last"].Success ? int.Parse(range.Groups["last"].ValueSpan, CultureInfo.InvariantCulture) : first;
                found = first <= last && last <= all.Count ? all[(first - 1)..last] : [];
            }

            chosen.AddRange(found.Count > 0
                ? found
                : throw new RibomeshException($"{table.Name} has no column '{part}' for {Flag}; its columns are {Listed(all)}"));
        }

        return chosen;
    }

    private static RibomeshException Doubt(Table table, List<Column> columns) => new(columns.Count == 0
        ? $"{table.Name} has no column of lineages; each line needs a row's name, a tab, and a lineage with ';' between ranks"
        : $"{table.Name}: it is not clear which column holds the lineages: {Listed(columns)}; "
            + $"choose with {Flag}, which takes a heading, a number, or one of them for each rank");

    private static string Listed(List<Column> columns)
    {
        const int mostColumns = 12, mostLetters = 30;
        return string.Join(", ", columns.Take(mostColumns).Select(column =>
        {
            var shown = column.Heading.Length > 0 ? column.Heading : column.Filled.FirstOrDefault("");
            return $"{column.At + 1} ('{(shown.Length > mostLetters ? shown[..mostLetters] + "..." : shown)}')";
        })) + (columns.Count > mostColumns ? ", ..." : "");
    }

    [GeneratedRegex(
        "^(tax|taxa|taxon|taxstring|taxpath|(submitted)?path|classification|.*taxonomy|.*lineage|tax(slv|ltp|gtdb|rdp|gg|embl))$")]
    private static partial Regex LineageHeading();

    [GeneratedRegex("^(tax)?((super|sub|infra)?(domain|realm|kingdom|division|phylum|class|order|family|tribe|genus|species)|supergroup"
        + "|(rank|level|ta)[0-9]+)$")]
    private static partial Regex RankHeading();

    [GeneratedRegex("description|definition|comment|remark|note|strain|source|organism|title|^(sequence|seq|detail)$")]
    private static partial Regex RemarkHeading();

    [GeneratedRegex("^(?<first>[1-9][0-9]{0,5})(-(?<last>[1-9][0-9]{0,5}))?$")]
    private static partial Regex NumberRange();

    private sealed class Column
    {
        public Column(int at, string heading, List<TableRow> rows)
        {
            (At, Heading, Key) = (at, heading, Table.Key(heading));
            Cells = rows.ConvertAll(row => row[at]);
            Filled = Cells.FindAll(cell => !TableNumber.IsMissing(cell));
            HasWords = 2 * Filled.Count(cell => cell.Any(char.IsLetter) && TableNumber.Parse(cell) is null) > Filled.Count;
            Between = RankedText.SymbolBetweenRanks(Filled);
        }

        public int At { get; }

        public string Heading { get; }

        public string Key { get; }

        public List<string> Cells { get; }

        public List<string> Filled { get; }

        /// <summary>False for numbers, such as taxon ids and confidences.</summary>
        public bool HasWords { get; }

        /// <summary>Null unless the cells look like whole lineages.</summary>
        public char? Between { get; }
    }
}
