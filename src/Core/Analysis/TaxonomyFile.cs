using Ribomesh.Analysis.Lineages;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Analysis;

/// <summary>Gives rows the lineages that a table has for them, and reports what does not pair up.</summary>
internal sealed class TaxonomyFile
{
    /// <summary>The field in which an index keeps the lineages of a taxonomy file.</summary>
    public const string FieldKey = "taxonomy";

    private const int NamesShown = 3;

    /// <summary>The rows that are held back while indexing, so that their names can show which column holds names.</summary>
    private const int RowsAhead = 1000;

    private readonly string path;
    private readonly TaxonTree tree = new();
    private readonly List<LineageEntry> entries;
    private readonly Dictionary<string, LineageEntry> byName = [];

    /// <summary>The entries whose name has several words, by the first.</summary>
    private readonly ILookup<string, LineageEntry> byFirstWord;

    private readonly HashSet<string> matched = [];
    private readonly Dictionary<string, string> headerOfName = [];
    private readonly List<string> bareNames = [];
    private (string One, string Other)? namesakes;
    private int rows;

    /// <param name="path">The table.</param>
    /// <param name="column">The user's choice of the lineage's columns, or null.</param>
    /// <param name="isName">Tells names and whole headers of the rows, as far as they are known.</param>
    public TaxonomyFile(string path, string? column, Func<string, bool> isName)
    {
        this.path = path;
        entries = LineageTable.Read(path, column, tree, isName);
        foreach (var entry in entries.OrderBy(entry => entry.MayBeRemark))
        {
            if (!byName.TryAdd(entry.Name, entry) && byName[entry.Name].Taxon != entry.Taxon && !entry.MayBeRemark)
            {
                Conflicts.TryAdd(entry.Name, entry);
            }
        }

        byFirstWord = byName.Values.Where(entry => entry.Name.Contains(' ')).ToLookup(entry => LineageTable.FirstWord(entry.Name));
    }

    /// <summary>For a file without any lineage of two ranks. It may mean plain groups, but more often the wrong column was taken.</summary>
    public string? OneRankWarning => entries.Exists(entry => entry is { MayBeRemark: false, Taxon.Depth: > 1 })
        ? null
        : $"{path}: every lineage is read as a single rank; to give several, put ';' between them, or name their columns with "
            + LineageColumns.Flag;

    /// <summary>Second entries that contradict the first. They matter only for a name that a row has.</summary>
    private Dictionary<string, LineageEntry> Conflicts { get; } = [];

    /// <summary>Gives rows that are being indexed their lineage as a field. The warnings come after the last row.</summary>
    public static IEnumerable<SequenceRecord> Apply(
        IEnumerable<SequenceRecord> records, string path, Action<string> warn, string? column = null)
    {
        using var source = records.GetEnumerator();
        var ahead = new Queue<SequenceRecord>();
        while (ahead.Count < RowsAhead && source.MoveNext())
        {
            ahead.Enqueue(source.Current);
        }

        var known = ahead.SelectMany(record => NamesOf(HeaderText(record.Header))).ToHashSet();
        var file = new TaxonomyFile(path, column, known.Contains);
        while (ahead.TryDequeue(out var record) || (source.MoveNext() && (record = source.Current) is not null))
        {
            var fields = record.Fields.Where(field => field.Key != FieldKey);
            var taxon = file.Take(HeaderText(record.Header));
            yield return record with { Fields = taxon is null ? [.. fields] : [.. fields, new Field(FieldKey, taxon.Path)] };
        }

        file.Report(warn);
    }

    /// <summary>The taxon of each row of an index; the root for a row that the file does not name.</summary>
    public static Taxon[] Match(ReferenceIndex index, string path, Action<string> warn, string? column = null)
    {
        var headers = Enumerable.Range(0, index.RowCount).Select(row => HeaderText(index.Header(row))).ToArray();
        var file = new TaxonomyFile(path, column, headers.SelectMany(NamesOf).ToHashSet().Contains);
        var taxa = Array.ConvertAll(headers, header => file.Take(header) ?? file.tree.Root);
        file.Report(warn);
        return taxa;
    }

