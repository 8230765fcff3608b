using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ribomesh.Numerics;

namespace Ribomesh.Reference;

/// <summary>Two slots whose bases pair, with counts from a sample of the rows that span both.</summary>
/// <param name="Left">The earlier slot.</param>
/// <param name="Right">The later slot.</param>
/// <param name="Rows">Rows sampled.</param>
/// <param name="LeftFilled">Those with a base on the left.</param>
/// <param name="RightFilled">Those with a base on the right.</param>
/// <param name="Both">Those with both.</param>
/// <param name="Paired">Those whose two bases can pair.</param>
/// <param name="Chance">The share of <paramref name="Both"/> that would pair if the two columns were independent.</param>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct SlotPair(
    int Left, int Right, int Rows, int LeftFilled, int RightFilled, int Both, int Paired, float Chance)
{
    /// <summary>The log likelihood ratio, in nats, of pairing more often than by chance.</summary>
    public double Evidence()
    {
        var (expected, clashes) = ((double)Chance * Both, Both - Paired);
        return Paired <= expected ? 0
            : Paired * PortableMath.Log(Paired / expected) + (clashes == 0 ? 0 : clashes * PortableMath.Log(clashes / (Both - expected)));
    }
}

/// <summary>
/// Finds the base pairs of a reference: those of its structure annotation, and helices whose columns change together so that they still
/// pair. A helix grows from such a pair of columns, and may take in pairs that could not prove themselves alone. A gene that does not fold
/// has none.
/// </summary>
internal sealed class PairFinder
{
    /// <summary>Beyond this many variable columns, comparing all with all would take too long.</summary>
    private const int ColumnLimit = 12_000;

    /// <summary>A hairpin's loop has at least this many bases.</summary>
    private const int ShortestLoop = 3;

    /// <summary>A helix grows from a pair with this share of rows pairing and this evidence, by pairs with the lower share.</summary>
    private const double SeedShare = 0.75, SeedEvidence = 3, StackedShare = 0.65;

    /// <summary>In nats: what a pair gains by stacking on another, and what each column costs that it passes to do so.</summary>
    private const double StackBonus = 0.5, BulgeCost = 2;

    private const int LongestBulge = 2;

    /// <summary>The nats that a helix needs beyond those that chance would give the best of all partners.</summary>
    private const double Margin = 6;

    /// <summary>A slot that is filled by less than this share of the rows that have a pair does not interrupt its helix.</summary>
    private const double Sparser = 0.35;

    private readonly ColumnSample sample;
    private readonly List<SlotPair> pairs = [];
    private readonly bool[] isTaken;

    private PairFinder(ColumnSample sample) => (this.sample, isTaken) = (sample, new bool[sample.Slots]);

    public static SlotPair[] Find(PackedRows rows, ColumnLayout layout, int longest, int[]? pairedColumn)
    {
        var finder = new PairFinder(new ColumnSample(rows, layout, longest));
        for (var column = 0; pairedColumn?.Length == rows.Width && column < rows.Width; column++)
        {
            if (pairedColumn[column] > column
                && (layout.SlotOfColumn[column], layout.SlotOfColumn[pairedColumn[column]]) is ( >= 0 and var left, >= 0 and var right))
            {
                finder.Take(finder.sample.Measure(left, right));
            }
        }

        finder.TakeHelices();
        return [.. finder.pairs];
    }

    private bool IsFree(SlotPair pair) => !isTaken[pair.Left] && !isTaken[pair.Right];

    private void Take(SlotPair pair)
    {
        if (IsFree(pair))
        {
            pairs.Add(pair);
            isTaken[pair.Left] = isTaken[pair.Right] = true;
        }
    }

    /// <summary>Takes helices from the best supported down, each without the slots that a better one has.</summary>
    private void TakeHelices()
    {
        int[] variable = [.. Enumerable.Range(0, sample.Slots).Where(slot => !isTaken[slot] && sample.IsVariable(slot)).Take(ColumnLimit)];

        // The evidence for a helix must outweigh the number of partners that it was chosen from.
        var needed = Margin + PortableMath.Log(variable.Length + 1);
        var seeds = BestPartners(variable).Where(seed => seed.Both > 0).Distinct();
        foreach (var seed in seeds.OrderByDescending(seed => Grow(seed).Evidence))
        {
            if (IsFree(seed) && Grow(seed) is var (helix, evidence) && evidence > needed)
            {
                helix.ForEach(Take);
            }
        }
    }

    /// <summary>For each of these slots, its pair with the most evidence; the default if it has none worth growing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private SlotPair[] BestPartners(int[] variable)
    {
        var (best, evidence) = (new SlotPair[variable.Length], new double[variable.Length]);
        Array.Fill(evidence, SeedEvidence);
        for (var i = 0; i < variable.Length; i++)
        {
            for (var j = i + 1; j < variable.Length; j++)
            {
                if (variable[j] - variable[i] > ShortestLoop && sample.MayPair(variable[i], variable[j])
                    && sample.Measure(variable[i], variable[j]) is var pair && MostlyPairs(pair, SeedShare))
                {
                    var nats = pair.Evidence();
                    (best[i], evidence[i]) = nats > evidence[i] ? (pair, nats) : (best[i], evidence[i]);
                    (best[j], evidence[j]) = nats > evidence[j] ? (pair, nats) : (best[j], evidence[j]);
                }
            }
        }

        return best;
    }

    private static bool MostlyPairs(SlotPair pair, double share) => pair.Both >= ColumnSample.LeastRows && pair.Paired >= share * pair.Both;

    /// <summary>Stacks free pairs on both sides of a seed for as long as there are any.</summary>
    private (List<SlotPair> Helix, double Evidence) Grow(SlotPair seed)
    {
        var (helix, evidence) = (new List<SlotPair> { seed }, seed.Evidence());
        foreach (var inward in (ReadOnlySpan<int>)[1, -1])
        {
            for (var last = seed; NextPair(last, inward) is var (pair, gain); last = pair)
            {
                helix.Add(pair);
                evidence += gain;
            }
        }

        return (helix, evidence);
    }

    /// <summary>The best pair to stack on one, towards the loop (1) or away from it (-1), with what it adds to the evidence.</summary>
    private (SlotPair Pair, double Gain)? NextPair(SlotPair last, int inward)
    {
        (SlotPair Pair, double Gain)? best = null;
        var left = last.Left;
        for (var leftBulge = 0; leftBulge <= LongestBulge && Advance(ref left, inward, last); leftBulge++)
        {
            var right = last.Right;
            for (var rightBulge = 0; rightBulge <= LongestBulge && Advance(ref right, -inward, last); rightBulge++)
            {
                if (right - left > ShortestLoop && sample.Measure(left, right) is var pair
                    && IsFree(pair) && MostlyPairs(pair, StackedShare)
                    && pair.Evidence() + StackBonus - BulgeCost * (leftBulge + rightBulge) is var gain && gain > (best?.Gain ?? 0))
                {
                    best = (pair, gain);
                }
            }
        }

        return best;
    }

    /// <summary>Moves to the next slot that is no mere insertion, judging by how many rows have the pair before it.</summary>
    private bool Advance(ref int slot, int step, SlotPair last)
    {
        do
        {
            slot += step;
        }
        while ((uint)slot < (uint)sample.Slots && sample.Filled(slot) < Sparser * last.Both);

        return (uint)slot < (uint)sample.Slots;
    }
}
