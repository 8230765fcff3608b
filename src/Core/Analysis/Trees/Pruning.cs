using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Ribomesh.Analysis.Trees;

/// <summary>The one step of Felsenstein's pruning.</summary>
internal static class Pruning
{
    /// <summary>
    /// Makes the partial likelihood at a fork from those at the far ends of two of its edges. Each site is scaled so that its largest
    /// value lies between 1 and 2.
    /// </summary>
    /// <param name="exponents">If not null, the binary logarithm of what each site was divided by is added to it.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Join(
        Substitutions model,
        ReadOnlySpan<Strip> strips,
        (BaseVectors[] Partial, double Length) one,
        (BaseVectors[] Partial, double Length) other,
        BaseVectors[] target,
        Vector256<int>[]? exponents = null)
    {
        Transitions toOne = default, toOther = default;
        model.Fill(model.Distance(one.Length), ref toOne);
        model.Fill(model.Distance(other.Length), ref toOther);
        var (first, second) = (one.Partial, other.Partial);
        foreach (ref readonly var strip in strips)
        {
            var (i, category) = (strip.Index, strip.Category);
            var joined = first[i].Across(toOne[category]) * second[i].Across(toOther[category]);

            // Positive floats are in the same order as their bits.
            var exponent = PowersOfTwo.Exponent(Vector256.Max(
                Vector256.Max(joined.A.AsInt32(), joined.C.AsInt32()), Vector256.Max(joined.G.AsInt32(), joined.T.AsInt32())));
            target[i] = joined * PowersOfTwo.Inverse(exponent);
            if (exponents is not null)
            {
                exponents[i] += exponent;
            }
        }
    }
}
