using System.Numerics;
using System.Runtime.CompilerServices;
using Ribomesh.Numerics;

namespace Ribomesh.Extraction;

/// <summary>
/// Bases as the scan reads them: a byte each, between margins that let it look to both sides of any base without a check. The codes
/// are bits 1 and 2 of a base's letter in either case, so A, C, T or U, and G are 0 to 3.
/// </summary>
internal sealed class BaseCodes
{
    public const byte Unknown = 4, Outside = 5;

    /// <summary>No code reaches this.</summary>
    public const int Limit = 8;

    /// <summary>So many codes before and after the bases are <see cref="Outside"/>: more than two of the widest vectors.</summary>
    public const int Margin = 160;

    private const int LowerCaseBit = 0x20;

    private byte[] padded = [];

    public int Length { get; private set; }

    /// <summary>Base i is at <see cref="Margin"/> + i.</summary>
    public ReadOnlySpan<byte> Padded => padded.AsSpan(0, Length + 2 * Margin);

    public ReadOnlySpan<byte> Bases => padded.AsSpan(Margin, Length);

    public static byte Of(byte letter) =>
        (letter | LowerCaseBit) is 'a' or 'c' or 'g' or 't' or 'u' ? (byte)(letter >> 1 & 3) : Unknown;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(ReadOnlySpan<byte> letters)
    {
        Length = letters.Length;
        Buffers.Reserve(ref padded, Length + 2 * Margin);
        padded.AsSpan(0, Margin).Fill(Outside);
        padded.AsSpan(Margin + Length, Margin).Fill(Outside);
        var codes = padded.AsSpan(Margin, Length);
        var i = 0;
        for (; i + Vector<byte>.Count <= letters.Length; i += Vector<byte>.Count)
        {
            var lower = Vector.Create(letters[i..]) | Vector.Create((byte)LowerCaseBit);
            var isBase = Is(lower, 'a') | Is(lower, 'c') | Is(lower, 'g') | Is(lower, 't') | Is(lower, 'u');
            Vector.ConditionalSelect(isBase, lower >>> 1 & Vector.Create((byte)3), Vector.Create(Unknown)).CopyTo(codes[i..]);
        }

        for (; i < letters.Length; i++)
        {
            codes[i] = Of(letters[i]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<byte> Is(Vector<byte> letters, char letter) => Vector.Equals(letters, Vector.Create((byte)letter));
}
