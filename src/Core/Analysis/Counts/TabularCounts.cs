using System.Text.RegularExpressions;
using Ribomesh.Formats.Tables;
using Ribomesh.Results;

namespace Ribomesh.Analysis.Counts;

/// <summary>Reads counts from a table, whichever way round it has its sequences and samples.</summary>
internal sealed partial class TabularCounts
{
    private readonly Table table;
    private readonly CountTable counts;
    private readonly string[] header;
    private readonly string[] keys;

    /// <summary>The column that names each row's sequence or sample.</summary>
    private readonly int names;

    /// <summary>The first column that is no row number.</summary>
    private readonly int first;

    private TabularCounts(Table table, CountTable counts)
    {
        (this.table, this.counts) = (table, counts);
        header = table.Header ?? (table.Sample.All(row => row.Filled <= 2)
            ? ["name", CountTable.OnlySample]
            : throw new RibomeshException($"{table.Name} has no header; add a first row with 'name' and then the name of each sample"));
        keys = Array.ConvertAll(header, Table.Key);
        var later = LaterNameColumn();
        first = table.HasRowNumbers && (later is not null || Table.IsNameHeading(header[1]) || !HoldsNumbers(1)) ? 1 : 0;
        names = later ?? first;
    }

    /// <summary>Takes over the reader.</summary>
    public static void Read(TableReader reader, CountTable counts)
    {
        using var table = new Table(reader, key => key is "total" or "numotus" || IsSampleHeading(key));
        new TabularCounts(table, counts).Read();
    }

    private static bool IsSampleHeading(string key) => key is "sample" or "samples" or "sampleid" or "samplename" or "group";

    /// <summary>Also one that is no count, such as "-3" or "1,200", which must be refused and not pass for text.</summary>
    private static bool IsMeantAsNumber(string cell) =>
        TableNumber.Parse(cell) is not null || (cell is [var start, ..] && char.IsDigit(start) && !cell.Any(char.IsLetter));

    /// <summary>As USEARCH, mothur and DADA2's tutorials number sequences, or QIIME's MD5 of one.</summary>
    [GeneratedRegex("^((z?otu|asv)[0-9]+|[0-9a-f]{32})$")]
    private static partial Regex FeatureName();

    /// <summary>Of columns that stand beside the samples in the tables of common pipelines.</summary>
    [GeneratedRegex(
        "^(taxonomy|taxon|confidence|length|sequence|seq|consensuslineage|domain|kingdom|phylum|class|order|family|genus|species)$")]
    private static partial Regex OtherHeading();

    private IEnumerable<TableRow> Rows() => table.Rows().Where(row => !row.IsComment);

    /// <summary>R appends a new column, so a table that starts with counts may have its names after them.</summary>
    private int? LaterNameColumn()
    {
        var start = table.HasRowNumbers ? 1 : 0;
        var column = Array.FindIndex(keys, key => key is "asv" or "asvid" or "otu" or "otuid" or "featureid");
        var startsWithCounts = column > start && keys[start].Length > 0 && !Table.IsNameHeading(header[start])
            && table.Sample.All(row => row.IsComment || TableNumber.IsMissing(row[start]) || IsMeantAsNumber(row[start]));
        return startsWithCounts && !HoldsNumbers(column) && !keys.Any(IsSampleHeading) ? column : null;
    }

    private void Read()
    {
        var after = Enumerable.Range(first, Math.Max(0, header.Length - first)).Where(column => column != names).ToArray();
        if (keys is ["representativesequence", "total", _, ..] && table.Sample.Any(row => row.Filled > 2 && IsCompressed(row)))
        {
            ReadCompressed();
        }
        else if (keys is ["label", "group", "numotus" or "numasvs", ..])
        {
            ReadSampleRows(1, after[2..]);
        }
        else if (after is [var second, var third]
            && (IsSampleHeading(keys[second]) || (IsSampleHeading(keys[names]) && !HoldsNumbers(second))))
        {
            var isSampleFirst = IsSampleHeading(keys[names]);
            ReadPairs(feature: isSampleFirst ? second : names, sample: isSampleFirst ? names : second, reads: third);
        }
        else if (IsSampleHeading(keys[names])
            || 2 * after.Count(column => CountTable.IsSequence(header[column]) || FeatureName().IsMatch(keys[column])) > after.Length)
        {
            ReadSampleRows(names, CountColumns(after));
        }
        else
        {
            ReadFeatureRows(CountColumns(after));
        }
    }

    private bool IsCompressed(TableRow row) =>
        row[2].Split(',') is [var sample, var reads] && TableNumber.IsDigits(sample) && TableNumber.IsDigits(reads)
        && (reads.Trim('0').Length > 0 || table.Preamble[0][0].StartsWith("#Compressed", StringComparison.Ordinal));

    /// <summary>Whether some cell is a number. A column with one is meant as counts, and its other cells are then errors.</summary>
    private bool HoldsNumbers(int column) =>
        table.Sample.Any(row => !row.IsComment && IsMeantAsNumber(row[column]));

    private int[] CountColumns(int[] columns) => Array.FindAll(columns, column => !OtherHeading().IsMatch(keys[column])
        && (HoldsNumbers(column) || (header[column].Length > 0 && table.Sample.All(row => TableNumber.IsMissing(row[column])))));

