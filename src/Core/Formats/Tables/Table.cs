namespace Ribomesh.Formats.Tables;

/// <summary>
/// A table as people keep it. Its title rows, its header, and the column of row labels that R and pandas add are found once, from the
/// first rows. Every table and list of names that a user gives is read through this.
/// </summary>
internal sealed class Table : IDisposable
{
    private const int SampleRows = 200, MostTitleRows = 20;

    /// <summary>Headings of a column of sequence names, as <see cref="Key"/> spells them.</summary>
    private static readonly HashSet<string> NameHeadings =
    [
        "name", "names", "id", "ids", "identifier", "accession", "accessions", "acc", "primaryaccession", "seqid", "seqname", "sequenceid",
        "sequencename", "featureid", "feature", "otuid", "otu", "asvid", "asv", "representativesequence", "query", "label", "rowname",
    ];

    private readonly TableReader reader;
    private readonly IEnumerator<TableRow> rest;

    /// <param name="reader">It is taken over.</param>
    /// <param name="isHeading">Tells the caller's own headings, beside those of names. It is given a <see cref="Key"/>.</param>
    /// <param name="isName">Tells the names that the table is expected to hold. A row with one is no header.</param>
    public Table(TableReader reader, Func<string, bool> isHeading, Func<string, bool>? isName = null)
    {
        this.reader = reader;
        try
        {
            rest = reader.Rows(isName).GetEnumerator();
            var first = new List<TableRow>();
            while (first.Count < SampleRows && rest.MoveNext())
            {
                first.Add(rest.Current);
            }

            var header = FindHeader(first, isHeading, isName ?? (_ => false));
            (Preamble, Sample) = (first[..(header + 1)], first[(header + 1)..]);
            Header = header < 0 ? null : OverItsColumns(first[header].Cells);
        }
        catch
        {
            reader.Dispose();
            throw;
        }
    }

    /// <summary>What messages call the file.</summary>
    public string Name => reader.Name;

    public Separator Separator => reader.Separator;

    /// <summary>The heading of each column, or null if the table has none.</summary>
    public string[]? Header { get; }

    /// <summary>The titles, comments and header that <see cref="Rows"/> leaves out.</summary>
    public IReadOnlyList<TableRow> Preamble { get; }

    /// <summary>The first of <see cref="Rows"/>.</summary>
    public IReadOnlyList<TableRow> Sample { get; }

    /// <summary>Whether the first column only numbers the rows, and the second tells them apart.</summary>
    public bool HasRowNumbers => Header is ["", _, ..] && Data.Any() && Data.All(row => TableNumber.IsDigits(row[0]))
        && (IsNameHeading(Header[1]) || Header.Length == 2 || Data.DistinctBy(row => row[1]).Count() == Data.Count());

    /// <summary>The column that the layout marks as the names: by its heading, or else as the first that is no row number.</summary>
    public int NameColumn
    {
        get
        {
            var first = HasRowNumbers ? 1 : 0;
            var isUnheaded = Header is null || (first == 0 && Header[0].Length == 0);
            return isUnheaded ? first : Math.Max(first, Array.FindIndex(Header!, IsNameHeading));
        }
    }

    private IEnumerable<TableRow> Data => Sample.Where(row => !row.IsComment);

    /// <summary>A heading in lower case, with its letters and digits alone: "#OTU ID" is "otuid".</summary>
    public static string Key(string heading) => string.Concat(heading.Where(char.IsLetterOrDigit)).ToLowerInvariant();

    public static bool IsNameHeading(string heading) => NameHeadings.Contains(Key(heading));

    /// <summary>The rows below the header, comments included, without the repeated headers of joined files. Enumerate them once.</summary>
    public IEnumerable<TableRow> Rows()
    {
        return Header is null ? All() : All().Where(row => !row.Cells.AsSpan().SequenceEqual(Preamble[^1].Cells));

        IEnumerable<TableRow> All()
        {
            foreach (var row in Sample)
            {
                yield return row;
            }

            while (rest.MoveNext())
            {
                yield return rest.Current;
            }
        }
    }

