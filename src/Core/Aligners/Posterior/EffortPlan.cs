using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior;

/// <summary>What an <see cref="Effort"/> computes. Doubt is the number of bases that the first pass expects to misplace.</summary>
internal sealed record EffortPlan
{
    private const float Never = float.PositiveInfinity;

    /// <summary>Up to this length, a gene's lattice costs tens of microseconds, and a single helix is a large share of its bases.</summary>
    public const int ShortGene = 200;

    /// <summary>In a smaller reference, a shape that one row has is too large a part of what is known to be left out.</summary>
    private const int FewRows = 200;

    /// <summary>Enough to free the ends of a query, which an anchor reaches with no support from beyond them.</summary>
    private const int Trim = 3;

    /// <summary>On a short gene, the thorough effort can afford to doubt most anchors, and to keep far less likely matches.</summary>
    private const int DeepTrim = 10;

    private const float UsualFloor = 1e-3f, DeepFloor = 1e-4f;

    private const float WindowDoubt = 2, LongGeneWindowDoubt = 3, NormalDoubt = 0.3f, ThoroughDoubt = 0.1f;

    /// <summary>The first pass alone.</summary>
    public static EffortPlan Plain { get; } = new();

    public Shortcuts Shortcuts { get; init; } = Shortcuts.None;

    /// <summary>The bases that are taken off each end of every anchor, and left to the matrix.</summary>
    public int AnchorTrim { get; init; }

    /// <summary>A window with this much doubt is solved again, knowing what the first pass put opposite each paired column.</summary>
    public float DoubtForPairs { get; init; } = Never;

    /// <summary>A query with this much doubt gets a lattice and the inside-outside pass instead.</summary>
    public float DoubtForLattice { get; init; } = Never;

    /// <summary>The least likely match that the lattice has.</summary>
    public float LatticeFloor { get; init; } = UsualFloor;

    public bool UsesLattice => DoubtForLattice < Never;

    public static EffortPlan Of(Effort effort, ReferenceIndex index) => effort switch
    {
        Effort.Fast => new() { Shortcuts = Shortcuts.Bold },
        Effort.Thorough when index.FullLength <= ShortGene =>
            new() { AnchorTrim = DeepTrim, DoubtForPairs = WindowDoubt, DoubtForLattice = ThoroughDoubt, LatticeFloor = DeepFloor },
        Effort.Thorough => new() { AnchorTrim = Trim, DoubtForPairs = WindowDoubt, DoubtForLattice = ThoroughDoubt },
        _ when index.FullLength <= ShortGene => new() { AnchorTrim = Trim, DoubtForPairs = WindowDoubt, DoubtForLattice = NormalDoubt },

        // Against a masked reference every query has insertions that no row has, and placing them takes the whole family.
        _ when index.RowCount < FewRows || InsertionBudget.Of(index).IsMasked => new() { DoubtForPairs = WindowDoubt },
        _ => new() { Shortcuts = Shortcuts.Safe, DoubtForPairs = LongGeneWindowDoubt },
    };
}
