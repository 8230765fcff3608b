using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Ribomesh.Numerics;

namespace Ribomesh.Reference;

/// <summary>Two aligned sequences, compared column by column. Bases match if their IUPAC sets overlap.</summary>
/// <param name="Matches">Columns where both have a base, and the bases match.</param>
/// <param name="Mismatches">Columns where both have a base, and the bases do not match.</param>
/// <param name="QueryGapped">Query bases that face a gap between the row's ends.</param>
/// <param name="TargetGapped">Row bases that face a gap between the query's ends.</param>
/// <param name="QueryOverhang">Query bases beyond the row's ends.</param>
/// <param name="TargetOverhang">Row bases beyond the query's ends.</param>
internal readonly record struct RowComparison(
    int Matches, int Mismatches, int QueryGapped, int TargetGapped, int QueryOverhang, int TargetOverhang)
{
    /// <summary>The columns between both sequences' ends in which either has a base.</summary>
    public int Overlap => Matches + Mismatches + QueryGapped + TargetGapped;

    public float Identity => Overlap == 0 ? 0 : (float)Matches / Overlap;
}

/// <summary>Compares one aligned query with many reference rows. One for each thread.</summary>
internal sealed class RowComparer(ReferenceIndex index)
{
    private readonly ColumnLayout layout = index.Columns;
    private readonly byte[] core = new byte[index.Columns.CoreStride];

    // All ones for the core columns between the query's ends.
    private readonly byte[] inside = new byte[index.Columns.CoreStride];

    // The query's bases outside the core, by slot.
    private readonly byte[] rare = new byte[index.Columns.Slots.Length];
    private readonly List<int> rareSlots = [];
    private int[] queryColumns = [];
    private int length, fromCore, toCore;

    /// <summary>Sets the query: base masks, and their increasing columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(ReadOnlySpan<byte> masks, ReadOnlySpan<int> columns)
    {
        core.AsSpan(fromCore..toCore).Clear();
        inside.AsSpan(fromCore..toCore).Clear();
        foreach (var slot in rareSlots)
        {
            rare[slot] = 0;
        }

        rareSlots.Clear();
        length = masks.Length;
        Buffers.Reserve(ref queryColumns, length);
        columns[..length].CopyTo(queryColumns);
        var (coreOfColumn, dense) = (layout.CoreOfColumn, core);
        for (var i = 0; i < masks.Length; i++)
        {
            var rank = coreOfColumn[columns[i]];
            if (rank >= 0)
            {
                dense[rank] = masks[i];
            }
            else if (layout.SlotOfColumn[columns[i]] is >= 0 and var slot)
            {
                rare[slot] = masks[i];
                rareSlots.Add(slot);
            }
        }

        (fromCore, toCore) =
            length == 0 ? (0, 0) : (Before(layout.CoreColumns, columns[0]), Before(layout.CoreColumns, columns[length - 1] + 1));
        inside.AsSpan(fromCore..toCore).Fill(byte.MaxValue);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public RowComparison Compare(int row)
    {
        if (length == 0)
        {
            return new RowComparison(0, 0, 0, 0, 0, index.Length(row));
        }

        var (matches, both, rowInside) = CompareCore(row);
        var (slots, edges) = (layout.Slots, layout.Edges);
        int first = queryColumns[0], last = queryColumns[length - 1];
        foreach (var jump in index.Jumps(row))
        {
            var slot = edges[jump.Edge].To;
            rowInside += (1 - slots[slot].IsCore) & ((uint)(slots[slot].Column - first) <= (uint)(last - first) ? 1 : 0);
            both += rare[slot] != 0 ? 1 : 0;
            matches += (rare[slot] & jump.Mask) != 0 ? 1 : 0;
        }

        var own = queryColumns.AsSpan(0, length);
        var queryInside = Before(own, index.LastColumn(row) + 1) - Before(own, index.FirstColumn(row));
        return new RowComparison(
            matches, both - matches, queryInside - both, rowInside - both, length - queryInside, index.Length(row) - rowInside);
    }

    /// <summary>In the core columns alone: matches, columns where both have a base, and the row's bases between the query's ends.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (int Matches, int Both, int RowInside) CompareCore(int row)
    {
        Debug.Assert(toCore <= core.Length && core.Length % Vector256<byte>.Count == 0, "Rows are padded to whole vectors.");
        ref var theirs = ref MemoryMarshal.GetReference(index.CoreBases(row));
        ref var mine = ref MemoryMarshal.GetArrayDataReference(core);
        ref var span = ref MemoryMarshal.GetArrayDataReference(inside);
        int matches = 0, both = 0, rowInside = 0;
        for (var at = (nuint)(fromCore & ~31); at < (nuint)toCore; at += 32)
        {
            var (query, target) = (Vector256.LoadUnsafe(ref mine, at), Vector256.LoadUnsafe(ref theirs, at));
            matches += NonZero(query & target);
            both += NonZero(Vector256.Min(query, target));
            rowInside += NonZero(target & Vector256.LoadUnsafe(ref span, at));
        }

        return (matches, both, rowInside);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int NonZero(Vector256<byte> bytes) =>
        BitOperations.PopCount(~Vector256.Equals(bytes, Vector256<byte>.Zero).ExtractMostSignificantBits());

    /// <summary>How many of the increasing columns are less than this one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Before(ReadOnlySpan<int> columns, int column)
    {
        int low = 0, high = columns.Length;
        if (high == 0 || column <= columns[0] || column > columns[^1])
        {
            return high == 0 || column <= columns[0] ? 0 : high;
        }

        while (low < high)
        {
            var middle = (low + high) >> 1;
            (low, high) = columns[middle] < column ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
