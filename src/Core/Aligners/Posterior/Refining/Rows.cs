using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Ribomesh.Aligners.Posterior.Refining;

/// <summary>
/// Arithmetic on rows of floats, eight at a time. The runtime computes a 256-bit vector in halves or lane by lane where it has to, and
/// sums are taken in a fixed order, so the bits are the same on every processor.
/// </summary>
internal static class Rows
{
    public const int Lanes = 8;

    /// <summary>The product of two such numbers is still a normal float.</summary>
    private const float Negligible = 1e-18f;

    /// <summary>The number of vectors that hold this many floats.</summary>
    public static int VectorsFor(int floats) => (floats + Lanes - 1) / Lanes;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Sum(Vector256<float> lanes)
    {
        var halves = lanes.GetLower() + lanes.GetUpper();
        return halves[0] + halves[1] + (halves[2] + halves[3]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Dot(ReadOnlySpan<Vector256<float>> left, ReadOnlySpan<Vector256<float>> right)
    {
        var sum = Vector256<float>.Zero;
        for (var i = 0; i < left.Length; i++)
        {
            sum += left[i] * right[i];
        }

        return Sum(sum);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled(Span<Vector256<float>> target, float factor, ReadOnlySpan<Vector256<float>> source)
    {
        for (var i = 0; i < target.Length; i++)
        {
            target[i] += source[i] * factor;
        }
    }

    /// <summary>Zeroes what is too small to matter beside 1, which keeps slow denormal numbers out of later products.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<float> Flush(Vector256<float> lanes) => lanes & Vector256.GreaterThan(lanes, Vector256.Create(Negligible));
}
