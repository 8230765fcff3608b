using Ribomesh.Numerics;

namespace Ribomesh.Analysis.Trees;

/// <summary>
/// The mean rates of equally likely parts of a gamma distribution with mean 1, as RAxML has them. A library's special functions would
/// call the system's logarithm, and nodes could then disagree in the last bit.
/// </summary>
internal static class GammaRates
{
    private const int Bisections = 50;

    public static double[] Of(double shape, int categories)
    {
        // With X ~ Gamma(shape), the part of the mean that lies below x is the distribution function of Gamma(shape + 1) at x.
        var rates = new double[categories];
        var meanSoFar = 0.0;
        for (var i = 0; i < categories; i++)
        {
            var mean = i == categories - 1 ? 1 : Distribution(shape + 1, LogQuantile(shape, (i + 1.0) / categories));
            rates[i] = categories * (mean - meanSoFar);
            meanSoFar = mean;
        }

        return rates;
    }

    private static double LogQuantile(double shape, double probability)
    {
        var (low, high) = (-600.0, PortableMath.Log(2 * shape + 10));
        for (var i = 0; i < Bisections; i++)
        {
            var middle = (low + high) / 2;
            (low, high) = Distribution(shape, middle) < probability ? (middle, high) : (low, middle);
        }

        return (low + high) / 2;
    }

    /// <summary>The regularised lower incomplete gamma function, by its power series.</summary>
    private static double Distribution(double shape, double logX)
    {
        var x = PortableMath.Exp(logX);
        var (sum, term) = (1.0, 1.0);
        for (var n = 1; term > 1e-16 * sum; n++)
        {
            term *= x / (shape + n);
            sum += term;
        }

        return sum * PortableMath.Exp(shape * logX - x - LogGamma(shape + 1));
    }

    /// <summary>Stirling's series, after raising the argument to where that is exact enough.</summary>
    private static double LogGamma(double x)
    {
        var product = 1.0;
        for (; x < 15; x++)
        {
            product *= x;
        }

        var square = x * x;
        var series = (1.0 / 12 - (1.0 / 360 - 1 / (1260 * square)) / square) / x;
        return (x - 0.5) * PortableMath.Log(x) - x + PortableMath.Log(2 * Math.PI) / 2 + series - PortableMath.Log(product);
    }
}
