using MathNet.Numerics;
using MathNet.Numerics.Statistics;

namespace Ribomesh.Tools.Evaluation;

/// <summary>
/// The tests of the BRAliBase paper, for scores of the same rows under several settings. MathNet has the ranks, not the tests.
/// </summary>
internal static class RankTests
{
    private const int LargestExactSample = 200;

    /// <summary>The two-sided p-value of Wilcoxon's signed-rank test. Zeros are dropped, and ties share their mean rank.</summary>
    public static double Wilcoxon(IEnumerable<double> differences)
    {
        double[] nonzero = [.. differences.Where(difference => difference != 0)];
        if (nonzero.Length == 0)
        {
            return 1;
        }

        var ranks = nonzero.Select(Math.Abs).Ranks(RankDefinition.Average);
        var positive = ranks.Where((_, i) => nonzero[i] > 0).Sum();
        var smaller = Math.Min(positive, ranks.Sum() - positive);
        if (ranks.Length <= LargestExactSample)
        {
            return Math.Min(1, 2 * ExactTail(ranks, smaller));
        }

        var deviation = Math.Sqrt(ranks.Sum(rank => rank * rank) / 4);
        return Math.Min(1, SpecialFunctions.Erfc((ranks.Sum() / 2 - smaller - 0.5) / deviation / Constants.Sqrt2));
    }

    /// <summary>Friedman's test, corrected for ties. Rank 1 is the highest score.</summary>
    /// <param name="scores">For each setting, the score of each row.</param>
    public static (double P, double[] MeanRanks) Friedman(IReadOnlyList<double[]> scores)
    {
        var (settings, rows) = (scores.Count, scores[0].Length);
        var middle = (settings + 1) / 2.0;
        var sums = new double[settings];
        var spread = 0.0;
        for (var row = 0; row < rows; row++)
        {
            foreach (var (setting, rank) in scores.Select(one => -one[row]).Ranks(RankDefinition.Average).Index())
            {
                sums[setting] += rank;
                spread += (rank - middle) * (rank - middle);
            }
        }

        var statistic = (settings - 1) * sums.Sum(sum => (sum - rows * middle) * (sum - rows * middle)) / spread;
        var p = spread == 0 ? 1 : SpecialFunctions.GammaUpperRegularized((settings - 1) / 2.0, statistic / 2);
        return (p, Array.ConvertAll(sums, sum => sum / rows));
    }

    /// <summary>Holm's adjustment of p-values for having made all these tests.</summary>
    public static double[] Holm(IReadOnlyList<double> pValues)
    {
        var adjusted = new double[pValues.Count];
        var highest = 0.0;
        foreach (var (smaller, test) in Enumerable.Range(0, pValues.Count).OrderBy(test => pValues[test]).Index())
        {
            adjusted[test] = highest = Math.Clamp((pValues.Count - smaller) * pValues[test], highest, 1);
        }

        return adjusted;
    }

    /// <summary>
    /// The chance that the ranks, each taken or not by a coin's toss, add up to at most the bound. Doubled ranks are whole.
    /// </summary>
    private static double ExactTail(double[] ranks, double bound)
    {
        var chance = new double[(int)(2 * bound) + 1];
        chance[0] = 1;
        foreach (var rank in ranks)
        {
            var doubled = (int)(2 * rank);
            for (var sum = chance.Length - 1; sum >= 0; sum--)
            {
                chance[sum] = (chance[sum] + (sum >= doubled ? chance[sum - doubled] : 0)) / 2;
            }
        }

        return chance.Sum();
    }
}
