using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Ribomesh.Numerics;

namespace Ribomesh.Analysis.Trees;

/// <summary>The exact likelihood as one branch grows: a query's own, from a fixed point of an edge, or one of the tree's.</summary>
internal sealed class BranchCurve(Substitutions model, int mostStrips)
{
    private const int MostSteps = 16, Terms = Substitutions.Terms;
    private const double Longest = 5, EnoughGain = 0.002, Leap = 4;

    /// <summary>Rounding may not make a site's likelihood zero or negative.</summary>
    private const float LeastLikelihood = 1e-15f;

    // By strip: the likelihood with no branch in A, and the factors of the three terms of `Substitutions` in C, G and T.
    private readonly BaseVectors[] factors = new BaseVectors[mostStrips];
    private readonly BaseVectors[] left = Array.ConvertAll(model.Left, BaseVectors.Of);
    private readonly BaseVectors[] right = Array.ConvertAll(model.Right, BaseVectors.Of);

    /// <param name="point">For each of the strips, the chance of each base at the branching point.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(ReadOnlySpan<Strip> strips, BaseVectors[] query, BaseVectors[] point)
    {
        for (var i = 0; i < strips.Length; i++)
        {
            factors[i] = Factors(point[i], query[strips[i].Block]);
        }
    }

    /// <summary>Takes an edge of the tree, in all strips. Each category is weighted as it is at the edge's present length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void LoadEdge(StripLayout layout, BaseVectors[] below, BaseVectors[] above, double length)
    {
        Transitions edge = default;
        model.Fill(length, ref edge);
        var (frequencies, weights) = (BaseVectors.Of(model.Frequencies), layout.Weights);
        foreach (var (i, _, category, _) in layout.Strips)
        {
            var upper = above[i] * frequencies;
            factors[i] = Factors(upper * (weights[i] / (upper * below[i].Across(edge[category])).Sum), below[i]);
        }
    }

    public (double Length, double LogLikelihood) Maximise(ReadOnlySpan<Strip> strips, double start)
    {
        var (length, low, high) = (Math.Clamp(start, Substitutions.ShortestEdge, Longest), 0.0, double.PositiveInfinity);
        for (var step = 1; ; step++)
        {
            var (log, slope, curvature) = Evaluate(strips, length);
            (low, high) = slope > 0 ? (length, high) : (low, length);

            // With k differences in n sites the curve is near k ln(t) - n t. So t times the slope is near a straight line, and Newton's
            // method on that product needs few steps.
            var fall = slope + length * curvature;
            var next = fall < 0 ? length - length * slope / fall
                : slope > 0 ? Math.Max(Leap * length, curvature < 0 ? length - slope / curvature : 0)
                : length / Leap;
            next = Math.Clamp(next, Substitutions.ShortestEdge, Longest);
            if (step == MostSteps || slope * (next - length) < EnoughGain)
            {
                return (length, log);
            }

            length = next > low && next < high ? next : Math.Sqrt(low * high);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private BaseVectors Factors(in BaseVectors start, in BaseVectors end) => new(
        (start * end).Sum,
        (start * right[0]).Sum * (left[0] * end).Sum,
        (start * right[1]).Sum * (left[1] * end).Sum,
        (start * right[2]).Sum * (left[2] * end).Sum);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Log, double Slope, double Curvature) Evaluate(ReadOnlySpan<Strip> strips, double length)
    {
        // For each category: the three terms' exp(decay * length) - 1, then their first derivatives, then their second.
        const int PerCategory = 3 * Terms;
        Span<float> terms = stackalloc float[Substitutions.Categories * PerCategory];
        for (var category = 0; category < Substitutions.Categories; category++)
        {
            for (var k = 0; k < Terms; k++)
            {
                var decay = model.Decay(category, k);
                var change = Substitutions.ExpMinusOne(decay * length);
                terms[PerCategory * category + k] = (float)change;
                terms[PerCategory * category + Terms + k] = (float)(decay * (change + 1));
                terms[PerCategory * category + 2 * Terms + k] = (float)(decay * decay * (change + 1));
            }
        }

        Vector256<float> value = default, first = default, second = default, slope = default, curvature = default;
        var (product, exponents) = (Vector256<float>.One, Vector256<int>.Zero);
        for (var i = 0; i < strips.Length; i++)
        {
            ref readonly var factor = ref factors[i];
            var term = terms.Slice(PerCategory * strips[i].Category, PerCategory);
            value += factor.A + (factor.C * term[0] + factor.G * term[1] + factor.T * term[2]);
            first += factor.C * term[3] + factor.G * term[4] + factor.T * term[5];
            second += factor.C * term[6] + factor.G * term[7] + factor.T * term[8];
            if (strips[i].EndsBlock)
            {
                value = Vector256.Max(value, Vector256.Create(LeastLikelihood));
                var inverse = Vector256<float>.One / value;
                var relative = first * inverse;
                slope += relative;
                curvature += second * inverse - relative * relative;
                product *= value;
                var exponent = PowersOfTwo.Exponent(product.AsInt32());
                product *= PowersOfTwo.Inverse(exponent);
                exponents += exponent;
                value = first = second = default;
            }
        }

        var whole = 1.0;
        for (var lane = 0; lane < BaseVectors.Sites; lane++)
        {
            whole *= product[lane];
        }

        return (PortableMath.Log(whole) + Vector256.Sum(exponents) * PortableMath.Ln2, BaseVectors.Total(slope),
            BaseVectors.Total(curvature));
    }
}
