using System.Runtime.CompilerServices;
using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Posterior.Refining;

/// <summary>What a path can have in a paired slot: the codes of A, C, G and T, and these.</summary>
internal static class Symbol
{
    /// <summary>An ambiguous base, or a slot beyond the query's ends. It says nothing about the partner.</summary>
    public const byte Unknown = 4;

    public const byte Gap = 5;

    public const int Count = 6;
}

/// <summary>The odds of what stands in two paired slots, by left and then right symbol, against their being independent.</summary>
[InlineArray(Symbol.Count * Symbol.Count)]
internal struct PairTable
{
    private float first;
}

/// <summary>A pair of slots. Those that are nested cross no other nested pair; the rest are pseudoknots, or mistakes.</summary>
internal readonly struct BasePair(int left, int right, bool isNested, PairTable odds)
{
    public readonly int Left = left, Right = right;
    public readonly bool IsNested = isNested;
    public readonly PairTable Odds = odds;
}

/// <summary>A reference's base pairs with their odds. It is immutable, and shared by all threads.</summary>
internal sealed class HelixModel
{
    private const int SampledRows = 512;

    /// <summary>Summed exactly, pairs bear more weight than in belief propagation: these multiply the settings' powers.</summary>
    private const double PairingGain = 1.35, GapGain = 1.5;

    /// <summary>
    /// A pair's table of bases starts from this many rows that pair at the usual rate. It is then blended with that of helices at large,
    /// and with what a change of only one side gives, so that a pair that never changes in the reference still prefers to pair.
    /// </summary>
    private const double PriorRows = 4, UsualPairing = 0.9, GenericShare = 0.15, OneSidedShare = 0.1;

    /// <summary>Its table of gaps is blended likewise, with one in which this share of the rows fill only one side.</summary>
    private const double GenericGapShare = 0.1, UsuallyAlone = 0.1;

    /// <summary>Among pairs that cross, one of the reference's annotation outweighs those that were found.</summary>
    private const double AnnotatedWeight = 1000;

    // The places in a table of gaps.
    private const int BothFilled = 0, LeftOnly = 1, RightOnly = 2, NeitherFilled = 3;

    public HelixModel(ReferenceIndex index, ScoringSettings settings, RowExclusion? leftOut)
    {
        var pairs = index.Pairs.ToArray();
        var counts = Count(index, pairs, leftOut);
        var isNested = Nesting.Heaviest(Array.ConvertAll(pairs, pair => (pair.Left, pair.Right, WeightForNesting(index, pair))));
        Pairs = new BasePair[pairs.Length];
        PairOfSlot = new int[index.Columns.Slots.Length];
        Array.Fill(PairOfSlot, -1);
        for (var i = 0; i < pairs.Length; i++)
        {
            Pairs[i] = new BasePair(pairs[i].Left, pairs[i].Right, isNested[i], OddsOf(counts[i], settings));
            PairOfSlot[pairs[i].Left] = PairOfSlot[pairs[i].Right] = i;
        }
    }

    public BasePair[] Pairs { get; }

    /// <summary>-1 for a slot that is not paired.</summary>
    public int[] PairOfSlot { get; }

    /// <summary>How often each pair of bases is seen in helices at large, by left and then right base.</summary>
    private static ReadOnlySpan<float> Canonical => [0, 0, 0, 0.17f, 0, 0, 0.27f, 0, 0, 0.27f, 0, 0.06f, 0.17f, 0, 0.06f, 0];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static PairTable[] Count(ReferenceIndex index, SlotPair[] pairs, RowExclusion? leftOut)
    {
        var counts = new PairTable[pairs.Length];
        var (masks, columns, symbols) = (new byte[index.LongestRow], new int[index.LongestRow], new byte[index.Columns.Slots.Length]);
        var (slotOfColumn, sampled) = (index.Columns.SlotOfColumn, Math.Min(SampledRows, index.RowCount));
        for (var sample = 0; sample < sampled; sample++)
        {
            var row = (int)((long)sample * index.RowCount / sampled);
            var length = leftOut?.Invoke(row) == true ? 0 : index.ReadRow(row, masks, columns);
            if (length == 0)
            {
                continue;
            }

            Array.Fill(symbols, Symbol.Unknown);
            symbols.AsSpan(slotOfColumn[columns[0]]..slotOfColumn[columns[length - 1]]).Fill(Symbol.Gap);
            for (var j = 0; j < length; j++)
            {
                symbols[slotOfColumn[columns[j]]] = Nucleotide.CodeOfMask[masks[j]];
            }

            for (var i = 0; i < pairs.Length; i++)
            {
                counts[i][symbols[pairs[i].Left] * Symbol.Count + symbols[pairs[i].Right]]++;
            }
        }

        return counts;
    }

