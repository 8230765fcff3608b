using Ribomesh.Numerics;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior;

/// <summary>Where a reference's rows have their gaps, by core rank.</summary>
internal sealed class GapStatistics
{
    public GapStatistics(ColumnLayout layout)
    {
        var ranks = layout.CoreCount + 1;
        var (disagreement, inserted, deleted) = (new double[ranks + 4], new double[ranks], new double[ranks]);
        foreach (var slot in layout.Slots)
        {
            var filled = (double)slot.Filled / slot.Spanning;
            for (var distance = -2; distance <= 2; distance++)
            {
                disagreement[slot.CoresBefore + 2 + distance] += Math.Min(filled, 1 - filled) * (3 - Math.Abs(distance)) / 3;
            }

            inserted[slot.CoresBefore] += slot.IsCore == 0 ? slot.Filled : 0;
            deleted[slot.CoresBefore] += slot.IsCore == 0 ? 0 : slot.Spanning - slot.Filled;
        }

        Variability = Array.ConvertAll(disagreement[2..], sum => Math.Sqrt(sum / (sum + 0.5)));
        (InsertionHabit, DeletionHabit) = (AgainstNeighbours(inserted), AgainstNeighbours(deleted));
    }

    /// <summary>From 0 to 1: how much the rows disagree on which columns they fill there and just beside.</summary>
    public double[] Variability { get; }

    /// <summary>
    /// The log ratio of the bases inserted just before this core column to those before its neighbours. In a run of one base a gap fits
    /// anywhere, and only the curator's habit says where it belongs.
    /// </summary>
    public double[] InsertionHabit { get; }

    /// <summary>The same for the rows that lack this core column.</summary>
    public double[] DeletionHabit { get; }

    private static double[] AgainstNeighbours(double[] counts)
    {
        var logs = Array.ConvertAll(counts, count => PortableMath.Log(count + 1));
        var ratios = new double[logs.Length];
        for (var rank = 0; rank < logs.Length; rank++)
        {
            var (from, to) = (Math.Max(rank - 3, 0), Math.Min(rank + 4, logs.Length));
            for (var other = from; other < to; other++)
            {
                ratios[rank] += (logs[rank] - logs[other]) / (to - from);
            }
        }

        return ratios;
    }
}
