using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Ribomesh.Analysis.Trees;

/// <summary>
/// A query's likelihood as its branching point moves along an edge. At each site that is nearly a straight line, since a change lies
/// either above or below the point. So a parabola through both ends and the middle finds the best point, which is then scored exactly.
/// </summary>
internal sealed class PositionCurve(Substitutions model, int mostBlocks)
{
    private const int MostSteps = 10;
    private const double EnoughGain = 0.002;

    // By block: the site's likelihood at u is (1 - u)^2 lower + 2 u (1 - u) control + u^2 upper, which is never negative.
    private readonly Vector256<float>[] lower = new Vector256<float>[mostBlocks];
    private readonly Vector256<float>[] control = new Vector256<float>[mostBlocks];
    private readonly Vector256<float>[] upper = new Vector256<float>[mostBlocks];
    private int blocks;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(
        ReadOnlySpan<Strip> strips, BaseVectors[] query, double pendant, BaseVectors[] atLower, BaseVectors[] atMiddle,
            BaseVectors[] atUpper)
    {
        Transitions branch = default;
        model.Fill(pendant, ref branch);
        Vector256<float> low = default, middle = default, high = default;
        blocks = 0;
        for (var i = 0; i < strips.Length; i++)
        {
            var letter = query[strips[i].Block].Across(branch[strips[i].Category]);
            low += (atLower[i] * letter).Sum;
            middle += (atMiddle[i] * letter).Sum;
            high += (atUpper[i] * letter).Sum;
            if (strips[i].EndsBlock)
            {
                lower[blocks] = low;
                upper[blocks] = high;
                control[blocks++] = Vector256.Max(middle * 2 - (low + high) * 0.5f, Vector256<float>.Zero);
                low = middle = high = default;
            }
        }
    }

    /// <summary>Newton's method within a shrinking bracket. Returns the best point, and about how much log-likelihood it gains.</summary>
    public (double Position, double Gain) Maximise(double start)
    {
        // An end lies outside the bracket until it has been tried, since the best point is often exactly there.
        var (at, low, high, gain) = (start, -1.0, 2.0, 0.0);
        for (var step = 0; step < MostSteps; step++)
        {
            var (slope, curvature) = Derivatives((float)at);
            (low, high) = slope > 0 ? (at, high) : (low, at);
            var next = Math.Clamp(curvature < 0 ? at - slope / curvature : slope > 0 ? 1 : 0, 0, 1);

            // At an end, one impossible site makes the curve so steep that Newton's steps would crawl.
            if (next != at && (next <= low || next >= high || at is 0 or 1))
            {
                next = (Math.Max(low, 0) + Math.Min(high, 1)) / 2;
            }

            var expected = slope * (next - at);
            (at, gain) = (next, gain + expected / 2);
            if (expected < EnoughGain)
            {
                break;
            }
        }

        return (at, gain);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Slope, double Curvature) Derivatives(float u)
    {
        Vector256<float> slope = default, curvature = default;
        for (var i = 0; i < blocks; i++)
        {
            var first = lower[i] * (1 - u) + control[i] * u;
            var second = control[i] * (1 - u) + upper[i] * u;
            var twiceInverse = Vector256.Create(2f) / (first * (1 - u) + second * u);
            var relative = (second - first) * twiceInverse;
            slope += relative;
            curvature += (lower[i] - control[i] + (upper[i] - control[i])) * twiceInverse - relative * relative;
        }

        return (BaseVectors.Total(slope), BaseVectors.Total(curvature));
    }
}
