using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Ribomesh.Analysis.Trees;

/// <summary>
/// A number for each base at eight sites. The width is the same on every processor, and nothing is fused, so sums over sites always
/// round alike.
/// </summary>
internal readonly struct BaseVectors(Vector256<float> a, Vector256<float> c, Vector256<float> g, Vector256<float> t)
{
    public const int Sites = 8;

    public readonly Vector256<float> A = a, C = c, G = g, T = t;

    public static BaseVectors Ones => new(Vector256<float>.One, Vector256<float>.One, Vector256<float>.One, Vector256<float>.One);

    public Vector256<float> Sum
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => A + C + (G + T);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static BaseVectors operator *(in BaseVectors x, in BaseVectors y) => new(x.A * y.A, x.C * y.C, x.G * y.G, x.T * y.T);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static BaseVectors operator *(in BaseVectors x, Vector256<float> y) => new(x.A * y, x.C * y, x.G * y, x.T * y);

    /// <summary>The same four numbers at every site.</summary>
    public static BaseVectors Of(float[] values) =>
        new(Vector256.Create(values[0]), Vector256.Create(values[1]), Vector256.Create(values[2]), Vector256.Create(values[3]));

    /// <summary>The sum over the sites, in one fixed order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Total(Vector256<float> values) =>
        (double)values[0] + values[1] + values[2] + values[3] + values[4] + values[5] + values[6] + values[7];

    /// <summary>1 for each base of a site's mask, and 0 for the others.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static BaseVectors OfMasks(Vector256<int> masks)
    {
        var one = Vector256<int>.One;
        return new(
            Vector256.ConvertToSingle(masks & one),
            Vector256.ConvertToSingle((masks >>> 1) & one),
            Vector256.ConvertToSingle((masks >>> 2) & one),
            Vector256.ConvertToSingle(masks >>> 3));
    }

    /// <summary>From the likelihood of some data given each base at one end of an edge, that given each base at the other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public BaseVectors Across(in Transition p) => new(
        A * p[0] + C * p[1] + (G * p[2] + T * p[3]),
        A * p[4] + C * p[5] + (G * p[6] + T * p[7]),
        A * p[8] + C * p[9] + (G * p[10] + T * p[11]),
        A * p[12] + C * p[13] + (G * p[14] + T * p[15]));
}

/// <summary>Keeps long products within the range of a float by taking out powers of two, which rounds nothing.</summary>
internal static class PowersOfTwo
{
    private const int MantissaBits = 23, Bias = 127;

    /// <summary>The whole part of the binary logarithm of positive numbers, from their bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<int> Exponent(Vector256<int> bits) => (bits >>> MantissaBits) - Vector256.Create(Bias);

    /// <summary>Two to the power of minus the exponent.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<float> Inverse(Vector256<int> exponent) => ((Vector256.Create(Bias) - exponent) << MantissaBits).AsSingle();
}
