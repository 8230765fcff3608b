using System.Runtime.CompilerServices;

namespace Ribomesh.Aligners.Posterior.Learning;

/// <summary>Maps an estimate of a base's confidence to how often such bases were right. It is linear between its knots.</summary>
internal sealed class ConfidenceCurve(float[] values)
{
    /// <summary>An estimate from here on is left as it is.</summary>
    public const float Certain = 0.995f;

    public static ConfidenceCurve Identity { get; } = new(Knots.ToArray());

    public static ReadOnlySpan<float> Knots => [0, 0.2f, 0.4f, 0.6f, 0.8f, 0.93f, Certain];

    /// <summary>One for each knot. They never decrease.</summary>
    public ReadOnlySpan<float> Values => values;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float Apply(float estimate)
    {
        if (estimate >= Certain)
        {
            return estimate;
        }

        var (knot, beyond) = Locate(estimate);
        return values[knot] + beyond * (values[knot + 1] - values[knot]);
    }

    /// <summary>The last knot at or below an estimate that is not certain, and how far that lies towards the next, from 0 to 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (int Knot, float Beyond) Locate(float estimate)
    {
        var knot = 0;
        foreach (var inner in Knots[1..^1])
        {
            knot += estimate >= inner ? 1 : 0;
        }

        return (knot, (estimate - Knots[knot]) / (Knots[knot + 1] - Knots[knot]));
    }

    /// <summary>Collects estimates with their outcomes. Each counts for the two knots around it, by its nearness.</summary>
    internal sealed class Fitter
    {
        /// <summary>
        /// Each knot starts with this many bases that are right as often as estimated. It takes many, as bases go wrong in runs.
        /// </summary>
        private const double PriorBases = 100;

        private readonly double[] bases = new double[Knots.Length], surplus = new double[Knots.Length];

        public void Add(float estimate, bool isRight)
        {
            if (estimate < Certain)
            {
                var (knot, beyond) = Locate(estimate);
                var error = (isRight ? 1 : 0) - estimate;
                bases[knot] += 1 - beyond;
                surplus[knot] += (1 - beyond) * error;
                bases[knot + 1] += beyond;
                surplus[knot + 1] += beyond * error;
            }
        }

        public ConfidenceCurve Fit()
        {
            var fitted = new float[Knots.Length];
            for (var knot = fitted.Length - 1; knot >= 0; knot--)
            {
                var ceiling = knot + 1 < fitted.Length ? fitted[knot + 1] : Certain;
                fitted[knot] = Math.Clamp(Knots[knot] + (float)(surplus[knot] / (bases[knot] + PriorBases)), 0, ceiling);
            }

            return new ConfidenceCurve(fitted);
        }
    }
}
