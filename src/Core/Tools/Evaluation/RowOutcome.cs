namespace Ribomesh.Tools.Evaluation;

/// <summary>How one trusted row came out when it was aligned anew.</summary>
internal sealed record RowOutcome
{
    /// <summary>The row of the trusted alignment.</summary>
    public required int Row { get; init; }

    /// <summary>The fold or repeat, from 0.</summary>
    public int Trial { get; init; }

    /// <summary>A <see cref="Sequences.RecordStatus"/> word.</summary>
    public required string Status { get; init; }

    public required int Bases { get; init; }

    /// <summary>Bases that came back in their trusted column. A refused row has none.</summary>
    public int Right { get; init; }

    /// <summary>The share of the trusted alignment's residue pairs between this row and the others that came back.</summary>
    public double Q { get; init; }

    /// <summary>The reference row that the trusted alignment makes most identical, if any qualifies.</summary>
    public string? Nearest { get; init; }

    public float? NearestIdentity { get; init; }

    public float? ExpectedAccuracy { get; init; }

    /// <summary>The trusted columns of the longest run of misplaced bases, from 0 and inclusive.</summary>
    public (int First, int Last)? WorstStretch { get; init; }

    public double Accuracy => (double)Right / Bases;
}
