using System.Numerics;
using Ribomesh.Reference;

namespace Ribomesh.Analysis;

/// <summary>For each core column, the chance that two rows of the reference differ there. It is shared by threads.</summary>
internal sealed class ColumnVariability
{
    /// <summary>Even a column that the whole reference agrees on sees sequencing errors.</summary>
    private const double Least = 0.01;

    /// <summary>A column that varies less than this counts as conserved.</summary>
    private const double MostOfConserved = 0.25;

    private readonly ulong[] conserved;

    /// <summary>The sum over the core columns before each one.</summary>
    private readonly double[] before;

    public ColumnVariability(ReferenceIndex index)
    {
        var layout = index.Columns;
        before = new double[layout.CoreStride + 1];
        conserved = new ulong[layout.CoreStride / DifferenceMap.WordBits];
        for (var core = 0; core < layout.CoreStride; core++)
        {
            var slot = core < layout.CoreCount ? layout.Slots[layout.CoreSlots[core]] : default;
            double a = slot.A, c = slot.C, g = slot.G, t = slot.T, all = a + c + g + t;
            before[core + 1] = before[core] + (all == 0 ? 0 : Math.Max(Least, 1 - (a * a + c * c + g * g + t * t) / (all * all)));
            conserved[core / DifferenceMap.WordBits] |= before[core + 1] - before[core] < MostOfConserved ? 1UL << core : 0;
        }
    }

    /// <summary>The conserved columns, in the words of a map.</summary>
    public ReadOnlySpan<ulong> Conserved(DifferenceMap map) => conserved.AsSpan(map.FirstWord, map.Words);

    /// <summary>
    /// The sum over the set bits of one word of a map. Columns missing from the middle count as average ones of that word.
    /// </summary>
    public double Sum(DifferenceMap map, int word, ulong bits)
    {
        if (bits == 0)
        {
            return 0;
        }

        var start = DifferenceMap.WordBits * (map.FirstWord + word);
        int from = BitOperations.TrailingZeroCount(bits), to = DifferenceMap.WordBits - BitOperations.LeadingZeroCount(bits);
        return (before[start + to] - before[start + from]) * BitOperations.PopCount(bits) / (to - from);
    }

    /// <summary>The mean over the query's bases.</summary>
    public double Mean(DifferenceMap map)
    {
        var sum = 0.0;
        for (var word = 0; word < map.Words; word++)
        {
            sum += Sum(map, word, map.Present[word]);
        }

        return map.Bases == 0 ? 1 : sum / map.Bases;
    }
}