    /// <summary>The lineage for a row's header or name; null if the file has none.</summary>
    public Taxon? Find(string header)
    {
        var entry = NamesOf(header).Select(byName.GetValueOrDefault).FirstOrDefault(found => found is not null) ?? Described(header);
        if (entry is not null && Conflicts.TryGetValue(entry.Name, out var second))
        {
            throw Conflict(second);
        }

        if (entry is not null)
        {
            matched.Add(entry.Name);
        }

        return entry?.Taxon;
    }

    private static string HeaderText(ReadOnlySpan<byte> header) => SequenceRecord.Text(header).Trim();

    /// <summary>What a table may call a row, the most exact first: its header, its name, and that without USEARCH's ";size=3".</summary>
    private static IEnumerable<string> NamesOf(string header)
    {
        yield return header;
        var name = LineageTable.FirstWord(header);
        yield return name;
        if (name.IndexOf(';') is > 0 and var end && name.AsSpan(end).Contains('='))
        {
            yield return name[..end];
        }
    }

    private static string Some(IEnumerable<string> names, int count) =>
        string.Join(", ", names.Take(NamesShown).Select(name => $"'{name[..Math.Min(name.Length, 80)]}'"))
        + (count > NamesShown ? ", ..." : "");

    private RibomeshException Conflict(LineageEntry entry) =>
        new($"{path}, line {entry.Line}: '{entry.Name}' has another lineage on an earlier line; keep only one");

    /// <summary>
    /// The entry that has the row's name and some description. After an accession any description will do. After a plain word it is part
    /// of the name: "Streptomyces griseus" is not meant for "Streptomyces albus".
    /// </summary>
    private LineageEntry? Described(string header)
    {
        var name = LineageTable.FirstWord(header);
        var fitting = byFirstWord[name].Where(entry => name == header || name.Any(char.IsDigit)
            || header.StartsWith(entry.Name + ' ', StringComparison.Ordinal)
                || entry.Name.StartsWith(header + ' ', StringComparison.Ordinal))
            .ToList();
        return fitting.Find(entry => entry.Taxon != fitting[0].Taxon) is { } second ? throw Conflict(second) : fitting.FirstOrDefault();
    }

    private Taxon? Take(string header)
    {
        rows++;
        var name = LineageTable.FirstWord(header);
        if (!headerOfName.TryAdd(name, header) && headerOfName[name] != header)
        {
            namesakes ??= (headerOfName[name], header);
        }

        var taxon = Find(header);
        if (taxon is null)
        {
            bareNames.Add(name);
        }

        return taxon;
    }

    private void Report(Action<string> warn)
    {
        if (bareNames.Count == rows)
        {
            throw new RibomeshException(
                $"{path} names no row of the reference; each line needs a row's name, such as {Some(bareNames.Take(1), 1)}, "
                + "a tab, and a lineage with ';' between ranks");
        }

        if (OneRankWarning is { } oneRank)
        {
            warn(oneRank);
        }

        if (namesakes is var (one, other))
        {
            warn($"rows of the reference share their first word, which is their name, such as {Some([one, other], 2)}; {path} can tell "
                + "them apart only by their whole headers, so give each row a name of its own");
        }

        if (entries.FindAll(entry => !entry.MayBeRemark && !matched.Contains(entry.Name)) is [var first, ..] unmatched)
        {
            var names = Some(unmatched.Select(entry => entry.Name), unmatched.Count);
            var subject = unmatched.Count == 1 ? "1 name matches" : $"{unmatched.Count:N0} names match";
            warn($"{path}: {subject} no reference row, first on line {first.Line}: {names}");
        }

        if (bareNames.Count > 0)
        {
            warn($"{path} has no lineage for {bareNames.Count:N0} of {rows:N0} reference rows, which get no vote: "
                + Some(bareNames, bareNames.Count));
        }
    }
}
