namespace Ribomesh.Sequences;

/// <summary>A codon as a number: two bits for each base, in the order A, C, G, T, with the first base highest.</summary>
internal static class Codon
{
    public const int Length = 3, Count = 64;

    /// <summary>Stands for three bases of which one is not A, C, G or T.</summary>
    public const int Ambiguous = Count;

    public static int Of(ReadOnlySpan<byte> masks) => Of(masks[0], masks[1], masks[2]);

    public static int Of(byte first, byte second, byte third)
    {
        var codes = Nucleotide.CodeOfMask;
        var (a, b, c) = (codes[first], codes[second], codes[third]);
        return (a | b | c) > 3 ? Ambiguous : a << 4 | b << 2 | c;
    }

    /// <summary>The base at a position, from 0 to 2, as a mask.</summary>
    public static byte MaskAt(int codon, int position) => (byte)(1 << (codon >> (4 - 2 * position) & 3));

    /// <summary>Whether each of the codon's bases is among those that its mask allows.</summary>
    public static bool Fits(int codon, ReadOnlySpan<byte> masks) =>
        (MaskAt(codon, 0) & masks[0]) != 0 && (MaskAt(codon, 1) & masks[1]) != 0 && (MaskAt(codon, 2) & masks[2]) != 0;

    /// <summary>The number of positions in which two codons differ.</summary>
    public static int Distance(int one, int other) => int.PopCount(((one ^ other) | (one ^ other) >> 1) & 0b010101);

    public static int ReverseComplement(int codon) => ~((codon & 3) << 4 | (codon & 12) | codon >> 4) & (Count - 1);
}