    public RibomeshException Error(TableRow row, string cause) => new($"{Name}, line {row.Line}: {cause}");

    public void Dispose()
    {
        rest.Dispose();
        reader.Dispose();
    }

    /// <summary>The header's place among the first rows, or -1.</summary>
    private static int FindHeader(List<TableRow> rows, Func<string, bool> isHeading, Func<string, bool> isName)
    {
        var width = rows.Where(row => !row.IsComment).Select(row => row.Filled).Order().ToList() is [_, ..] widths
            ? widths[widths.Count / 2]
            : 0;
        for (var i = 0; i < Math.Min(rows.Count, MostTitleRows); i++)
        {
            var row = rows[i];
            var isKnown = row.Cells.Any(cell => IsNameHeading(cell) || isHeading(Key(cell)));
            if (!isKnown && row.Cells.Any(isName))
            {
                return -1;
            }

            // A header may lack the cell above the row labels. What is shorter still is a title.
            var isWide = row.Filled >= Math.Min(2, width - 1)
                && (isKnown || row.Filled >= Math.Max(2, width - 1) || IsLabelledByR(rows, i));
            if (!isWide || (row.IsComment && !isKnown))
            {
                continue;
            }

            var below = rows.Skip(i + 1).Where(other => !other.IsComment).ToList();
            var isTitle = below is [var next, ..] && next.Filled > row.Filled && next.Cells.Any(IsNameHeading);
            if (!isTitle)
            {
                var namesItself = isName(row[0]) && !IsNameHeading(row[0]);
                return !namesItself && (IsLabelledByR(rows, i) || DiffersInKind(row, below) || (isKnown && !IsLike(row, below))) ? i : -1;
            }
        }

        return -1;
    }

    /// <summary>R and pandas leave the heading of their row labels empty.</summary>
    private static bool IsLabelledByR(List<TableRow> rows, int at) =>
        rows[at].Cells is ["", not "", ..] && at + 1 < rows.Count && rows[at + 1][0].Length > 0;

    /// <summary>
    /// Whether a row has words above a column of numbers, or above lineages while it has no semicolon and no number itself.
    /// </summary>
    private static bool DiffersInKind(TableRow row, List<TableRow> below)
    {
        bool HoldsNumbers(int column) =>
            below.Exists(other => other[column].Length > 0) && below.TrueForAll(other => IsNumberOrMissing(other[column]));

        return below.Count > 0 && !IsLike(row, below) && !row.Cells.Any(cell => cell.Contains(';'))
            && Enumerable.Range(0, row.Cells.Length).Any(column =>
                row[column].Length > 0 && (HoldsNumbers(column) || below.TrueForAll(other => other[column].Contains(';'))));
    }

    private static bool IsNumberOrMissing(string cell) => TableNumber.IsMissing(cell) || TableNumber.Parse(cell) is not null;

    /// <summary>
    /// Whether a row of data is what this looks like: it has no heading of names, and a lineage or a number as those below do.
    /// </summary>
    private static bool IsLike(TableRow row, List<TableRow> below) =>
        !row.Cells.Any(IsNameHeading) && below is [var next, ..] && next.Cells.Length == row.Cells.Length
        && Enumerable.Range(0, row.Cells.Length).Any(column => (row[column].Contains(';') && next[column].Contains(';'))
            || (TableNumber.Parse(row[column]) is not null && TableNumber.Parse(next[column]) is not null));

    /// <summary>R's write.table gives its row labels no heading at all, so the others stand one column to the left.</summary>
    private string[] OverItsColumns(string[] headings)
    {
        var isShort = Data.Any() && Data.All(row => row.Cells.Length == headings.Length + 1) && Data.Any(row => row.Cells[^1].Length > 0);
        var startsAtNames = IsNameHeading(headings[0]) && !Data.All(row => TableNumber.IsDigits(row[0]));
        return isShort && !startsAtNames ? ["", .. headings] : headings;
    }
}
