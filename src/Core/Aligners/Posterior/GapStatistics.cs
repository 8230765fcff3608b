using Ribomesh.Numerics;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior;

/// <summary>Where a reference's rows have their gaps, by core rank.</summary>
internal sealed class GapStatistics
{
    /// <summary>A slot's disagreement counts for the ranks up to this far away, less with each step.</summary>
    private const int Reach = 2;

    /// <summary>The disagreement at which the square of the variability is a half.</summary>
    private const double HalfSaturation = 0.5;

    /// <summary>A habit compares a rank with this many on each side.</summary>
    private const int Neighbours = 3;

    public GapStatistics(ColumnLayout layout)
    {
        var ranks = layout.CoreCount + 1;
        var (disagreement, inserted, deleted) = (new double[ranks + 2 * Reach], new double[ranks], new double[ranks]);
        foreach (var slot in layout.Slots)
        {
            var filled = (double)slot.Filled / slot.Spanning;
            var minority = Math.Min(filled, 1 - filled);
            for (var distance = -Reach; distance <= Reach; distance++)
            {
                disagreement[slot.CoresBefore + Reach + distance] += minority * (Reach + 1 - Math.Abs(distance)) / (Reach + 1);
            }

            inserted[slot.CoresBefore] += slot.IsCore == 0 ? slot.Filled : 0;
            deleted[slot.CoresBefore] += slot.IsCore == 0 ? 0 : slot.Spanning - slot.Filled;
        }

        Variability = Array.ConvertAll(disagreement[Reach..], sum => Math.Sqrt(sum / (sum + HalfSaturation)));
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
            var (from, to) = (Math.Max(rank - Neighbours, 0), Math.Min(rank + Neighbours + 1, logs.Length));
            for (var other = from; other < to; other++)
            {
                ratios[rank] += (logs[rank] - logs[other]) / (to - from);
            }
        }

        return ratios;
    }
}
