using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Ribomesh.Sequences;

namespace Ribomesh.Reference;

/// <summary>K-mers as numbers: two bits a base, the first base highest.</summary>
internal static class Kmer
{
    /// <summary>Stands for a k-mer that holds an ambiguous base.</summary>
    public const int None = -1;

    /// <summary>2^32 over the golden ratio: a product with it has all bits of a k-mer mixed into its high ones.</summary>
    private const uint Scrambler = 0x9E3779B1;

    private const int SignatureBits = 13;

    /// <summary>Writes the k-mer that starts at each position, and returns how many there are.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int All(ReadOnlySpan<byte> masks, int k, Span<int> kmers)
    {
        if (masks.Length < k)
        {
            return 0;
        }

        if (!HasAmbiguity(masks))
        {
            return AllPlain(masks, k, kmers);
        }

        var codes = Nucleotide.CodeOfMask;
        int kmer = 0, ambiguous = 0, keep = (1 << 2 * k) - 1, recent = (4 << k) - 1;
        for (var i = 0; i < masks.Length; i++)
        {
            int code = codes[masks[i] & 15];
            kmer = kmer << 2 | (code & 3);
            ambiguous = ambiguous << 1 | (code & 4);
            if (i >= k - 1)
            {
                kmers[i - k + 1] = (ambiguous & recent) == 0 ? kmer & keep : None;
            }
        }

        return masks.Length - k + 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool HasAmbiguity(ReadOnlySpan<byte> masks)
    {
        var (found, i) = (Vector128<byte>.Zero, 0);
        for (; i + 16 <= masks.Length; i += 16)
        {
            var some = Vector128.Create(masks[i..]);
            found |= some & (some - Vector128<byte>.One);
        }

        var rest = 0;
        foreach (var mask in masks[i..])
        {
            rest |= mask & (mask - 1);
        }

        return rest != 0 || found != Vector128<byte>.Zero;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int AllPlain(ReadOnlySpan<byte> masks, int k, Span<int> kmers)
    {
        // The masks 1, 2, 4 and 8 have the codes 0 to 3 as their trailing zeros.
        int kmer = 0, keep = (1 << 2 * k) - 1;
        foreach (var mask in masks[..(k - 1)])
        {
            kmer = 4 * kmer + BitOperations.TrailingZeroCount(mask | 8);
        }

        masks = masks[(k - 1)..];
        kmers = kmers[..masks.Length];
        for (var i = 0; i < kmers.Length; i++)
        {
            kmer = 4 * kmer + BitOperations.TrailingZeroCount(masks[i] | 8);
            kmers[i] = kmer & keep;
        }

        return kmers.Length;
    }

    /// <summary>The position of the k-mer with the least hash, which a sequence keeps when it is cut or lengthened a little.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Landmark(ReadOnlySpan<int> kmers)
    {
        // The hash is (k-mer + 1) * Scrambler - 1, which is greatest for None. The inverse of Scrambler modulo 2^32 undoes it.
        const uint Unscrambler = 0x0E8B2F51;
        var (lanes, i) = (Vector256<uint>.AllBitsSet, 0);
        for (; i + Vector256<int>.Count <= kmers.Length; i += Vector256<int>.Count)
        {
            lanes = Vector256.Min(lanes, Vector256.Create(kmers[i..]).AsUInt32() * Scrambler + Vector256.Create(Scrambler - 1));
        }

        var half = Vector128.Min(lanes.GetLower(), lanes.GetUpper());
        var least = Math.Min(Math.Min(half[0], half[1]), Math.Min(half[2], half[3]));
        foreach (var kmer in kmers[i..])
        {
            least = Math.Min(least, (uint)kmer * Scrambler + (Scrambler - 1));
        }

        return Math.Max(0, kmers.IndexOf((int)((least + 1) * Unscrambler - 1)));
    }

    /// <summary>Sets one of a signature's 8,192 bits for each k-mer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Sign(ReadOnlySpan<int> kmers, Span<ulong> signature)
    {
        signature.Clear();
        foreach (var kmer in kmers)
        {
            if (kmer != None)
            {
                var bit = (int)((uint)kmer * Scrambler >> (32 - SignatureBits));
                signature[bit >> 6] |= 1UL << bit;
            }
        }
    }
}
