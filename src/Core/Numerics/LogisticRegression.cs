using System.Numerics;
using System.Runtime.CompilerServices;

namespace Ribomesh.Numerics;

/// <summary>One case to learn from.</summary>
/// <param name="Inputs">Its values, with a 1 among them if the model is to have a constant term.</param>
/// <param name="IsTrue">What is to be predicted.</param>
/// <param name="Weight">How many cases it counts for.</param>
internal readonly record struct LabelledCase(double[] Inputs, bool IsTrue, double Weight);

/// <summary>
/// Logistic regression by Newton's method. It is written out, and sums in one order, so that a model is the same to the last bit on
/// every machine and at every vector width.
/// </summary>
internal static class LogisticRegression
{
    private const int MostSteps = 30;

    /// <summary>A case that the model is this sure of adds next to nothing to the curvature.</summary>
    private const double Negligible = 1e-3;

    /// <summary>The gain in log-likelihood, doubled, below which a step is not worth taking.</summary>
    private const double Settled = 0.02;

    public static double Probability(double logOdds) => 1 / (1 + PortableMath.Exp(-Math.Clamp(logOdds, -30, 30)));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Dot(ReadOnlySpan<double> weights, ReadOnlySpan<double> inputs)
    {
        var sum = 0.0;
        for (var i = 0; i < weights.Length; i++)
        {
            sum += weights[i] * inputs[i];
        }

        return sum;
    }

    /// <summary>The most likely weights under a normal prior, which alone decides where there are no examples.</summary>
    /// <param name="examples">The cases.</param>
    /// <param name="prior">The mean of each weight.</param>
    /// <param name="stiffness">One over their variance.</param>
    public static double[] Fit(IReadOnlyList<LabelledCase> examples, double[] prior, double stiffness)
    {
        var weights = prior[..];
        var loss = Loss(examples, weights, prior, stiffness);
        for (var round = 0; round < MostSteps; round++)
        {
            var (gradient, curvature) = Derivatives(examples, weights, prior, stiffness);
            var step = Solve(curvature, gradient);
            if (Dot(step, gradient) < Settled)
            {
                break;
            }

            // Far from the optimum a whole step can overshoot.
            for (var share = 1.0; share > Negligible; share /= 2)
            {
                var tried = weights.Zip(step, (weight, change) => weight + share * change).ToArray();
                if (Loss(examples, tried, prior, stiffness) is var lower && lower < loss)
                {
                    (weights, loss) = (tried, lower);
                    break;
                }
            }
        }

        return weights;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Loss(IReadOnlyList<LabelledCase> examples, double[] weights, double[] prior, double stiffness)
    {
        var loss = weights.Zip(prior, (weight, mean) => stiffness / 2 * (weight - mean) * (weight - mean)).Sum();
        foreach (var (inputs, isTrue, count) in examples)
        {
            var against = isTrue ? -Dot(weights, inputs) : Dot(weights, inputs);
            loss += count * (against > 20 ? against : -PortableMath.Log(Probability(-against)));
        }

        return loss;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double[] Gradient, double[][] Curvature) Derivatives(
        IReadOnlyList<LabelledCase> examples, double[] weights, double[] prior, double stiffness)
    {
        var (gradient, curvature) = (new double[weights.Length], new double[weights.Length][]);
        for (var i = 0; i < weights.Length; i++)
        {
            gradient[i] = stiffness * (prior[i] - weights[i]);
            curvature[i] = new double[weights.Length];
            curvature[i][i] = stiffness;
        }

        foreach (var (inputs, isTrue, count) in examples)
        {
            var predicted = Probability(Dot(weights, inputs));
            AddMultiple(gradient, count * ((isTrue ? 1 : 0) - predicted), inputs);
            var doubt = predicted * (1 - predicted);
            for (var i = 0; doubt > Negligible && i < weights.Length; i++)
            {
                AddMultiple(curvature[i].AsSpan(0, i + 1), count * doubt * inputs[i], inputs);
            }
        }

        return (gradient, curvature);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddMultiple(Span<double> sums, double factor, ReadOnlySpan<double> values)
    {
        var i = 0;
        for (; i + Vector<double>.Count <= sums.Length; i += Vector<double>.Count)
        {
            (new Vector<double>(sums[i..]) + new Vector<double>(values[i..]) * factor).CopyTo(sums[i..]);
        }

        for (; i < sums.Length; i++)
        {
            sums[i] += values[i] * factor;
        }
    }

    /// <summary>By Cholesky's method, given the lower triangle of a positive definite matrix, which is overwritten.</summary>
    private static double[] Solve(double[][] lower, double[] right)
    {
        var solution = right[..];
        for (var i = 0; i < right.Length; i++)
        {
            for (var j = 0; j <= i; j++)
            {
                var rest = lower[i][j] - Dot(lower[i].AsSpan(0, j), lower[j]);
                lower[i][j] = j == i ? Math.Sqrt(rest) : rest / lower[j][j];
            }

            solution[i] = (solution[i] - Dot(lower[i].AsSpan(0, i), solution)) / lower[i][i];
        }

        for (var i = right.Length - 1; i >= 0; i--)
        {
            solution[i] /= lower[i][i];
            AddMultiple(solution.AsSpan(0, i), -solution[i], lower[i]);
        }

        return solution;
    }
}
