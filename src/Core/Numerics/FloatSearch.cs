using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Ribomesh.Numerics;

/// <summary>Skips over probabilities that are beyond doubt, as most of a row's are.</summary>
internal static class FloatSearch
{
    /// <summary>The first position from <paramref name="from"/> on whose value is below the limit, or else the length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int NextBelow(ReadOnlySpan<float> values, int from, float limit)
    {
        for (; from + Vector256<float>.Count <= values.Length; from += Vector256<float>.Count)
        {
            var below = Vector256.LessThan(Vector256.Create(values[from..]), Vector256.Create(limit)).ExtractMostSignificantBits();
            if (below != 0)
            {
                return from + BitOperations.TrailingZeroCount(below);
            }
        }

        while (from < values.Length && values[from] >= limit)
        {
            from++;
        }

        return Math.Min(from, values.Length);
    }
}
