namespace Ribomesh.Aligners.Posterior.Learning;

/// <summary>
/// Finds the shares with which the mean of three models' posteriors lies nearest to the curator's columns, by squared distance. Unlike a
/// count of errors, that changes smoothly with the shares, so a few dozen rows are enough to choose them.
/// </summary>
/// <param name="priceOfModel">The part of the distance that a further model must save to be worth its time.</param>
internal sealed class ShareFitter(double priceOfModel)
{
    public const int Models = 3;

    /// <summary>Shares are multiples of one part in this many.</summary>
    private const int Parts = 6;

    /// <summary>Beyond about this distance a row counts only by its root, so that no single bad row decides for all.</summary>
    private const double RowLimit = 10;

    // The sums of the products of two models' errors, where an error is a posterior less 1 in the right column and less 0 in any other.
    private readonly double[,] products = new double[Models, Models];

    public void Observe(IReadOnlyList<Posteriors> models, ReadOnlySpan<int> trustedColumns)
    {
        var row = new double[Models, Models];
        Span<float> right = stackalloc float[Models];
        for (var j = 0; j < trustedColumns.Length; j++)
        {
            for (var a = 0; a < Models; a++)
            {
                right[a] = models[a].ProbabilityOf(j, trustedColumns[j]);
            }

            for (var a = 0; a < Models; a++)
            {
                for (var b = 0; b <= a; b++)
                {
                    row[a, b] += Agreement(models[a], models[b], j) - right[a] - right[b] + 1;
                }
            }
        }

        var distance = (row[0, 0] + row[1, 1] + row[2, 2]) / Models;
        var weight = Math.Sqrt(RowLimit / (RowLimit + distance));
        for (var a = 0; a < Models; a++)
        {
            for (var b = 0; b < Models; b++)
            {
                products[a, b] += weight * row[Math.Max(a, b), Math.Min(a, b)];
            }
        }
    }

    /// <summary>Equal shares, unless others are better.</summary>
    public float[] Fit()
    {
        float[] best = [1f / Models, 1f / Models, 1f / Models];
        for (var first = 0; first <= Parts; first++)
        {
            for (var second = 0; first + second <= Parts; second++)
            {
                float[] shares = [(float)first / Parts, (float)second / Parts, (float)(Parts - first - second) / Parts];
                best = Distance(shares) < Distance(best) ? shares : best;
            }
        }

        return best;
    }

    /// <summary>The probability that two models give a base the same column.</summary>
    private static double Agreement(Posteriors one, Posteriors other, int position)
    {
        var sum = 0.0;
        for (var i = one.First[position]; i >= 0; i = one.Candidates[i].Next)
        {
            sum += one.Candidates[i].Probability * other.ProbabilityOf(position, one.Candidates[i].Column);
        }

        return sum;
    }

    private double Distance(float[] shares)
    {
        var sum = 0.0;
        for (var a = 0; a < Models; a++)
        {
            for (var b = 0; b < Models; b++)
            {
                sum += shares[a] * shares[b] * products[a, b];
            }
        }

        return sum * (1 + priceOfModel * shares.Count(share => share > 0));
    }
}
