using Ribomesh.Formats.Tables;

namespace Ribomesh.Analysis.Lineages;

/// <param name="Line">From 1.</param>
/// <param name="Name">The row that it is meant for: its name, or its whole header.</param>
/// <param name="Taxon">Its lineage.</param>
/// <param name="MayBeRemark">It looks like a comment, a title or a header: no entry, unless a row has its name.</param>
internal sealed record LineageEntry(long Line, string Name, Taxon Taxon, bool MayBeRemark);

/// <summary>Reads the names and lineages of a taxonomy's table.</summary>
internal static class LineageTable
{
    /// <summary>SILVA's taxmap splits a name into accession, start and stop.</summary>
    private static readonly int[] TaxmapName = [0, 1, 2];

    /// <param name="path">The table.</param>
    /// <param name="column">The user's choice of the lineage's columns, or null.</param>
    /// <param name="tree">Takes the lineages.</param>
    /// <param name="isName">Tells names and whole headers of the rows that the table is for, or of some of them.</param>
    public static List<LineageEntry> Read(string path, string? column, TaxonTree tree, Func<string, bool> isName)
    {
        using var table = new Table(TableReader.Open(path), LineageColumns.IsHeading, isName);

        // Most cells repeat, and a whole database's table has millions of rows.
        var pool = new Dictionary<string, string>();
        var rows = table.Rows().Select(row => Pooled(row, pool)).ToList();
        if (!rows.Exists(row => row.Filled > 1))
        {
            return [];
        }

        var names = NameColumns(table, rows, isName);
        var lineages = LineageColumns.Choose(table, rows, table.HasRowNumbers ? [0, .. names] : names, column);
        return [.. table.Preamble.Select(row => Entry(row, true)).Concat(rows.Select(row => Entry(row, row.IsComment)))
            .OfType<LineageEntry>()];

        // A name alone gives its row no lineage.
        LineageEntry? Entry(TableRow row, bool mayBeRemark) => row.Filled > 1 && NameOf(row, names) is [_, ..] name
            ? new LineageEntry(row.Line, name, tree.Parse(lineages.Read(row)), mayBeRemark)
            : null;
    }

    public static string FirstWord(string text) => text.AsSpan().IndexOfAny(' ', '\t') is >= 0 and var end ? text[..end] : text;

    private static TableRow Pooled(TableRow row, Dictionary<string, string> pool)
    {
        foreach (ref var cell in row.Cells.AsSpan(1))
        {
            cell = pool.TryAdd(cell, cell) ? cell : pool[cell];
        }

        return row;
    }

    private static string NameOf(TableRow row, int[] columns) =>
        (columns is [var only] ? row[only] : string.Join('.', columns.Select(column => row[column]))).TrimStart('>');

    /// <summary>The column that the layout marks, unless another names far more rows.</summary>
    private static int[] NameColumns(Table table, List<TableRow> rows, Func<string, bool> isName)
    {
        int Named(int[] columns) => rows.Select(row => FirstWord(NameOf(row, columns))).Where(isName).Distinct().Count();

        var isTaxmap = table.Header?.Select(Table.Key).Take(TaxmapName.Length).SequenceEqual(["primaryaccession", "start", "stop"]) == true;
        var marked = isTaxmap ? TaxmapName : [table.NameColumn];
        var byMarked = Named(marked);
        if (2 * byMarked > rows.Count)
        {
            return marked;
        }

        var width = table.Sample.Max(row => row.Cells.Length);
        var others = Enumerable.Range(0, width).Select(column => new[] { column }).Append(TaxmapName);
        var best = others.Select(columns => (Columns: columns, Named: Named(columns))).MaxBy(other => other.Named);

        // Row numbers name rows by accident where the names are numbers too.
        var isAccident = table.HasRowNumbers && best.Columns is [0] && byMarked > 0;
        return best.Named > 2 * byMarked && !isAccident ? best.Columns : marked;
    }
}
