using System.Runtime.CompilerServices;
using Ribomesh.Numerics;

namespace Ribomesh.Aligners.Posterior;

/// <summary>
/// Names the inserted bases of a decoded query. In a run of one letter no base is more likely inserted than not, yet one of them is; so
/// each doubtful stretch gets as many as it is expected to have.
/// </summary>
internal static class Insertions
{
    /// <summary>A base that matches with this probability is not in doubt. The rest is mostly in columns too unlikely to be kept.</summary>
    private const float Certain = 0.97f;

    /// <param name="posteriors">The likely columns.</param>
    /// <param name="chosen">The posterior of each base's column in the row.</param>
    /// <param name="from">The first aligned base.</param>
    /// <param name="to">The end of the aligned bases.</param>
    /// <param name="inserted">Gets the positions, in order.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Find(Posteriors posteriors, ReadOnlySpan<float> chosen, int from, int to, List<int> inserted)
    {
        inserted.Clear();
        for (var j = from; (j = FloatSearch.NextBelow(chosen[..to], j, Certain)) < to; j++)
        {
            var (start, first, expected) = (j, inserted.Count, 0f);
            for (; j < to && posteriors.Matched(j) is < Certain and var matched; j++)
            {
                expected += 1 - matched;
                if (matched < 0.5f && chosen[j] < 0.5f)
                {
                    inserted.Add(j);
                }
            }

            var plain = inserted.Count;
            while (inserted.Count - first + 0.5f < expected
                && Likeliest(posteriors, chosen, start, j, inserted, plain) is >= 0 and var next)
            {
                inserted.Add(next);
            }

            if (inserted.Count > plain)
            {
                inserted.Sort(first, inserted.Count - first, null);
            }
        }
    }

    /// <summary>Among the bases that the row has off their likely column and that are not yet named; -1 if there is none.</summary>
    private static int Likeliest(Posteriors posteriors, ReadOnlySpan<float> chosen, int from, int to, List<int> inserted, int firstGuess)
    {
        var (best, least) = (-1, float.MaxValue);
        for (var j = from; j < to; j++)
        {
            if (chosen[j] < Posteriors.Floor && posteriors.Matched(j) is >= 0.5f and var matched && matched < least
                && inserted.IndexOf(j, firstGuess) < 0)
            {
                (best, least) = (j, matched);
            }
        }

        return best;
    }
}
