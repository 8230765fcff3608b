using Ribomesh.Sequences;

namespace Ribomesh.Formats.Conversion;

/// <summary>Learns from a first pass over an alignment which of its columns the options keep.</summary>
internal sealed class AlignmentSurvey(ConvertOptions options)
{
    private readonly bool[]? mask = options.MaskFile is { } path ? ColumnMask.Read(path) : null;
    private SequenceRecord? first;
    private SequenceRecord? numbering;
    private bool[] isFilled = [];
    private ColumnStatistics? statistics;

    public int Width => isFilled.Length;

    public void Add(SequenceRecord row)
    {
        if (first is null)
        {
            (first, isFilled) = (row, new bool[row.Width]);
            statistics = options.MeasuresColumns ? new ColumnStatistics(Width) : null;
            if (mask is not null && mask.Length != Width)
            {
                throw new RibomeshException($"{options.MaskFile}: the mask has {mask.Length} columns, but the alignment has {Width}");
            }
        }

        if (row.Width != Width)
        {
            var need = options.SelectsColumns ? "selecting columns" : options.Format.Title();
            throw new RibomeshException(
                $"{row.Origin}: '{row.Name}' has {row.Width} columns, but '{first.Name}' has {Width}; {need} needs rows of one width");
        }

        statistics?.Add(row);
        for (var i = 0; options.DropGapColumns && i < row.Residues.Length; i++)
        {
            isFilled[row.ColumnOf(i)] = true;
        }

        if (options.Numbering is { } name && row.Name == name)
        {
            numbering = numbering is null
                ? row
                : throw new RibomeshException(
                    $"{row.Origin}: '{name}' also names the row at {numbering.Origin}; number by a row with a unique name");
        }
    }

    public ColumnSelection Select(AlignmentAnnotations annotations)
    {
        var line = options.MaskLine is { } title ? FindLine(annotations, title, "column annotation") : null;
        var (start, end) = options.Region is { } region ? Locate(region, annotations) : (0, Width - 1);
        if (options.MinConfidence is not null && !statistics!.HasConfidence)
        {
            throw new RibomeshException($"{first!.Origin.File} does not give the confidence of its bases, which --min-confidence needs; "
                + "align to Stockholm (.sto), or to .rmsa with --keep-confidence");
        }

        var keep = new bool[Width];
        for (var column = start; column <= end; column++)
        {
            keep[column] = (!options.DropGapColumns || isFilled[column]) && (mask?[column] ?? true)
                && (line is null || (column < line.Length && ColumnMask.IsMarked(line[column]))) && Passes(column);
        }

        return keep.Contains(true)
            ? new ColumnSelection(keep)
            : throw new RibomeshException("no column is left to write; widen the region or mask, or loosen the limits");
    }

    /// <summary>A column that meets a limit exactly passes, however its figure was rounded.</summary>
    private bool Passes(int column)
    {
        const double rounding = 1e-7;
        return statistics is null || !(statistics.Occupancy(column) < options.MinOccupancy - rounding
            || statistics.Confidence(column) < options.MinConfidence - rounding
            || (options.MaxEntropy is { } most && statistics.Entropy(column) > most + rounding));
    }

    private string FindLine(AlignmentAnnotations annotations, string title, string what)
    {
        var known = string.Join(", ", annotations.ColumnLines.Select(line => line.Key));
        return annotations.ColumnLines.FirstOrDefault(line => line.Key == title).Value ?? throw new RibomeshException(
            $"{first!.Origin.File} has no {what} named '{title}'" + (known.Length == 0 ? "" : $"; its column annotations are {known}"));
    }

    /// <summary>The first and last column of a region, from 0.</summary>
    private (int Start, int End) Locate(Region region, AlignmentAnnotations annotations)
    {
        var columns = Enumerable.Range(0, Width);
        if (numbering is not null)
        {
            columns = Enumerable.Range(0, numbering.Residues.Length).Select(numbering.ColumnOf);
        }
        else if (options.Numbering is { } name)
        {
            var line = FindLine(annotations, name, "row or column annotation");
            columns = columns.Where(column => column < line.Length && ColumnMask.IsMarked(line[column]));
        }

        var places = columns.ToArray();
        if (Math.Max(region.First, region.Last ?? 0) is var reach && reach > places.Length)
        {
            throw new RibomeshException(options.Numbering is null
                ? $"the region reaches column {reach}, but the alignment has {Width}"
                : $"the region reaches position {reach}, but '{options.Numbering}' has {places.Length} bases");
        }

        return (places[region.First - 1], places[(region.Last ?? places.Length) - 1]);
    }
}
