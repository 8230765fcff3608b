using System.Runtime.InteropServices;

namespace Ribomesh.Reference;

/// <summary>The sections of an index file, in file order. docs/index-format.md describes them.</summary>
internal enum IndexSection
{
    Summary,
    Slots,
    Pairs,
    Edges,
    Rows,
    Text,
    CoreBases,
    Jumps,
    KmerDirectory,
    KmerLists,
    KmerBitSets,
    Leaders,
    GroupStarts,
    GroupRows,
    Signatures,

    /// <summary>Since version 2.</summary>
    Extras,
}

/// <summary>The constants of the index format. All numbers are little-endian.</summary>
internal static class IndexLayout
{
    public const int Version = 2;
    public const int SectionCount = (int)IndexSection.Extras + 1;

    /// <summary>Sections, dense rows and bit sets start at multiples of this: a cache line, and the widest vector.</summary>
    public const int Alignment = 64;

    /// <summary>Each block of this many bytes has its own checksum, so that a large file is checked only where it is read.</summary>
    public const int BlockSize = 1 << 16;

    /// <summary>The trailer's offset and its 128-bit hash, at the very end of the file.</summary>
    public const int FooterSize = 24;

    public const int SignatureBytes = 1024;

    /// <summary>Holds a zero byte and both line ends, so that neither a text reader nor a text-mode transfer passes it.</summary>
    public static ReadOnlySpan<byte> Magic => Formats.Reading.FormatDetector.IndexMagic;

    public static int SectionCountOf(int version) => version == 1 ? (int)IndexSection.Extras : SectionCount;

    public static int Pad(int bytes) => (bytes + Alignment - 1) / Alignment * Alignment;
}

/// <summary>A column in which some row has a base. Core slots are those that most rows fill.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct Slot
{
    public int Column;

    /// <summary>The number of core slots before this one; so its own rank if it is core.</summary>
    public int CoresBefore;
    public int IsCore;

    /// <summary>Rows with a base here.</summary>
    public int Filled;

    /// <summary>Rows with bases at or on both sides of here.</summary>
    public int Spanning;
    public int A, C, G, T;
}

/// <summary>Two slots that hold consecutive bases in <c>Rows</c> rows. Edges are sorted by To, then From.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Edge(int From, int To, int Rows)
{
    /// <summary>The From of the edge that leads to a row's first base.</summary>
    public const int Start = -1;
}

/// <summary>
/// A row's base that is not simply the core slot after the one before: its edge in the high 28 bits, its mask in the low 4.
/// </summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Jump(uint Bits)
{
    public int Edge => (int)(Bits >> 4);

    public byte Mask => (byte)(Bits & 15);
}

[StructLayout(LayoutKind.Sequential)]
internal readonly record struct RowEntry(
    long TextOffset, long FirstJump, int HeaderBytes, int FieldBytes, int JumpCount, int Length, int FirstColumn, int LastColumn);

/// <summary>Where the leaders with one k-mer are listed, and the core slot at which it usually starts.</summary>
/// <param name="Offset">The first entry of its list; or, for a common k-mer, the number of its bit set.</param>
/// <param name="Leaders">How many leaders have it.</param>
/// <param name="Core">The core rank, or the greatest value that fits.</param>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct KmerEntry(uint Offset, ushort Leaders, ushort Core);
