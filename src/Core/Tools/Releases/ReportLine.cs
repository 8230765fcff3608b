using System.Globalization;
using Ribomesh.Formats.Tables;
using Ribomesh.Output;
using Ribomesh.Results;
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
        using var table = new Table(TableReader.Open(path), key => key == ReportColumns.Status);
        var header = Array.ConvertAll(table.Header ?? [], heading => heading.ToLowerInvariant());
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
        var width = Array.FindLastIndex(header, heading => heading.Length > 0) + 1;
        foreach (var row in table.Rows().Where(row => !row.IsComment || row.Filled > 1))
        {
            // A line that was cut short would otherwise pass every rule whose cell it lacks.
            var line = new ReportLine(table.Name, columns, row);
            yield return row.Cells.Length >= width && row.Cells.Skip(width).All(cell => cell.Length == 0)
                ? line
                : throw line.Error($"it has {row.Cells.Length} cells for {width} columns");
        }
    }

    /// <summary>Without the lines of other named references than this. Null asks that the lines have only one.</summary>
    public static IEnumerable<ReportLine> OfOneReference(IEnumerable<ReportLine> lines, string? reference)
    {
        var seen = new SortedSet<string>(StringComparer.Ordinal);
        foreach (var line in lines)
        {
            var own = line.Text(ReportColumns.ReferenceName);
            if (own != "" && seen.Add(own) && seen.Count > 1 && reference is null)
            {
                throw new RibomeshException(
                    $"{line.file} has lines of several references, such as {string.Join(" and ", seen)}; choose one with --reference-name");
            }

            if (own == "" || own == (reference ?? own))
            {
                yield return line;
            }
        }

        if (reference is not null && !seen.Contains(reference))
        {
            var remedy = seen.Count > 0 ? $"it has {string.Join(", ", seen)}" : "leave out --reference-name";
            throw new RibomeshException($"the report has no line of a reference {reference}; {remedy}");
        }
    }

    /// <summary>Empty if the report has no such column, or R has written its NA there.</summary>
    public string Text(string column) =>
        columns.TryGetValue(column, out var index) && (column == ReportColumns.Name || !TableNumber.IsMissing(row[index]))
            ? row[index]
            : "";

    /// <summary>Null if it was not measured.</summary>
    public double? Number(string column) => Text(column) switch
    {
        "" => null,
        _ when column == ReportColumns.GeneBases => Count(column),
        var text => TableNumber.Parse(text) ?? throw Error($"its {column} is not a number"),
    };

    public ReportedRow Row()
    {
        var (length, head, tail) = (Count(ReportColumns.Length), Count(ReportColumns.UnalignedHead), Count(ReportColumns.UnalignedTail));
        var removed = RemovedRuns();
        var (geneStart, geneEnd) = Gene(length);
        var (bases, start, end) = (KeptBefore(length), KeptBefore(head), KeptBefore(length - tail));
        var (first, last) = (Math.Min(KeptBefore(geneStart), start), Math.Max(KeptBefore(geneEnd), end));
        return first >= 0 && start < end && last <= bases
            ? new ReportedRow(
                bases, first..last, (start - first)..(end - first), Count(ReportColumns.FirstColumn), Count(ReportColumns.LastColumn),
                (float)(Number(ReportColumns.SequenceQuality) ?? 0))
            : throw Error("its unaligned and removed bases do not fit its length");

        // The bases of the row before a position in the query.
        int KeptBefore(int position) => position - removed.Sum(run => Math.Clamp(position - run.Position, 0, run.Letters.Length));
    }

    private RemovedBases[] RemovedRuns() => Array.ConvertAll(
        Text(ReportColumns.RemovedBases).Split(';', StringSplitOptions.RemoveEmptyEntries),
        run => run.Split(':') is [var position, var letters] && int.TryParse(position, CultureInfo.InvariantCulture, out var first)
            ? new RemovedBases(first - 1, letters)
            : throw Error($"its {ReportColumns.RemovedBases} is not a list of POSITION:BASES"));

    /// <summary>The gene in the query on the reference's strand. All of it in a report of the first release, which does not say.</summary>
    private (int Start, int End) Gene(int length)
    {
        if (Text(ReportColumns.GeneStart) == "")
        {
            return (0, length);
        }

        var (start, end) = (Count(ReportColumns.GeneStart) - 1, Count(ReportColumns.GeneEnd));
        var strand = Text(ReportColumns.StrandName);
        var isBackwards = strand == ReportColumns.Word(Strand.Reverse) || strand == ReportColumns.Word(Strand.ReversedOnly);
        return isBackwards ? (length - end, length - start) : (start, end);
    }

    private int Count(string column) => TableNumber.ParseCount(Text(column)) is <= int.MaxValue and var count
        ? (int)count
        : throw Error($"its {column} is not a whole number");

    private RibomeshException Error(string cause) => new($"{file}, line {row.Line}: {cause}; give the report as `ribomesh align` wrote it");
}
