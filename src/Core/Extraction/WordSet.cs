using System.Numerics;
using System.Runtime.CompilerServices;

namespace Ribomesh.Extraction;

/// <summary>A set of <see cref="SeedWords"/>, as a bit for each possible one. Its 512 KiB fit a core's second cache.</summary>
internal sealed class WordSet
{
    private const int RowCount = ushort.MaxValue + 1;

    private readonly ulong[] rows = new ulong[RowCount];
    private readonly int[] wordsBefore = new int[RowCount];

    public int Count { get; private set; }

    public void Add(ushort row, byte bit)
    {
        Count += (int)(~rows[row] >> bit & 1);
        rows[row] |= 1UL << bit;
    }

    /// <summary>Numbers the words from 0, for <see cref="NumberOf"/>. None may be added after this.</summary>
    public void Number()
    {
        for (var row = 1; row < RowCount; row++)
        {
            wordsBefore[row] = wordsBefore[row - 1] + BitOperations.PopCount(rows[row - 1]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int NumberOf(ushort row, byte bit) => wordsBefore[row] + BitOperations.PopCount(rows[row] & ((1UL << bit) - 1));

    /// <summary>Lists the places of those words that are in the set, and returns how many they are.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe int Select(ReadOnlySpan<ushort> wordRows, ReadOnlySpan<byte> wordBits, Span<int> places)
    {
        fixed (ulong* set = rows)
        fixed (ushort* row = wordRows)
        fixed (byte* bit = wordBits[..wordRows.Length])
        fixed (int* first = places[..wordRows.Length])
        {
            // Every place is written, and kept only for a member: a branch would be mispredicted at each of those.
            var next = first;
            for (nint i = 0, count = wordRows.Length; i < count; i++)
            {
                *next = (int)i;
                next += set[row[i]] >> bit[i] & 1;
            }

            return (int)(next - first);
        }
    }
}
