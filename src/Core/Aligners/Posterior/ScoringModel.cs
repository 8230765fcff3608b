using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Ribomesh.Aligners.Posterior.Learning;
using Ribomesh.Aligners.Posterior.Refining;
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

    /// <summary>What is learnt leaves the power of edges and the cost of extending a gap at least this.</summary>
    private const double LeastSlope = 0.1;

    private readonly float[] shareOdds = new float[ShareSteps + 1];
    private readonly ColumnLayout layout;
    private readonly Lazy<HelixModel> helices;

    /// <summary>A model for the first pass alone, which has learnt nothing.</summary>
    /// <param name="index">The reference.</param>
    /// <param name="settings">The scores.</param>
    /// <param name="isNormalised">Makes the odds those of a probability model, as the test for homology needs.</param>
    public ScoringModel(ReferenceIndex index, ScoringSettings settings, bool isNormalised = false)
        : this(index, settings, EffortPlan.Plain, Lessons.None, null, isNormalised)
    {
    }

    /// <summary>A model with what the reference has taught for this effort.</summary>
    public ScoringModel(ReferenceIndex index, ScoringSettings settings, Effort effort)
        : this(index, settings, EffortPlan.Of(effort, index), Lessons.Of(index, effort), null)
    {
        Locating = effort == Effort.Thorough ? new ScoringModel(index, settings, Effort.Normal) : this;
    }

    /// <param name="heldOut">Rows that the column statistics must know nothing of.</param>
    public ScoringModel(
        ReferenceIndex index, ScoringSettings settings, EffortPlan plan, Lessons lessons, HeldOutRows? heldOut, bool isNormalised = false)
    {
        (layout, Locating) = (heldOut?.Layout ?? index.Columns, this);
        var own = lessons.Opinions[0];
        var costs = own.Costs ?? new LearntCosts(layout);
        (Plan, Confidence, Share, FollowsRelatives) = (plan, lessons.Confidence, own.Share, own.Outlook.FollowsRelatives);
        Advisors = new ScoringModel[lessons.Opinions.Length - 1];
        for (var i = 0; i < Advisors.Length; i++)
        {
            Advisors[i] = new ScoringModel(index, settings, plan, Lessons.Only(lessons.Opinions[i + 1]), heldOut);
        }

        Settings = settings = Corrected(own.Outlook.Apply(settings), costs);
        Pairs = index.Pairs.IsEmpty || settings.Pairing + settings.PairedGaps == 0
            ? null
            : PairOdds.Of(layout, index.Pairs, settings.Pairing, settings.PairedGaps);
        helices = new(() => new HelixModel(index, Settings, heldOut is null ? null : heldOut.Contains));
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
            Slots[i] = OddsOfSlot(i, gaps, costs);
        }

        EdgeShares = new float[layout.Edges.Length];
        EdgeOdds = new float[layout.Edges.Length];
        CommonEdges = new ulong[layout.Edges.Length / 64 + 1];
        FirstEdgeTo = new int[Slots.Length + 1];
        var referencePower = costs[GeneWeight.ReferenceEdges];
        for (var i = 0; i < EdgeShares.Length; i++)
        {
            var (from, to, rows) = layout.Edges[i];
            var isCoreStep = from >= 0 && layout.Slots[from].IsCore + layout.Slots[to].IsCore == 2
                && layout.Slots[from].CoresBefore + 1 == layout.Slots[to].CoresBefore;
            EdgeShares[i] = (rows + (isCoreStep ? PseudoCount : 0)) / layout.Slots[to].Spanning;
            EdgeOdds[i] = Odds(costs.Weights[costs.PlaceOfEdge(i)] + (referencePower == 0 ? 0 : referencePower * LogReferenceShare(i)));
            CommonEdges[i >> 6] |= isCoreStep || (from >= 0 && EdgeShares[i] >= plan.Shortcuts.CommonShare) ? 1UL << i : 0;
            FirstEdgeTo[to + 1] = i + 1;
        }
    }

    public EffortPlan Plan { get; }

    /// <summary>
    /// The model whose family decides what is the gene. The thorough effort borrows the normal one's: its own outlooks suit placing bases
    /// together, and one of them alone would refuse more of the remote genes.
    /// </summary>
    public ScoringModel Locating { get; }

    public ConfidenceCurve Confidence { get; }

    /// <summary>Models with other outlooks, whose posteriors are averaged with this one's.</summary>
    public ScoringModel[] Advisors { get; }

    /// <summary>This model's weight in that mean.</summary>
    public float Share { get; }

    /// <inheritdoc cref="Outlook.FollowsRelatives"/>
    public bool FollowsRelatives { get; }

    /// <summary>The scores that were asked for, with what was learnt for the whole gene.</summary>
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

    /// <summary>The same pairs for the inside-outside pass; made on first use.</summary>
    public HelixModel Helices => helices.Value;

    /// <summary>For each edge, the share of the rows around it that take it.</summary>
    public float[] EdgeShares { get; }

    /// <summary>For each edge, the learnt factor for taking it.</summary>
    public float[] EdgeOdds { get; }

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

    /// <summary>The logarithm of the share of the whole reference's rows in an edge's first slot that take it.</summary>
    public double LogReferenceShare(int edge) => layout.Edges[edge] is { From: >= 0 and var from, Rows: var rows }
        ? PortableMath.Log((rows + PseudoCount) / (layout.Slots[from].Filled + 2 * PseudoCount))
        : 0;

    private static float Odds(double score) => score == 0 ? 1 : (float)PortableMath.Exp(score);

    private static ScoringSettings Corrected(ScoringSettings settings, LearntCosts costs) => settings with
    {
        EdgePower = Math.Max(settings.EdgePower + costs[GeneWeight.FamilyEdges], LeastSlope),
        InsertionOpen = settings.InsertionOpen - costs[GeneWeight.InsertionOpen],
        InsertionExtend = Math.Max(settings.InsertionExtend - costs[GeneWeight.InsertionExtend], LeastSlope),
        DeletionOpen = settings.DeletionOpen - costs[GeneWeight.DeletionOpen],
        DeletionExtend = Math.Max(settings.DeletionExtend - costs[GeneWeight.DeletionExtend], LeastSlope),
    };

    private SlotOdds OddsOfSlot(int i, GapStatistics gaps, LearntCosts costs)
    {
        ref readonly var slot = ref layout.Slots[i];
        var frequencies = (Vector128.Create((float)slot.A, slot.C, slot.G, slot.T) + Vector128.Create(PseudoCount))
            / (slot.A + slot.C + slot.G + slot.T + 4 * PseudoCount);
        Span<float> profile = stackalloc float[4], learnt = stackalloc float[4];
        for (var code = 0; code < 4; code++)
        {
            var logOdds = PortableMath.Log(4 * frequencies[code]);
            profile[code] = (float)(Settings.ProfileShare * PortableMath.Exp(Settings.ProfilePower * logOdds));
            learnt[code] = Odds(costs[i, (SlotWeight)code] + costs[i, SlotWeight.Match] + costs[GeneWeight.ReferenceBases] * logOdds);
        }

        var relief = Settings.VariableRegionRelief * gaps.Variability[slot.CoresBefore];
        var next = slot.CoresBefore + slot.IsCore;
        var insertion = relief + Settings.GapHabit * gaps.InsertionHabit[next] - Settings.InsertionOpen;
        var deletion = relief + Settings.GapHabit * gaps.DeletionHabit[next] - Settings.DeletionOpen;
        return new SlotOdds(
            frequencies,
            Vector128.Create<float>(profile),
            Vector128.Create<float>(learnt),
            Odds(Math.Min(insertion + costs[i, SlotWeight.InsertionOpen], -LeastOpeningCost)),
            Odds(Math.Min(deletion + costs[i, SlotWeight.DeletionOpen], -LeastOpeningCost)),
            Math.Max(slot.Filled, PseudoCount) / slot.Spanning,
            Odds(costs[i, SlotWeight.Start]),
            Odds(costs[i, SlotWeight.End]));
    }
}

/// <param name="Frequencies">The whole reference's bases in the column.</param>
/// <param name="Profile">Their part of the match odds.</param>
/// <param name="Learnt">The learnt factor for matching each base there.</param>
/// <param name="InsertionOpen">The odds of an insertion after the column.</param>
/// <param name="DeletionOpen">The odds of a deletion after the column.</param>
/// <param name="FilledShare">The share of the rows around the column that fill it.</param>
/// <param name="Start">The learnt factor for a path's first match being there.</param>
/// <param name="End">The same for its last.</param>
internal readonly record struct SlotOdds(
    Vector128<float> Frequencies,
    Vector128<float> Profile,
    Vector128<float> Learnt,
    float InsertionOpen,
    float DeletionOpen,
    float FilledShare,
    float Start,
    float End);
