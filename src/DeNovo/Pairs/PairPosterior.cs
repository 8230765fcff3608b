using Ribomesh.DeNovo.Model;

namespace Ribomesh.DeNovo.Pairs;

/// <summary>Two sequences by their indexes, the lower first.</summary>
internal readonly record struct Pair(int X, int Y);

/// <summary>
/// The likely matches of two sequences, as a sparse matrix with a row for each residue of x. Probabilities are in units of
/// 1/<see cref="One"/>.
/// </summary>
internal sealed class PairPosterior
{
    public const int One = ushort.MaxValue;

    /// <summary>Matches that are not likelier than this are dropped.</summary>
    public const float Cutoff = 0.01f;

    public PairPosterior(ReadOnlySpan<Match> matches, int rows, int columns)
    {
        var (starts, targets, probabilities) = (new int[rows + 1], new int[matches.Length], new ushort[matches.Length]);
        foreach (var match in matches)
        {
            starts[match.X]++;
        }

        for (var row = 1; row <= rows; row++)
        {
            starts[row] += starts[row - 1];
        }

        var (gapsX, gapsY) = (new ushort[rows], new ushort[columns]);
        gapsX.AsSpan().Fill(One);
        gapsY.AsSpan().Fill(One);
        foreach (var match in matches)
        {
            var probability = InUnits(match.Probability);
            var entry = --starts[match.X];
            (targets[entry], probabilities[entry]) = (match.Y, (ushort)probability);
            gapsX[match.X] = (ushort)Math.Max(0, gapsX[match.X] - probability);
            gapsY[match.Y] = (ushort)Math.Max(0, gapsY[match.Y] - probability);
        }

        (Starts, Targets, Probabilities, GapsX, GapsY) = (starts, targets, probabilities, gapsX, gapsY);
    }

    /// <summary>Where the entries of each row begin, and lastly their number.</summary>
    public int[] Starts { get; }

    /// <summary>For each entry, its residue of y. They are in no order within a row.</summary>
    public int[] Targets { get; }

    public ushort[] Probabilities { get; }

    /// <summary>For each residue of x, the probability that it has no homolog in y, or none that is likely enough to be kept.</summary>
    public ushort[] GapsX { get; }

    public ushort[] GapsY { get; }

    public static int InUnits(float probability) => Math.Min(One, (int)(probability * One + 0.5f));

    public int this[int row, int column]
    {
        get
        {
            for (var entry = Starts[row]; entry < Starts[row + 1]; entry++)
            {
                if (Targets[entry] == column)
                {
                    return Probabilities[entry];
                }
            }

            return 0;
        }
    }
}
