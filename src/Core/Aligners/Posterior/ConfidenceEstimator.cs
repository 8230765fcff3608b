using System.Runtime.CompilerServices;
using Ribomesh.Aligners.Posterior.Learning;
using Ribomesh.Numerics;

namespace Ribomesh.Aligners.Posterior;

/// <summary>
/// Turns the posterior of each base's chosen column into the probability that the column is right. The two differ because the model lets an
/// inserted base stand nowhere, while in a row it has a column, which its neighbours often force. One for each thread.
/// </summary>
internal sealed class ConfidenceEstimator(ConfidenceCurve curve)
{
    /// <summary>Bases with this posterior are left as they are.</summary>
    private const float Certain = ConfidenceCurve.Certain;

    /// <summary>How often a base that matches no column turns out to be in the right free one.</summary>
    private const float GuessIsRight = 0.2f;

    /// <summary>
    /// How often a column that the model all but rules out is right all the same, as the only one that fits the rest of the row.
    /// </summary>
    private const float Least = 0.19f;

    /// <summary>Low posteriors are too cautious by up to this, for the same reason.</summary>
    private const float Lift = 0.08f;

    /// <summary>
    /// How often the first base of an unaligned end belongs next to the aligned part, and how that fades with each further one.
    /// </summary>
    private const float EndIsRight = 0.45f, EndFading = 0.995f;

    /// <summary>
    /// A curator too pushes a few bases aside for an insertion. More are out of their columns, even if the row has no other place for them.
    /// </summary>
    private const int MostPushed = 12;

    /// <summary>A base that matches some column with this probability, but has none of them, counts as pushed.</summary>
    private const float SurelyMatched = 0.9f;

    /// <summary>A confidence that has faded below this becomes 0.</summary>
    private const float Faded = 1e-3f;

    private float[] bestAfter = [];

    /// <param name="posteriors">The likely columns.</param>
    /// <param name="columns">The row.</param>
    /// <param name="aligned">The bases that are not overhang.</param>
    /// <param name="confidence">Has the posterior of each base's column, and gets its confidence.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Estimate(Posteriors posteriors, ReadOnlySpan<int> columns, Range aligned, Span<float> confidence)
    {
        var end = aligned.End.Value;
        for (int from, to = aligned.Start.Value; (from = FloatSearch.NextBelow(confidence[..end], to, Certain)) < end;)
        {
            to = from + 1;
            while (to < end && confidence[to] < Certain)
            {
                to++;
            }

            var pushed = 0;
            for (var j = from; j < to; j++)
            {
                var matched = posteriors.Matched(j);
                pushed += confidence[j] == 0 && matched > SurelyMatched ? 1 : 0;
                confidence[j] += float.MaxNative(0, 1 - matched) * GuessIsRight;
            }

            if (pushed <= MostPushed)
            {
                var stretch = Math.Max(from - 1, aligned.Start.Value)..Math.Min(to + 1, end);
                FillValleys(columns[stretch], confidence[stretch]);
                foreach (ref var value in confidence[from..to])
                {
                    value = float.MaxNative(Least, value + Lift * (1 - value) * (1 - value));
                }
            }

            foreach (ref var value in confidence[from..to])
            {
                value = curve.Apply(value);
            }
        }

        Fade(confidence, aligned.Start.Value, -1);
        Fade(confidence, aligned.End.Value - 1, 1);
    }

    private static void Fade(Span<float> confidence, int outermost, int step)
    {
        var value = EndIsRight * confidence[outermost];
        for (var j = outermost + step; (uint)j < (uint)confidence.Length; j += step)
        {
            confidence[j] = value;
            value = value < Faded ? 0 : value * EndFading;
        }
    }

    /// <summary>
    /// In a run of bases in consecutive columns, a base is right if one on each side of it is. So its confidence is raised to the product
    /// of the best before it and the best after it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void FillValleys(ReadOnlySpan<int> columns, Span<float> confidence)
    {
        Buffers.Reserve(ref bestAfter, columns.Length);
        var best = 0f;
        for (var j = columns.Length - 1; j >= 0; j--)
        {
            best = j + 1 < columns.Length && columns[j + 1] == columns[j] + 1 ? float.MaxNative(best, confidence[j + 1]) : 0;
            bestAfter[j] = best;
        }

        best = 0;
        for (var j = 1; j < columns.Length; j++)
        {
            best = columns[j - 1] == columns[j] - 1 ? float.MaxNative(best, confidence[j - 1]) : 0;
            confidence[j] = float.MaxNative(confidence[j], best * bestAfter[j]);
        }
    }
}
