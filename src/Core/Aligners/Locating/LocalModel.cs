using System.Runtime.Intrinsics;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Locating;

/// <summary>
/// The probability model under which genes are located. It is fixed, so that what counts as the gene does not depend on the scores that
/// the user aligns with. It is shared by all threads, and built only when a query first needs a matrix.
/// </summary>
internal sealed class LocalModel(ReferenceIndex index)
{
    /// <summary>Whoever changes these must raise the version in the name of <see cref="ChanceScores.Extra"/>.</summary>
    public static readonly ScoringSettings Settings = new()
    {
        Match = 1.3,
        Transition = -1.1,
        Transversion = -1.8,
        MinorityBoost = 0,
        ProfileShare = 0.1,
        ProfilePower = 1,
        InsertionOpen = 6.5,
        InsertionExtend = 0.77,
        DeletionOpen = 5.5,
        DeletionExtend = 0.77,
        VariableRegionRelief = 2.5,
        GapHabit = 0,
        NoRoom = 0,
        EdgePower = 1,
        ReferenceEdges = -1,
        PartialEnd = 5,
        Clip = 5,
        Pairing = 1.1,
        PairedGaps = 0,
    };

    private readonly Lazy<ScoringModel> odds = new(() => new ScoringModel(index, Settings, isNormalised: true));

    public ReferenceIndex Index => index;

    public ScoringModel Odds => odds.Value;

    /// <summary>The shares of A, C, G and T in the whole reference.</summary>
    public Vector128<float> Composition { get; } = CompositionOf(index.Columns);

    /// <summary>The shares of four counts, drawn a little towards equal ones so that none is near zero.</summary>
    public static Vector128<float> Shares(long a, long c, long g, long t)
    {
        const int Prior = 10;
        return Vector128.Create((float)(a + Prior), c + Prior, g + Prior, t + Prior) / (a + c + g + t + 4 * Prior);
    }

    private static Vector128<float> CompositionOf(ColumnLayout layout)
    {
        long a = 0, c = 0, g = 0, t = 0;
        foreach (ref readonly var slot in layout.Slots.AsSpan())
        {
            (a, c, g, t) = (a + slot.A, c + slot.C, g + slot.G, t + slot.T);
        }

        return Shares(a, c, g, t);
    }
}
