using System.Runtime.CompilerServices;
using Ribomesh.Numerics;

namespace Ribomesh.Analysis.Trees;

/// <summary>At 4 * x + y, the chance that base x has become y at the end of an edge.</summary>
[InlineArray(16)]
internal struct Transition
{
    private float first;
}

/// <summary>An edge's <see cref="Transition"/> for each rate category.</summary>
[InlineArray(Substitutions.Categories)]
internal struct Transitions
{
    private Transition first;
}

/// <summary>
/// A <see cref="TreeModel"/>, ready to give the chances of change along an edge: P(t) = I + the sum over three terms k of
/// Right[k] Left[k] (exp(Decay[k] t) - 1). In this form the small chances on a short edge keep their precision.
/// </summary>
internal sealed class Substitutions
{
    public const int Categories = 4, Terms = 3;

    /// <summary>
    /// In substitutions a site. On an edge of no length, two different bases would be impossible. RAxML has the same bound.
    /// </summary>
    public const double ShortestEdge = 1e-6;

    /// <summary>With <see cref="ShortestEdge"/>, these keep every product of two chances within the range of a float.</summary>
    private const double SlowestRate = 1e-6, LeastChance = 1e-16;

    private const int Bases = 4, JacobiSweeps = 12;

    private readonly double scale;
    private readonly double[] rates, eigenvalues = new double[Terms];

    // At 16 * k + 4 * x + y: Right[k][x] * Left[k][y].
    private readonly double[] products = new double[Terms * Bases * Bases];

    /// <param name="scale">The substitutions a site that one unit of the tree's lengths stands for.</param>
    public Substitutions(TreeModel model, double scale = 1)
    {
        this.scale = scale;
        rates = Array.ConvertAll(GammaRates.Of(model.Shape, Categories), rate => Math.Max(rate, SlowestRate));
        var roots = Array.ConvertAll(model.Frequencies, Math.Sqrt);
        var matrix = SymmetricRates(model, roots);
        var vectors = Diagonalise(matrix);

        // The largest eigenvalue is 0. It belongs to the equilibrium, which never changes.
        var equilibrium = 0;
        for (var i = 1; i < Bases; i++)
        {
            equilibrium = matrix[i, i] > matrix[equilibrium, equilibrium] ? i : equilibrium;
        }

        for (var k = 0; k < Terms; k++)
        {
            var i = k < equilibrium ? k : k + 1;
            eigenvalues[k] = matrix[i, i];
            (Right[k], Left[k]) = (new float[Bases], new float[Bases]);
            for (var x = 0; x < Bases; x++)
            {
                (Right[k][x], Left[k][x]) = ((float)(vectors[x, i] / roots[x]), (float)(vectors[x, i] * roots[x]));
                for (var y = 0; y < Bases; y++)
                {
                    products[Bases * (Bases * k + x) + y] = vectors[x, i] / roots[x] * vectors[y, i] * roots[y];
                }
            }
        }

        Frequencies = Array.ConvertAll(model.Frequencies, frequency => (float)frequency);
    }

    public float[] Frequencies { get; }

    public float[][] Right { get; } = new float[Terms][];

    public float[][] Left { get; } = new float[Terms][];

    /// <summary>exp(x) - 1, without the loss of digits near 0.</summary>
    public static double ExpMinusOne(double x) =>
        x > -1e-2 ? x * (1 + x * (1.0 / 2 + x * (1.0 / 6 + x * (1.0 / 24)))) : PortableMath.Exp(x) - 1;

    public double Decay(int category, int term) => rates[category] * eigenvalues[term];

    /// <summary>A length of the tree, in substitutions a site.</summary>
    public double Distance(double length) => Math.Max(length * scale, ShortestEdge);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(double distance, ref Transitions transitions)
    {
        const int Cells = Bases * Bases;
        for (var category = 0; category < Categories; category++)
        {
            var first = ExpMinusOne(Decay(category, 0) * distance);
            var second = ExpMinusOne(Decay(category, 1) * distance);
            var third = ExpMinusOne(Decay(category, 2) * distance);
            Span<float> chances = transitions[category];
            for (var cell = 0; cell < Cells; cell++)
            {
                var change = products[cell] * first + products[Cells + cell] * second + products[2 * Cells + cell] * third;
                chances[cell] = (float)(cell % (Bases + 1) == 0 ? 1 + change : change > LeastChance ? change : LeastChance);
            }
        }
    }

    /// <summary>The rate matrix Q, with one substitution in a unit of time, as the symmetric sqrt(f[x]) Q[x, y] / sqrt(f[y]).</summary>
    private static double[,] SymmetricRates(TreeModel model, double[] roots)
    {
        var (matrix, frequencies) = (new double[Bases, Bases], model.Frequencies);
        (int X, int Y)[] pairs = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)];
        var total = 0.0;
        for (var i = 0; i < pairs.Length; i++)
        {
            total += 2 * model.Exchanges[i] * frequencies[pairs[i].X] * frequencies[pairs[i].Y];
        }

        for (var i = 0; i < pairs.Length; i++)
        {
            var ((x, y), exchange) = (pairs[i], model.Exchanges[i] / total);
            matrix[x, y] = matrix[y, x] = exchange * roots[x] * roots[y];
            matrix[x, x] -= exchange * frequencies[y];
            matrix[y, y] -= exchange * frequencies[x];
        }

        return matrix;
    }

    /// <summary>Jacobi's rotations. They leave the eigenvalues on the diagonal, and return the eigenvectors as columns.</summary>
    private static double[,] Diagonalise(double[,] matrix)
    {
        var vectors = new double[,] { { 1, 0, 0, 0 }, { 0, 1, 0, 0 }, { 0, 0, 1, 0 }, { 0, 0, 0, 1 } };
        for (var sweep = 0; sweep < JacobiSweeps; sweep++)
        {
            for (var p = 0; p < Bases; p++)
            {
                for (var q = p + 1; q < Bases; q++)
                {
                    if (Math.Abs(matrix[p, q]) > 1e-30)
                    {
                        Rotate(matrix, vectors, p, q);
                    }
                }
            }
        }

        return vectors;
    }

    /// <summary>Turns the axes p and q so that matrix[p, q] becomes 0.</summary>
    private static void Rotate(double[,] matrix, double[,] vectors, int p, int q)
    {
        var theta = (matrix[q, q] - matrix[p, p]) / (2 * matrix[p, q]);
        var tangent = (theta < 0 ? -1 : 1) / (Math.Abs(theta) + Math.Sqrt(theta * theta + 1));
        var cosine = 1 / Math.Sqrt(tangent * tangent + 1);
        var sine = tangent * cosine;
        for (var i = 0; i < Bases; i++)
        {
            Turn(ref matrix[i, p], ref matrix[i, q]);
            Turn(ref vectors[i, p], ref vectors[i, q]);
        }

        for (var i = 0; i < Bases; i++)
        {
            Turn(ref matrix[p, i], ref matrix[q, i]);
        }

        void Turn(ref double x, ref double y) => (x, y) = (cosine * x - sine * y, sine * x + cosine * y);
    }
}
