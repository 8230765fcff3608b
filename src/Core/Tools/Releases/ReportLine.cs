using System.Globalization;
using Ribomesh.Formats;
using Ribomesh.Output;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Releases;

/// <summary>One record's line in a run's report.</summary>
internal sealed class ReportLine
{
    private static readonly string[] RunColumns =
    [
        ReportColumns.Name, ReportColumns.Status, ReportColumns.Length, ReportColumns.FirstColumn, ReportColumns.LastColumn,
        ReportColumns.AlignmentQuality, ReportColumns.UnalignedHead, ReportColumns.UnalignedTail, ReportColumns.RemovedBases,
    ];

    private static readonly string[] QualityColumns =
        [ReportColumns.GeneBases, ReportColumns.AmbiguityPercent, ReportColumns.HomopolymerPercent, ReportColumns.SequenceQuality];

    private readonly string file;
    private readonly Dictionary<string, int> columns;
    private readonly TableRow row;

    private ReportLine(string file, Dictionary<string, int> columns, TableRow row) =>
        (this.file, this.columns, this.row) = (file, columns, row);

    public string Name => Text(ReportColumns.Name);

    public bool IsAligned => Text(ReportColumns.Status) == RecordStatus.Aligned;

    /// <param name="path">The report.</param>
    /// <param name="alsoNeeded">Columns that <c>--quality</c> adds and that this release cannot do without, beyond the usual.</param>
    public static IEnumerable<ReportLine> Read(string path, IEnumerable<string> alsoNeeded)
    {
        using var table = TableReader.Open(path);
        using var rows = table.Rows().GetEnumerator();
        var header = rows.MoveNext() ? rows.Current.Cells : [];
        if (RunColumns.Except(header).FirstOrDefault() is { } basic)
        {
            throw new RibomeshException($"{table.Name} has no column '{basic}'; give the table that `ribomesh align --report` wrote");
        }

        if (QualityColumns.Concat(alsoNeeded).Except(header).FirstOrDefault() is { } quality)
        {
            throw new RibomeshException(
                $"{table.Name} has no column '{quality}'; align with --quality, adding --prealigned for finished rows");
        }

        var columns = header.Index().DistinctBy(column => column.Item).ToDictionary(column => column.Item, column => column.Index);
        while (rows.MoveNext())
        {
            // A line that was cut short would otherwise pass every rule whose cell it lacks.
            var line = new ReportLine(table.Name, columns, rows.Current);
            yield return rows.Current.Cells.Length == header.Length
                ? line
                : throw line.Error($"it has {rows.Current.Cells.Length} cells for {header.Length} columns");
        }
    }

    /// <summary>Empty if the report has no such column.</summary>
    public string Text(string column) => columns.TryGetValue(column, out var index) ? row.Cells[index] : "";

    /// <summary>Null if it was not measured.</summary>
    public double? Number(string column) => Text(column) switch
    {
        "" => null,
        var text when double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            && double.IsFinite(number) => number,
        _ => throw Error($"its {column} is not a number"),
    };

    public ReportedRow Row()
    {
        var (length, head, tail) = (Count(ReportColumns.Length), Count(ReportColumns.UnalignedHead), Count(ReportColumns.UnalignedTail));
        var (bases, start, afterEnd) = (length, head, tail);
        foreach (var stretch in Text(ReportColumns.RemovedBases).Split(';', StringSplitOptions.RemoveEmptyEntries))
        {
            if (stretch.Split(':') is not [var position, var letters]
                || !int.TryParse(position, CultureInfo.InvariantCulture, out var first))
            {
                throw Error($"its {ReportColumns.RemovedBases} is not a list of POSITION:BASES");
            }

            bases -= letters.Length;
            start -= Math.Clamp(head - (first - 1), 0, letters.Length);
            afterEnd -= Math.Clamp(first - 1 + letters.Length - (length - tail), 0, letters.Length);
        }

        return start >= 0 && afterEnd >= 0 && start < bases - afterEnd
            ? new ReportedRow(
                bases, start..(bases - afterEnd), Count(ReportColumns.FirstColumn), Count(ReportColumns.LastColumn),
                (float)(Number(ReportColumns.SequenceQuality) ?? 0))
            : throw Error("its unaligned and removed bases do not fit its length");
    }

    private int Count(string column) => int.TryParse(Text(column), NumberStyles.None, CultureInfo.InvariantCulture, out var count)
        ? count
        : throw Error($"its {column} is not a whole number");

    private RibomeshException Error(string cause) => new($"{file}, line {row.Line}: {cause}; give the report as `ribomesh align` wrote it");
}
