using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Ribomesh.Numerics;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior;

/// <summary>
/// Settings and a reference's column statistics, turned into the odds that the matrix multiplies. Vectors hold A, C, G and T.
/// It is immutable, and shared by all threads.
/// </summary>
internal sealed class ScoringModel
{
    // Powers of shares come from a table with 32 steps in each of the 20 octaves below 1. A float's bits, shifted so that its exponent
    // and the first five bits of its mantissa remain, count those steps.
    private const int BitsOfOne = 0x3F800000, ShareShift = 18, ShareSteps = 20 * 32, FirstShare = (BitsOfOne >> ShareShift) - ShareSteps;

    /// <summary>Is added to the count of each base in a column, and of each step between core slots, so that none is impossible.</summary>
    private const float PseudoCount = 0.5f;

    /// <summary>Opening a gap costs at least this, however variable the region.</summary>
    private const double LeastOpeningCost = 1;

    /// <summary>Edges that at least this share of the reference's rows take are in every graph, whatever the family.</summary>
    private const float CommonShare = 0.01f;

    private readonly float[] shareOdds = new float[ShareSteps + 1];

    /// <param name="index">The reference.</param>
    /// <param name="settings">The scores.</param>
    /// <param name="isNormalised">Makes the odds those of a probability model, as the test for homology needs.</param>
    public ScoringModel(ReferenceIndex index, ScoringSettings settings, bool isNormalised = false)
    {
        var layout = index.Columns;
        Settings = settings;
        Pairs = index.Pairs.IsEmpty || settings.Pairing + settings.PairedGaps == 0
            ? null
            : PairOdds.Of(layout, index.Pairs, settings.Pairing, settings.PairedGaps);
        float match = Odds(settings.Match), transition = Odds(settings.Transition), transversion = Odds(settings.Transversion);
        var scale = (float)(1 - settings.ProfileShare) * (isNormalised ? 4 / (match + transition + 2 * transversion) : 1);
        (Match, Transition, Transversion) = (match * scale, transition * scale, transversion * scale);
        (MinorityBoost, ReferenceEdges) = ((float)settings.MinorityBoost, Odds(settings.ReferenceEdges));
        (NoRoom, PartialEnd, Clip) = (Odds(-settings.NoRoom), Odds(-settings.PartialEnd), Odds(-settings.Clip));
        for (var step = 0; step <= ShareSteps; step++)
        {
            shareOdds[step] =
                (float)PortableMath.Pow(BitConverter.Int32BitsToSingle((FirstShare + step) << ShareShift), settings.EdgePower);
        }

        var gaps = new GapStatistics(layout);
        Slots = new SlotOdds[layout.Slots.Length];
        for (var i = 0; i < Slots.Length; i++)
        {
            ref readonly var slot = ref layout.Slots[i];
            var frequencies = (Vector128.Create((float)slot.A, slot.C, slot.G, slot.T) + Vector128.Create(PseudoCount))
                / (slot.A + slot.C + slot.G + slot.T + 4 * PseudoCount);
            var relief = settings.VariableRegionRelief * gaps.Variability[slot.CoresBefore];
            var next = slot.CoresBefore + slot.IsCore;
            Slots[i] = new SlotOdds(
                frequencies,
                Vector128.Create(Profile(frequencies[0]), Profile(frequencies[1]), Profile(frequencies[2]), Profile(frequencies[3])),
                Odds(Math.Min(relief + settings.GapHabit * gaps.InsertionHabit[next] - settings.InsertionOpen, -LeastOpeningCost)),
                Odds(Math.Min(relief + settings.GapHabit * gaps.DeletionHabit[next] - settings.DeletionOpen, -LeastOpeningCost)));
        }

        EdgeShares = new float[layout.Edges.Length];
        CommonEdges = new ulong[layout.Edges.Length / 64 + 1];
        FirstEdgeTo = new int[Slots.Length + 1];
        for (var i = 0; i < EdgeShares.Length; i++)
        {
            var (from, to, rows) = layout.Edges[i];
            var isCoreStep = from >= 0 && layout.Slots[from].IsCore + layout.Slots[to].IsCore == 2
                && layout.Slots[from].CoresBefore + 1 == layout.Slots[to].CoresBefore;
            EdgeShares[i] = (rows + (isCoreStep ? PseudoCount : 0)) / layout.Slots[to].Spanning;
            CommonEdges[i >> 6] |= isCoreStep || (from >= 0 && EdgeShares[i] >= CommonShare) ? 1UL << i : 0;
            FirstEdgeTo[to + 1] = i + 1;
        }

        float Profile(float frequency) => (float)(settings.ProfileShare * PortableMath.Pow(4 * frequency, settings.ProfilePower));
    }

    public ScoringSettings Settings { get; }

    public float Match { get; }

    public float Transition { get; }

    public float Transversion { get; }

    public float MinorityBoost { get; }

    public float ReferenceEdges { get; }

    public float NoRoom { get; }

    public float PartialEnd { get; }

    public float Clip { get; }

    public SlotOdds[] Slots { get; }

    /// <summary>By slot; null if base pairs play no part.</summary>
    public PairOdds[]? Pairs { get; }

    /// <summary>For each edge, the share of the rows around it that take it.</summary>
    public float[] EdgeShares { get; }

    /// <summary>A bit for each edge.</summary>
    public ulong[] CommonEdges { get; }

    /// <summary>The edges into a slot start here, and end where the next slot's start.</summary>
    public int[] FirstEdgeTo { get; }

    /// <summary>A share from 0 to 1, to the power of <see cref="ScoringSettings.EdgePower"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float OddsOfShare(float share)
    {
        const int HalfStep = 1 << (ShareShift - 1);
        var step = ((BitConverter.SingleToInt32Bits(share) + HalfStep) >> ShareShift) - FirstShare;
        return shareOdds[Math.Clamp(step, 0, ShareSteps)];
    }

    private static float Odds(double score) => (float)PortableMath.Exp(score);
}

/// <param name="Frequencies">The whole reference's bases in the column.</param>
/// <param name="Profile">Their part of the match odds.</param>
/// <param name="InsertionOpen">The odds of an insertion after the column.</param>
/// <param name="DeletionOpen">The odds of a deletion after the column.</param>
internal readonly record struct SlotOdds(Vector128<float> Frequencies, Vector128<float> Profile, float InsertionOpen, float DeletionOpen);
