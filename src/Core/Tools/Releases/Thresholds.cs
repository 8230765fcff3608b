namespace Ribomesh.Tools.Releases;

/// <summary>
/// What each set demands. The defaults are SILVA's for the small subunit (Pruesse's thesis, 5.2.7 and Tables 5.2 and 5.4).
/// A release stores them as JSON, so members may be added but not renamed.
/// </summary>
internal sealed record Thresholds
{
    /// <summary>SILVA's length for the large subunit's Ref set, in every domain.</summary>
    public const int LargeSubunitBases = 1900;

    public int MinBases { get; init; } = 300;

    public double MaxAmbiguity { get; init; } = 2;

    public double MaxHomopolymer { get; init; } = 2;

    public double MaxVector { get; init; } = 2;

    public double MinAlignmentQuality { get; init; } = 30;

    public double MinPairScore { get; init; } = 30;

    public double MinSequenceQuality { get; init; } = 30;

    public double RefMinAlignmentQuality { get; init; } = 50;

    public double RefMinPairScore { get; init; } = 50;

    public double RefMinSequenceQuality { get; init; } = 50;

    public int RefMinBases { get; init; } = 1200;

    public int RefMinBasesArchaea { get; init; } = 900;

    /// <summary>SILVA publishes the score but removes nothing by it.</summary>
    public double RefMinPintail { get; init; }

    public bool RefDropChimeras { get; init; }

    /// <summary>A fraction, unlike the percentages and scores above.</summary>
    public double ClusterIdentity { get; init; } = 0.99;
}
