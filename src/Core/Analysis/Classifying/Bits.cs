using System.Runtime.CompilerServices;

namespace Ribomesh.Analysis.Classifying;

/// <summary>Sets of columns, as the words of a <see cref="DifferenceMap"/>.</summary>
internal static class Bits
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Remove(Span<ulong> set, ReadOnlySpan<ulong> other)
    {
        for (var word = 0; word < set.Length; word++)
        {
            set[word] &= ~other[word];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ReadOnlySpan<ulong> Both(ReadOnlySpan<ulong> one, ReadOnlySpan<ulong> other, Span<ulong> result)
    {
        for (var word = 0; word < one.Length; word++)
        {
            result[word] = one[word] & other[word];
        }

        return result[..one.Length];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ReadOnlySpan<ulong> OnlyFirst(ReadOnlySpan<ulong> one, ReadOnlySpan<ulong> other, Span<ulong> result)
    {
        one.CopyTo(result);
        Remove(result[..one.Length], other);
        return result[..one.Length];
    }
}
