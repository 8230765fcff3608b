using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Ribomesh.Extraction;

/// <summary>
/// The words of a block of bases. A word is 11 of 16 consecutive bases, in the pattern 1101101101101101: words that overlap then share
/// fewer bases than k-mers do, and in one frame of three they skip all third positions of codons. Its first eight bases are a row of a
/// <see cref="WordSet"/>, and the other three a bit in that row.
/// </summary>
internal sealed class SeedWords
{
    public const int Span = 16;

    /// <summary>The most words at once. With their bases they stay in the first cache.</summary>
    public const int Block = 4096;

    public ushort[] Rows { get; } = new ushort[Block];

    public byte[] Bits { get; } = new byte[Block];

    /// <summary>Spells the words that start at these bases. An unknown base reads as A.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Spell(BaseCodes codes, int first, int count)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, Block);

        // The last vector may start at the last base. The margin is wider than what it then reads, and a block is whole vectors.
        ref var bases = ref MemoryMarshal.GetReference(codes.Padded.Slice(BaseCodes.Margin + first, count + BaseCodes.Margin));
        for (var i = 0; i < count; i += Vector<byte>.Count)
        {
            ref var at = ref Unsafe.Add(ref bases, i);
            var low = Two(ref at, 0) | Shifted(Two(ref at, 3), 4);
            var high = Two(ref at, 6) | Shifted(Two(ref at, 9), 4);
            (Two(ref at, 12) | Shifted(One(ref at, 15), 4)).CopyTo(Bits, i);
            (Vector.WidenLower(low) | Vector.WidenLower(high) << 8).CopyTo(Rows, i);
            (Vector.WidenUpper(low) | Vector.WidenUpper(high) << 8).CopyTo(Rows, i + Vector<ushort>.Count);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<byte> One(ref byte at, nuint offset) => Vector.LoadUnsafe(ref at, offset) & Vector.Create((byte)3);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<byte> Two(ref byte at, nuint offset) => One(ref at, offset) | Shifted(One(ref at, offset + 1), 2);

    /// <summary>Processors shift no single bytes. No bit leaves its byte here, so shifting them in pairs does the same.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<byte> Shifted(Vector<byte> bytes, int bits) => Vector.AsVectorByte(Vector.AsVectorUInt16(bytes) << bits);
}
