using System.Runtime.CompilerServices;

namespace Ribomesh.Analysis.Classifying;

/// <summary>
/// What speaks for or against a query being a member of a taxon. Members are the neighbours within the taxon, and rivals the others.
/// Counts and distances are logarithms, and a distance other than the query's own is given as a multiple of that.
/// </summary>
internal enum Sign
{
    /// <summary>The odds of the members' votes against all others.</summary>
    Vote,

    /// <summary>The same with the root of each vote, which hears the lineages further out.</summary>
    WideVote,

    /// <summary>To the nearest member.</summary>
    Distance,
    RivalDistance,
    SecondMemberDistance,

    /// <summary>The mean distance of the rivals over that of the members.</summary>
    MeanRivalDistance,

    /// <summary>The furthest that the next few members lie from the nearest one.</summary>
    Spread,

    /// <summary>The nearest that a rival lies to the nearest member.</summary>
    Isolation,

    /// <summary>The query's changes that no member shares.</summary>
    Unexplained,

    /// <summary>Those of them that a rival has.</summary>
    SharedWithRivals,

    /// <summary>Those of them that no neighbour has.</summary>
    Private,

    /// <summary>The changes that the query shares with the nearest member and with no rival.</summary>
    SharedWithMember,

    /// <summary>Mismatches to the nearest member in columns that hardly vary in the reference.</summary>
    ConservedMismatches,

    /// <summary>Summed over the columns, the square of how much more often members than rivals have the query's base.</summary>
    MemberSignature,

    /// <summary>The same where rivals have it more often.</summary>
    RivalSignature,
    Members,
    MemberLineages,
    HasNoRival,

    /// <summary>To the furthest neighbour.</summary>
    Horizon,

    /// <summary>Mismatches to the nearest member, against its changes. They differ where the mismatches are scattered.</summary>
    Mismatches,

    /// <summary>Whether the members are of several taxa of the next rank.</summary>
    HasSeveralChildren,

    /// <summary>To the nearest member of a second such taxon, against the nearest rival.</summary>
    SecondChildDistance,

    /// <summary>From that member to the nearest one.</summary>
    ChildrenApart,

    /// <summary>The <see cref="Vote"/> and the <see cref="RivalDistance"/> one rank up, and the vote one rank down.</summary>
    ParentVote,
    ParentRivalDistance,
    ChildVote,

    /// <summary>The taxa of the next rank that it has in the <see cref="TaxonCensus"/>.</summary>
    Children,

    /// <summary>Its rows there.</summary>
    Size,

    /// <summary>The ranks that the nearest member's lineage has below the taxon. Lineages of one reference can differ in depth.</summary>
    RanksBelow,
}

[InlineArray(Count)]
internal struct Signs
{
    public const int Count = (int)Sign.RanksBelow + 1;

    private float first;
}

/// <summary>The evidence on one taxon of the path that has the most votes.</summary>
internal sealed class Evidence
{
    private Signs signs;

    public required Taxon Taxon { get; init; }

    /// <summary>Mismatches to the nearest member, for each base.</summary>
    public required double MismatchShare { get; init; }

    public Span<float> Values => signs;

    public double this[Sign sign]
    {
        get => signs[(int)sign];
        set => signs[(int)sign] = (float)value;
    }
}
