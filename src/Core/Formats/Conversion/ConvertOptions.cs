namespace Ribomesh.Formats.Conversion;

/// <summary>Columns or positions, from 1, both ends included. No last means up to the end.</summary>
internal readonly record struct Region(int First, int? Last);

/// <summary>
/// What a conversion does. All that selects columns refers to the columns of the input, and a column must pass all of it.
/// </summary>
internal sealed record ConvertOptions
{
    public AlignmentFormat Format { get; init; }

    public RowStyle Style { get; init; } = new();

    public bool DropGapColumns { get; init; }

    /// <summary>The least share of the rows that must have a residue in a column.</summary>
    public double? MinOccupancy { get; init; }

    /// <summary>The most bits of entropy that a column's residues may have.</summary>
    public double? MaxEntropy { get; init; }

    /// <summary>The least mean confidence of a column's residues.</summary>
    public double? MinConfidence { get; init; }

    /// <summary>A file with a 1 for each column to keep, and a 0 for each other.</summary>
    public string? MaskFile { get; init; }

    /// <summary>A column annotation of the input, such as RF, that has a gap or 0 in each column to drop.</summary>
    public string? MaskLine { get; init; }

    public Region? Region { get; init; }

    /// <summary>The row, or column annotation, whose residues <see cref="Region"/> counts. Null counts columns.</summary>
    public string? Numbering { get; init; }

    /// <summary>Writes the sequences without gaps.</summary>
    public bool Unaligned { get; init; }

    public bool MeasuresColumns => (MinOccupancy ?? MaxEntropy ?? MinConfidence) is not null;

    public bool SelectsColumns => DropGapColumns || MeasuresColumns || MaskFile is not null || MaskLine is not null || Region is not null;
}
