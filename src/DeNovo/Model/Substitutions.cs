using Ribomesh.DeNovo.Input;
using Ribomesh.Numerics;
using Ribomesh.Sequences;

namespace Ribomesh.DeNovo.Model;

/// <summary>The joint probabilities of two aligned letters from which learning starts, as square matrices by rows.</summary>
internal static class Substitutions
{
    private const double Identity = 0.57, Transition = 0.17, GonnetShare = 0.85;

    /// <summary>The log odds of Gonnet, Cohen and Benner (1992), as 100 times the decimal logarithm: the lower triangle.</summary>
    private static ReadOnlySpan<int> GonnetScores =>
    [
        24,
        5, 115,
        -3, -32, 47,
        0, -30, 27, 36,
        -23, -8, -45, -39, 70,
        5, -20, 1, -8, -52, 66,
        -8, -13, 4, 4, -1, -14, 60,
        -8, -11, -38, -27, 10, -45, -22, 40,
        -4, -28, 5, 12, -33, -11, 6, -21, 32,
        -12, -15, -40, -28, 20, -44, -19, 28, -21, 40,
        -7, -9, -30, -20, 16, -35, -13, 25, -14, 28, 43,
        -3, -18, 22, 9, -31, 4, 12, -28, 8, -30, -22, 38,
        3, -31, -7, -5, -38, -16, -11, -26, -6, -23, -24, -9, 76,
        -2, -24, 9, 17, -26, -10, 12, -19, 15, -16, -10, 7, -2, 27,
        -6, -22, -3, 4, -32, -10, 6, -24, 27, -22, -17, 3, -9, 15, 47,
        11, 1, 5, 2, -28, 4, -2, -18, 1, -21, -14, 9, 4, 2, -2, 22,
        6, -5, 0, -1, -22, -11, -3, -6, 1, -13, -6, 5, 1, 0, -2, 15, 25,
        1, 0, -29, -19, 1, -33, -20, 31, -17, 18, 16, -22, -18, -15, -20, -10, 0, 34,
        -36, -10, -52, -43, 36, -40, -8, -18, -35, -7, -10, -36, -50, -27, -16, -33, -35, -26, 142,
        -22, -5, -28, -27, 51, -40, 22, -7, -21, 0, -2, -14, -31, -17, -18, -19, -19, -11, 41, 78,
    ];

    public static double[] For(ResidueAlphabet alphabet) => alphabet.IsProtein ? AminoAcids() : Nucleotides();

    /// <summary>The sums of the rows of a symmetric matrix.</summary>
    public static double[] Marginals(double[] joint, int size)
    {
        var sums = new double[size];
        for (var cell = 0; cell < joint.Length; cell++)
        {
            sums[cell / size] += joint[cell];
        }

        return sums;
    }

    /// <summary>
    /// A symmetric matrix with its letters reweighted to nearly the wanted frequencies, by iterative proportional fitting.
    /// </summary>
    public static double[] WithComposition(double[] joint, double[] frequencies)
    {
        const int Rounds = 6;
        var (fitted, size) = ((double[])joint.Clone(), frequencies.Length);
        for (var round = 0; round < Rounds; round++)
        {
            var present = Marginals(fitted, size);
            for (var cell = 0; cell < fitted.Length; cell++)
            {
                var (a, b) = Math.DivRem(cell, size);
                fitted[cell] *= Math.Sqrt(frequencies[a] * frequencies[b] / (present[a] * present[b]));
            }
        }

        return Normalised(fitted);
    }

    private static double[] Nucleotides()
    {
        var joint = new double[16];
        for (var cell = 0; cell < joint.Length; cell++)
        {
            // The codes of a transition, A with G or C with T, differ in their upper bit alone.
            var difference = (cell / 4) ^ (cell % 4);
            joint[cell] = difference == 0 ? Identity : difference == 2 ? Transition : (1 - Identity - Transition) / 2;
        }

        return Normalised(joint);
    }

    /// <summary>A blend of the two matrices, of which the first suits closer proteins than the second.</summary>
    private static double[] AminoAcids()
    {
        const int Size = 20;
        var joint = new double[Size * Size];
        for (var cell = 0; cell < joint.Length; cell++)
        {
            joint[cell] = AminoAcid.TimesAligned(cell / Size, cell % Size);
        }

        var background = Marginals(Normalised(joint), Size);
        for (var cell = 0; cell < joint.Length; cell++)
        {
            var gonnet = background[cell / Size] * background[cell % Size] * PortableMath.Pow(10, GonnetScores[InTriangle(cell)] / 100.0);
            joint[cell] += GonnetShare * (gonnet - joint[cell]);
        }

        return Normalised(joint);

        static int InTriangle(int cell)
        {
            var (row, column) = (Math.Max(cell / Size, cell % Size), Math.Min(cell / Size, cell % Size));
            return row * (row + 1) / 2 + column;
        }
    }

    private static double[] Normalised(double[] joint)
    {
        var total = 0.0;
        foreach (var value in joint)
        {
            total += value;
        }

        for (var cell = 0; cell < joint.Length; cell++)
        {
            joint[cell] /= total;
        }

        return joint;
    }
}