    private static double WeightForNesting(ReferenceIndex index, SlotPair pair)
    {
        var (slots, partners) = (index.Columns.Slots, index.Annotations.PairedColumn);
        var isAnnotated = partners?.Length == index.Width && partners[slots[pair.Left].Column] == slots[pair.Right].Column;
        return isAnnotated ? AnnotatedWeight : 1 + Math.Sqrt(pair.Evidence());
    }

    private static PairTable OddsOf(in PairTable counts, ScoringSettings settings)
    {
        Span<double> bases = stackalloc double[16];
        Span<double> gaps = [0, 0, 0, counts[Symbol.Gap * Symbol.Count + Symbol.Gap]];
        for (var left = 0; left < 4; left++)
        {
            gaps[LeftOnly] += counts[left * Symbol.Count + Symbol.Gap];
            gaps[RightOnly] += counts[Symbol.Gap * Symbol.Count + left];
            for (var right = 0; right < 4; right++)
            {
                bases[4 * left + right] = counts[left * Symbol.Count + right];
                gaps[BothFilled] += bases[4 * left + right];
            }
        }

        SmoothBases(bases, gaps[BothFilled]);
        SmoothGaps(gaps);
        AgainstIndependence(bases, 4, PairingGain * settings.Pairing);
        AgainstIndependence(gaps, 2, GapGain * settings.PairedGaps);
        var odds = default(PairTable);
        ((Span<float>)odds).Fill(1);
        odds[Symbol.Gap * Symbol.Count + Symbol.Gap] = (float)gaps[NeitherFilled];
        for (var left = 0; left < 4; left++)
        {
            odds[left * Symbol.Count + Symbol.Gap] = (float)gaps[LeftOnly];
            odds[Symbol.Gap * Symbol.Count + left] = (float)gaps[RightOnly];
            for (var right = 0; right < 4; right++)
            {
                odds[left * Symbol.Count + right] = (float)(gaps[BothFilled] * bases[4 * left + right]);
            }
        }

        return odds;
    }

    /// <summary>Turns the counts of the 16 pairs of bases into probabilities.</summary>
    private static void SmoothBases(Span<double> bases, double rows)
    {
        var paired = 0.0;
        for (var i = 0; i < bases.Length; i++)
        {
            paired += Canonical[i] > 0 ? bases[i] : 0;
        }

        var pairing = (paired + UsualPairing * PriorRows) / (rows + PriorRows);
        for (var i = 0; i < bases.Length; i++)
        {
            var generic = pairing * Canonical[i] + (1 - pairing) / bases.Length;
            bases[i] = (1 - GenericShare) * (bases[i] + PriorRows * generic) / (rows + PriorRows) + GenericShare * generic;
        }

        Span<double> lefts = stackalloc double[4], rights = stackalloc double[4];
        Margins(bases, lefts, rights);
        for (var i = 0; i < bases.Length; i++)
        {
            // Either side stays, with even odds, and the other becomes any of four bases.
            var oneSided = (lefts[i / 4] + rights[i % 4]) / (2 * 4);
            bases[i] = (1 - OneSidedShare) * bases[i] + OneSidedShare * oneSided;
        }
    }

    private static void SmoothGaps(Span<double> gaps)
    {
        var rows = gaps[BothFilled] + gaps[LeftOnly] + gaps[RightOnly] + gaps[NeitherFilled];
        for (var i = 0; i < gaps.Length; i++)
        {
            var generic = (i is LeftOnly or RightOnly ? UsuallyAlone : 1 - UsuallyAlone) / 2;
            gaps[i] = (1 - GenericGapShare) * (gaps[i] + generic) / (rows + 1) + GenericGapShare * generic;
        }
    }

    /// <summary>Divides a square table of probabilities by the product of its margins, and raises that to a power.</summary>
    private static void AgainstIndependence(Span<double> table, int size, double power)
    {
        Span<double> lefts = stackalloc double[size], rights = stackalloc double[size];
        Margins(table, lefts, rights);
        for (var i = 0; i < table.Length; i++)
        {
            table[i] = PortableMath.Pow(table[i] / (lefts[i / size] * rights[i % size]), power);
        }
    }

    private static void Margins(ReadOnlySpan<double> table, Span<double> lefts, Span<double> rights)
    {
        for (var i = 0; i < table.Length; i++)
        {
            lefts[i / lefts.Length] += table[i];
            rights[i % rights.Length] += table[i];
        }
    }
}
