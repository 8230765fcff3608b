using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Posterior;

/// <summary>How a base in a paired slot is affected by what stands in its partner: odds against knowing nothing of the partner.</summary>
/// <param name="Partner">The other slot, or -1.</param>
/// <param name="Pairs">The partner has a base that pairs with it.</param>
/// <param name="Clashes">The partner has a base that does not.</param>
/// <param name="Alone">The partner has a gap.</param>
internal readonly record struct PairOdds(int Partner, float Pairs, float Clashes, float Alone)
{
    /// <summary>Each estimate gets this many rows that behave as independent columns would, and then this share of their rate.</summary>
    private const double PriorRows = 2, PriorShare = 0.1;

    /// <summary>The chance of pairing is kept within these, so that neither a pair nor a clash gets extreme odds.</summary>
    private const double LeastChance = 0.02, GreatestChance = 0.98;

    public static PairOdds[] Of(ColumnLayout layout, ReadOnlySpan<SlotPair> pairs, double strength, double gapStrength)
    {
        var odds = new PairOdds[layout.Slots.Length];
        Array.Fill(odds, new PairOdds(-1, 1, 1, 1));
        foreach (var pair in pairs)
        {
            odds[pair.Left] = Side(pair, pair.Right, pair.LeftFilled, pair.RightFilled);
            odds[pair.Right] = Side(pair, pair.Left, pair.RightFilled, pair.LeftFilled);
        }

        return odds;

        PairOdds Side(SlotPair pair, int partner, int filled, int partnerFilled)
        {
            var chance = Math.Clamp(pair.Chance, LeastChance, GreatestChance);
            var paired = Rate(pair.Paired, pair.Both, chance);
            var present = (partnerFilled + 1.0) / (pair.Rows + 2);
            var together = Rate(pair.Both, filled, present);
            var withBase = PortableMath.Pow(together / present, gapStrength);
            return new PairOdds(
                partner,
                (float)(withBase * PortableMath.Pow(paired / chance, strength)),
                (float)(withBase * PortableMath.Pow((1 - paired) / (1 - chance), strength)),
                (float)PortableMath.Pow((1 - together) / (1 - present), gapStrength));
        }
    }

    /// <summary>A rate, drawn towards that of independent columns, so that no single pair can overrule the sequence.</summary>
    private static double Rate(int count, int rows, double independent) =>
        (1 - PriorShare) * (count + PriorRows * independent) / (rows + PriorRows) + PriorShare * independent;
}

/// <summary>
/// What a first pass found in the paired columns. A second pass weighs each base by how well it pairs with that: one round of belief
/// propagation, which brings in the secondary structure at the cost of the sequence model. One for each thread.
/// </summary>
internal sealed class PairEvidence(ColumnLayout layout, PairOdds[] odds)
{
    private static readonly Vector128<float>[] SharesOfMask = BuildShares();

    // By slot: the probability of A, C, G and T.
    private readonly Vector128<float>[] found = new Vector128<float>[layout.Slots.Length];

    // By slot: the mask of an anchored base, or 0. Those are most bases, and all have the same probability.
    private readonly byte[] anchored = new byte[layout.Slots.Length];
    private float anchoredProbability;
    private int[] filled = [];
    private int filledCount, firstSlot, lastSlot;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Collect(ReadOnlySpan<byte> query, Posteriors posteriors)
    {
        var sums = found;
        foreach (var slot in filled.AsSpan(0, filledCount))
        {
            sums[slot] = default;
        }

        Buffers.Reserve(ref filled, posteriors.Count);
        var (first, candidates, slotOfColumn, shares) = (posteriors.First, posteriors.Candidates, layout.SlotOfColumn, SharesOfMask);
        var (slots, masks, runs) = (filled, anchored, posteriors.FixedRuns.Length);
        Array.Clear(masks);
        int count = 0, j = 0;
        for (var next = 0; next <= runs; next++)
        {
            var run = next < runs ? posteriors.FixedRuns[next] : new FixedRun(query.Length, query.Length);
            for (; j < run.Start; j++)
            {
                for (var i = first[j]; i >= 0; i = candidates[i].Next)
                {
                    var slot = slotOfColumn[candidates[i].Column];
                    slots[count++] = slot;
                    sums[slot] += shares[query[j]] * candidates[i].Probability;
                }
            }

            if (next < runs)
            {
                anchoredProbability = posteriors.Of(run)[0].Probability;
                foreach (ref readonly var candidate in posteriors.Of(run))
                {
                    masks[slotOfColumn[candidate.Column]] = query[j++];
                }
            }
        }

        filledCount = count;

        // A partner beyond the query's ends was not sequenced, so its lack of a base is no evidence of a gap.
        var (from, to) = posteriors.AlignedPart(query.Length);
        (firstSlot, lastSlot) =
            from == to ? (0, -1) : (slotOfColumn[posteriors.Best(from).Column], slotOfColumn[posteriors.Best(to - 1).Column]);
    }

    /// <summary>Weighs a graph's match odds by the collected partners. Returns whether it has any paired column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Apply(WindowGraph graph)
    {
        var hasPairs = false;
        foreach (ref var node in graph.Nodes.AsSpan(0, graph.NodeCount))
        {
            var slot = layout.SlotOfColumn[node.Column];
            node.Emission *= Factor(slot);
            hasPairs |= odds[slot].Partner >= 0;
        }

        return hasPairs;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector128<float> Found(int slot) => found[slot] + SharesOfMask[anchored[slot]] * anchoredProbability;

    /// <summary>The factor for matching A, C, G and T in a slot.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector128<float> Factor(int slot)
    {
        var (partner, pairs, clashes, alone) = odds[slot];
        if (partner < firstSlot || partner > lastSlot)
        {
            return Vector128<float>.One;
        }

        // A pairs with T, C with G, G with C or T, and T with A or G. Index 4 is outside the vector, and gives 0.
        var other = Found(partner);
        var pairing = Vector128.Shuffle(other, Vector128.Create(3, 2, 1, 0)) + Vector128.Shuffle(other, Vector128.Create(4, 4, 3, 2));
        var present = other[0] + other[1] + (other[2] + other[3]);
        return pairing * (pairs - clashes) + Vector128.Create(present * clashes + Math.Max(0, 1 - present) * alone);
    }

    /// <summary>The log odds that the pairing of the collected bases adds to those of the sequence.</summary>
    public double LogOdds()
    {
        var sum = 0.0;
        for (var slot = 0; slot < found.Length; slot++)
        {
            if (odds[slot].Partner > slot)
            {
                var (own, weighted) = (Found(slot), Found(slot) * Factor(slot));
                sum += PortableMath.Log(
                    weighted[0] + weighted[1] + weighted[2] + weighted[3] + Math.Max(0, 1 - (own[0] + own[1] + own[2] + own[3])));
            }
        }

        return sum;
    }

    private static Vector128<float>[] BuildShares()
    {
        var shares = new Vector128<float>[Nucleotide.Any + 1];
        for (var mask = 1; mask < shares.Length; mask++)
        {
            shares[mask] = Vector128.Create((float)(mask & 1), mask >> 1 & 1, mask >> 2 & 1, mask >> 3) / int.PopCount(mask);
        }

        return shares;
    }
}