    private long Count(TableRow row, int column) => TableNumber.IsMissing(row[column]) ? 0 : TableNumber.ParseCount(row[column])
        ?? throw table.Error(row, $"'{row[column]}' in column {column + 1} is no count of reads; give whole numbers, "
            + "not shares, and without marks between thousands");

    private string NameIn(TableRow row, int column)
    {
        if (row.Cells.Skip(header.Length).Any(cell => cell.Length > 0))
        {
            throw table.Error(row, $"it has {row.Cells.Length} cells for {header.Length} headings; check the header and the separators");
        }

        return row[column].TrimStart('>') is [_, ..] name ? name : throw table.Error(row, "it has counts but no name; name or remove it");
    }

    private void Add(TableRow row, IEnumerable<SampleCount> reads)
    {
        // As in a FASTA header, the name ends at the first blank.
        var name = NameIn(row, names).Split(' ')[0];
        if (!counts.TryAdd(name, reads))
        {
            throw table.Error(row, $"'{name}' is counted on an earlier line too; give each sequence a name of its own");
        }
    }

    private void RequireTotal(TableRow row, int column, IEnumerable<SampleCount> reads)
    {
        if (reads.Sum(count => count.Reads) is var sum && sum != Count(row, column))
        {
            throw table.Error(
                row, $"its samples add up to {sum}, and its total is {row[column]}; correct it, or remove the column of totals");
        }
    }

    /// <summary>mothur's full count table, and the tables of QIIME and USEARCH.</summary>
    private void ReadFeatureRows(int[] columns)
    {
        var total = columns.Length > 1 ? Array.FindIndex(keys, key => key is "total" or "sum") : -1;
        columns = Array.FindAll(columns, column => column != total);
        foreach (var column in columns)
        {
            counts.AddSample(header[column].Length > 0
                ? header[column]
                : throw new RibomeshException($"{table.Name}: column {column + 1} has counts but no heading; name its sample"));
        }

        // A spreadsheet's last row may sum its columns.
        foreach (var row in Rows().Where(row => row.Filled > 1 && Table.Key(row[names]) is not ("total" or "sum")))
        {
            if (columns.Length > 0 && row.Cells.Length <= columns[^1])
            {
                throw table.Error(row, $"it has {row.Cells.Length} cells for {header.Length} headings; check that the file is whole");
            }

            var reads = columns.Select((column, sample) => new SampleCount(sample, Count(row, column))).Where(count => count.Reads > 0)
                .ToList();
            if (total >= 0)
            {
                RequireTotal(row, total, reads);
            }

            Add(row, reads);
        }
    }

    /// <summary>mothur's compressed count table: after the total, "3,12" stands for 12 reads in the third sample.</summary>
    private void ReadCompressed()
    {
        foreach (var sample in header.Skip(2).Where(heading => heading.Length > 0))
        {
            counts.AddSample(sample);
        }

        foreach (var row in Rows().Where(row => row.Filled > 1))
        {
            var reads = row.Cells.Skip(2).Where(cell => cell.Length > 0).Select(cell =>
                cell.Split(',') is [var number, var second] && TableNumber.ParseCount(number) is > 0 and var sample
                    && sample <= counts.Samples.Count && TableNumber.ParseCount(second) is { } count
                    ? new SampleCount((int)sample - 1, count)
                    : throw table.Error(row, $"'{cell}' is not a sample's number, a comma and a count; give the file as mothur wrote it"))
                .ToList();
            RequireTotal(row, 1, reads);
            Add(row, reads);
        }
    }

    /// <summary>DADA2's sequence table, and mothur's shared file.</summary>
    private void ReadSampleRows(int samples, int[] columns)
    {
        columns = Array.FindAll(columns, column => keys[column] is not ("total" or "sum" or ""));
        var reads = Array.ConvertAll(columns, _ => new List<SampleCount>());
        foreach (var row in Rows().Where(row => row.Filled > 1))
        {
            var sample = counts.AddSample(NameIn(row, samples));
            for (var i = 0; i < columns.Length; i++)
            {
                if (Count(row, columns[i]) is > 0 and var count)
                {
                    reads[i].Add(new SampleCount(sample, count));
                }
            }
        }

        foreach (var (column, ofFeature) in columns.Zip(reads))
        {
            counts.Add(header[column], ofFeature);
        }
    }

    /// <summary>A row for each sequence in each sample, as R's tidy tables have it.</summary>
    private void ReadPairs(int feature, int sample, int reads)
    {
        var pairs = Rows().Where(row => row.Filled > 1)
            .Select(row => (Row: row, Count: new SampleCount(counts.SampleNamed(NameIn(row, sample)), Count(row, reads))));
        foreach (var ofFeature in pairs.GroupBy(pair => NameIn(pair.Row, feature)))
        {
            if (ofFeature.GroupBy(pair => pair.Count.Sample).FirstOrDefault(same => same.Count() > 1) is { } repeated)
            {
                throw table.Error(
                    repeated.Last().Row, $"'{ofFeature.Key}' is counted in this sample on an earlier line too; keep only one");
            }

            counts.Add(ofFeature.Key, ofFeature.Select(pair => pair.Count));
        }
    }
}
