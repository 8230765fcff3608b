namespace Ribomesh.Aligners.Posterior;

/// <summary>The parameters of the default aligner. Scores and costs are natural logarithms of odds.</summary>
internal sealed record ScoringSettings
{
    /// <summary>The score of a base that a relative has in the column.</summary>
    public double Match { get; init; } = 0.8;

    /// <summary>The score of A against G, or C against T.</summary>
    public double Transition { get; init; } = -0.5;

    /// <summary>The score of any other mismatch.</summary>
    public double Transversion { get; init; } = -1.4;

    /// <summary>From 0, where a base counts by its share of the family, to 1, where it counts by the share's square root.</summary>
    public double MinorityBoost { get; init; } = 0.5;

    /// <summary>The part of the match odds that comes from the whole reference's bases in the column, not the family's.</summary>
    public double ProfileShare { get; init; } = 0.3;

    /// <summary>The power to which the whole reference's odds are raised.</summary>
    public double ProfilePower { get; init; } = 0.8;

    /// <summary>The cost of the first base that matches no column of the graph, where the reference never has gaps.</summary>
    public double InsertionOpen { get; init; } = 4.5;

    /// <summary>The cost of each further inserted base.</summary>
    public double InsertionExtend { get; init; } = 0.18;

    /// <summary>The cost of the first node passed without a base, where the reference never has gaps.</summary>
    public double DeletionOpen { get; init; } = 5.5;

    /// <summary>The cost of each further node passed.</summary>
    public double DeletionExtend { get; init; } = 0.9;

    /// <summary>How much less it costs to open a gap where the reference's rows differ most in their gaps.</summary>
    public double VariableRegionRelief { get; init; } = 1.2;

    /// <summary>How strongly a gap is drawn to the very place, among its neighbours, where the reference's rows have theirs.</summary>
    public double GapHabit { get; init; } = 0.3;

    /// <summary>The further cost of opening an insertion where no column is free.</summary>
    public double NoRoom { get; init; } = 5.4;

    /// <summary>An edge scores this times the logarithm of its share of the weight that leaves its node.</summary>
    public double EdgePower { get; init; } = 0.75;

    /// <summary>The logarithm of the weight of the whole reference's edges, against the family's.</summary>
    public double ReferenceEdges { get; init; } = -3.1;

    /// <summary>A relative weighs (the nearest one's distance / its own distance) to this power.</summary>
    public double Closeness { get; init; } = 4;

    /// <summary>Is added to every distance, so that an identical row does not silence all others.</summary>
    public double DistanceFloor { get; init; } = 0.005;

    /// <summary>The cost of starting or ending where no relative does.</summary>
    public double PartialEnd { get; init; } = 4.4;

    /// <summary>The further cost of leaving an end unaligned inside the gene.</summary>
    public double Clip { get; init; } = 6.5;

    /// <summary>The power to which the odds of two paired columns' bases are raised; 0 ignores the structure.</summary>
    public double Pairing { get; init; } = 0.6;

    /// <summary>The same for the odds that paired columns are filled or skipped together.</summary>
    public double PairedGaps { get; init; } = 0.2;

    /// <summary>The most relatives, apart from those added to cover the query's ends.</summary>
    public int FamilySize { get; init; } = 64;

    /// <summary>The matching bases needed on each side of a base to fix its column without the matrix.</summary>
    public int AnchorMargin { get; init; } = 6;

    /// <summary>The parameters that can be fitted to a gene, with the range that makes sense for each.</summary>
    public static IReadOnlyList<ScoringParameter> Parameters =>
    [
        new(nameof(Match), 0.3, 2.5, s => s.Match, (s, v) => s with { Match = v }),
        new(nameof(Transition), -4, 0.5, s => s.Transition, (s, v) => s with { Transition = v }),
        new(nameof(Transversion), -4, 0.5, s => s.Transversion, (s, v) => s with { Transversion = v }),
        new(nameof(MinorityBoost), 0, 1, s => s.MinorityBoost, (s, v) => s with { MinorityBoost = v }),
        new(nameof(ProfileShare), 0, 1, s => s.ProfileShare, (s, v) => s with { ProfileShare = v }),
        new(nameof(ProfilePower), 0.2, 2, s => s.ProfilePower, (s, v) => s with { ProfilePower = v }),
        new(nameof(InsertionOpen), 1, 14, s => s.InsertionOpen, (s, v) => s with { InsertionOpen = v }),
        new(nameof(InsertionExtend), 0.1, 3, s => s.InsertionExtend, (s, v) => s with { InsertionExtend = v }),
        new(nameof(DeletionOpen), 1, 14, s => s.DeletionOpen, (s, v) => s with { DeletionOpen = v }),
        new(nameof(DeletionExtend), 0.1, 3, s => s.DeletionExtend, (s, v) => s with { DeletionExtend = v }),
        new(nameof(VariableRegionRelief), 0, 8, s => s.VariableRegionRelief, (s, v) => s with { VariableRegionRelief = v }),
        new(nameof(GapHabit), 0, 1.5, s => s.GapHabit, (s, v) => s with { GapHabit = v }),
        new(nameof(NoRoom), 0, 12, s => s.NoRoom, (s, v) => s with { NoRoom = v }),
        new(nameof(EdgePower), 0.1, 1.5, s => s.EdgePower, (s, v) => s with { EdgePower = v }),
        new(nameof(ReferenceEdges), -9, 0, s => s.ReferenceEdges, (s, v) => s with { ReferenceEdges = v }),
        new(nameof(Closeness), 0, 12, s => s.Closeness, (s, v) => s with { Closeness = v }),
        new(nameof(DistanceFloor), 0.001, 0.1, s => s.DistanceFloor, (s, v) => s with { DistanceFloor = v }),
        new(nameof(PartialEnd), 0, 8, s => s.PartialEnd, (s, v) => s with { PartialEnd = v }),
        new(nameof(Clip), 0, 14, s => s.Clip, (s, v) => s with { Clip = v }),
        new(nameof(Pairing), 0, 2, s => s.Pairing, (s, v) => s with { Pairing = v }),
        new(nameof(PairedGaps), 0, 2, s => s.PairedGaps, (s, v) => s with { PairedGaps = v }),
    ];
}

internal sealed record ScoringParameter(
    string Name, double Least, double Most, Func<ScoringSettings, double> Get, Func<ScoringSettings, double, ScoringSettings> With);
