using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Ribomesh.Reference;

/// <summary>
/// For each k-mer, the leaders that have it: as a list if they are few, and as a bit set otherwise. In a small reference every row is a
/// leader. In a large one the leaders are a sample, and every row belongs to the group of its nearest leader.
/// </summary>
internal sealed unsafe class KmerTable
{
    private readonly IndexFile file;

    public KmerTable(IndexFile file, int k, int rowCount)
    {
        this.file = file;
        K = k is >= ReferenceIndex.MinK and <= ReferenceIndex.MaxK ? k : throw file.Damaged("its k is out of range");
        Leaders = file.Whole<int>(IndexSection.Leaders).ToArray();
        GroupStarts = file.Whole<int>(IndexSection.GroupStarts).ToArray();
        IsGrouped = Leaders.Length < rowCount;
        BitSetBytes = BitSetBytesFor(Leaders.Length);
        CommonFrom = CommonFromFor(Leaders.Length);
    }

    public int K { get; }

    /// <summary>The row of each leader, increasing.</summary>
    public int[] Leaders { get; }

    /// <summary>Where each leader's group starts in <see cref="IndexSection.GroupRows"/>, and where the last ends.</summary>
    public int[] GroupStarts { get; }

    public bool IsGrouped { get; }

    public int BitSetBytes { get; }

    /// <summary>The number of leaders from which a k-mer has a bit set.</summary>
    public int CommonFrom { get; }

    public ReadOnlySpan<KmerEntry> Directory => file.Items<KmerEntry>(IndexSection.KmerDirectory, 0, 1 << 2 * K);

    public static int BitSetBytesFor(int leaders) => IndexLayout.Pad((leaders + 7) / 8);

    /// <summary>About where adding a bit set takes as long as walking the list.</summary>
    public static int CommonFromFor(int leaders) => Math.Max(8, leaders / 128);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ushort* List(KmerEntry entry)
    {
        Debug.Assert(entry.Leaders < CommonFrom, "Only a rare k-mer has a list.");
        return (ushort*)file.Pointer(IndexSection.KmerLists, 2L * entry.Offset, 2 * entry.Leaders);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public byte* BitSet(KmerEntry entry)
    {
        Debug.Assert(entry.Leaders >= CommonFrom, "Only a common k-mer has a bit set.");
        return file.Pointer(IndexSection.KmerBitSets, (long)entry.Offset * BitSetBytes, BitSetBytes);
    }
}
