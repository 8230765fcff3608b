namespace Ribomesh.Formats.Tables;

/// <summary>
/// Names, one a row of a <see cref="Table"/>. Other cells, what follows a name's first word, and lines after '#' are remarks.
/// </summary>
internal sealed class NameList
{
    private readonly Dictionary<string, Entry> byName = [];
    private readonly List<Entry> entries = [];

    /// <summary>No path gives an empty list.</summary>
    public NameList(string? path)
    {
        if (path is null)
        {
            return;
        }

        // R heads a bare vector with "x", and a table without names with "V1".
        using var table = new Table(TableReader.Open(path), key => key is "x" or "v1");
        File = table.Name;
        var (column, separator) = (table.NameColumn, Separators.Symbol(table.Separator));
        foreach (var row in table.Preamble)
        {
            // What was taken for a title or a header still counts if a record has that name.
            Add(row, 0, separator, mustBeSeen: false);
        }

        foreach (var row in table.Rows())
        {
            Add(row, column, separator, mustBeSeen: true);
        }
    }

    /// <summary>What messages call the list; null if there is none.</summary>
    public string? File { get; }

    /// <summary>Whether the list has names, and no record has had any of them.</summary>
    public bool NamesNothingSeen => entries.Exists(entry => entry.MustBeSeen) && !entries.Exists(entry => entry.IsSeen);

    public bool IsEmpty => !entries.Exists(entry => entry.MustBeSeen || entry.IsSeen);

    /// <summary>The first name that no record has had, or null.</summary>
    public string? FirstUnseen => entries.Find(entry => entry is { MustBeSeen: true, IsSeen: false })?.Name;

    public bool Contains(string name) => byName.ContainsKey(name);

    public void MarkSeen(string name)
    {
        if (byName.TryGetValue(name, out var entry))
        {
            entry.IsSeen = true;
        }
    }

    /// <summary>A misspelt name must not pass unnoticed. Null if every name was seen.</summary>
    public string? UnseenWarning()
    {
        var (unseen, all) = (entries.Count(entry => entry.MustBeSeen && !entry.IsSeen), entries.Count(entry => entry.MustBeSeen));
        return unseen == 0 ? null : $"{File}: no record has {unseen:N0} of its {all:N0} names, such as '{FirstUnseen}'";
    }

    /// <summary>The first name that is on both lists, or null.</summary>
    public string? SharedWith(NameList other) =>
        entries.Find(entry => entry.MustBeSeen && other.byName.GetValueOrDefault(entry.Name) is { MustBeSeen: true })?.Name;

    private static string FirstWord(string cell) =>
        cell.TrimStart('>').Split([' ', '\t'], 2, StringSplitOptions.RemoveEmptyEntries) is [var word, ..]
        ? word
        : "";

    private void Add(TableRow row, int column, char separator, bool mustBeSeen)
    {
        if (row.IsComment || FirstWord(row[column]) is not [_, ..] name)
        {
            return;
        }

        if (!byName.TryGetValue(name, out var entry))
        {
            entries.Add(byName[name] = entry = new Entry(name));
        }

        entry.MustBeSeen |= mustBeSeen;

        // A name may itself hold commas or semicolons, which were then no separators.
        byName.TryAdd(FirstWord(string.Join(separator, row.Cells[column..])), entry);
    }

    private sealed class Entry(string name)
    {
        public string Name => name;

        public bool MustBeSeen { get; set; }

        public bool IsSeen { get; set; }
    }
}
