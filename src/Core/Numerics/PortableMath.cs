namespace Ribomesh.Numerics;

/// <summary>
/// Logarithm and exponential from additions, products and quotients alone. <see cref="Math.Log(double)"/> and its kin call the system's
/// C library, whose last bit differs between machines, and one such bit can move a base. These are good to about 1e-13.
/// </summary>
internal static class PortableMath
{
    public const double Ln2 = 0.6931471805599453;

    private const int MantissaBits = 52, ExponentBias = 1023;
    private const long BitsOfRootOfHalf = 0x3FE6A09E667F3BCD;

    /// <summary>The natural logarithm of a normal positive number; negative infinity for 0 and below.</summary>
    public static double Log(double x)
    {
        if (x <= 0)
        {
            return double.NegativeInfinity;
        }

        // x = m * 2^exponent with m between sqrt(1/2) and sqrt(2), and ln m = 2 atanh((m - 1) / (m + 1)).
        var bits = BitConverter.DoubleToInt64Bits(x);
        var exponent = (bits - BitsOfRootOfHalf) >> MantissaBits;
        var m = BitConverter.Int64BitsToDouble(bits - (exponent << MantissaBits));
        var z = (m - 1) / (m + 1);
        var s = z * z;
        var series = 1 + s * (1.0 / 3 + s * (1.0 / 5 + s * (1.0 / 7 + s * (1.0 / 9 + s * (1.0 / 11 + s * (1.0 / 13 + s * (1.0 / 15)))))));
        return exponent * Ln2 + 2 * z * series;
    }

    public static double Exp(double x)
    {
        if (x is < -700 or > 700)
        {
            return x < 0 ? 0 : double.PositiveInfinity;
        }

        // x = exponent * ln 2 + r with r near 0, where Taylor's series for e^r converges fast.
        var exponent = Math.Floor(x * (1 / Ln2) + 0.5);
        var r = x - exponent * Ln2;
        var upper = 1.0 / 720 + r * (1.0 / 5040 + r * (1.0 / 40320 + r * (1.0 / 362880 + r * (1.0 / 3628800 + r * (1.0 / 39916800)))));
        var series = 1 + r * (1 + r * (1.0 / 2 + r * (1.0 / 6 + r * (1.0 / 24 + r * (1.0 / 120 + r * upper)))));
        return series * BitConverter.Int64BitsToDouble(((long)exponent + ExponentBias) << MantissaBits);
    }

    /// <summary>A power of a number that is not negative.</summary>
    public static double Pow(double x, double power) => power == 0 ? 1 : x <= 0 ? 0 : Exp(power * Log(x));
}
