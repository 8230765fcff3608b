using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Posterior;

/// <summary>A relative with its weight. A family's weights add up to at most 65,535.</summary>
internal readonly record struct Member(int Row, int Weight);

/// <summary>
/// A family's weight on every column, base and edge: its partial order graph, laid over the whole reference's. Weights are integers,
/// so sums are exact in any order. One for each thread.
/// </summary>
internal sealed unsafe class FamilyProfile
{
    /// <summary>Each slot has this many numbers in <see cref="rare"/>, of which this one is the cover.</summary>
    private const int RareStride = 8, RareCover = 6;

    /// <summary>The core columns that are summed at once.</summary>
    private const int Step = 16;

    /// <summary>Enough for the jumps of most rows.</summary>
    private const int PrefetchedJumpBytes = 256;

    private readonly ReferenceIndex index;
    private readonly ColumnLayout layout;
    private readonly int stride;

    // Planes of `stride` core columns: the weight with any base, then with A, C, G and T.
    private readonly ushort[] planes;

    // By slot, for bases outside the core: the weight with any base, then with A, C, G, T and an ambiguous one; then the cover.
    private readonly ushort[] rare;
    private readonly int[] usedEdges;
    private readonly int[] rareSlots;
    private int usedEdgeCount, rareSlotCount;

    // By core rank, while members are added: how the cover changes there, and a bit for each rank where it may.
    private readonly int[] coverChanges;
    private readonly ulong[] coverChangesAt;

    // The address of each member's core bases. They lie in the index's mapped memory, which never moves.
    private nint[] rows = [];
    private ushort[] weights = [];

    public FamilyProfile(ReferenceIndex index)
    {
        this.index = index;
        layout = index.Columns;
        stride = layout.CoreStride;
        planes = new ushort[5 * stride];
        rare = new ushort[RareStride * layout.Slots.Length];
        Cover = new ushort[stride + 2 * Step];
        coverChanges = new int[layout.CoreCount + 2];
        coverChangesAt = new ulong[coverChanges.Length / 64 + 1];
        EdgeWeights = new ushort[layout.Edges.Length];
        UsedEdges = new ulong[layout.Edges.Length / 64 + 1];
        rareSlots = new int[layout.Slots.Length + 1];
        usedEdges = new int[layout.Edges.Length];
        Starting = new ushort[layout.Slots.Length];
        Ending = new ushort[layout.Slots.Length];
    }

    /// <summary>The core ranks for which bases were summed.</summary>
    public int FromCore { get; private set; }

    public int ToCore { get; private set; }

    public int TotalWeight { get; private set; }

    /// <summary>By core rank: the weight of the members that reach to both sides.</summary>
    public ushort[] Cover { get; }

    /// <summary>The weight on each edge, but for steps from one core slot to the next, which carry whatever is left.</summary>
    public ushort[] EdgeWeights { get; }

    /// <summary>A bit for each edge with weight.</summary>
    public ulong[] UsedEdges { get; }

    /// <summary>By slot: the weight of the members whose first base is there.</summary>
    public ushort[] Starting { get; }

    /// <summary>By slot: the weight of the members whose last base is there.</summary>
    public ushort[] Ending { get; }

    /// <summary>The slots outside the core that some member fills, in order.</summary>
    public ReadOnlySpan<int> RareSlots => rareSlots.AsSpan(0, rareSlotCount);

    private static ReadOnlySpan<byte> PlaneOfMask => [0, 1, 2, 0, 3, 0, 0, 0, 4, 0, 0, 0, 0, 0, 0, 0];

    private List<int> EndSlots { get; } = [];

    /// <summary>The weight in each core column: plane 0 for any base, and 1 to 4 for A, C, G and T.</summary>
    public ReadOnlySpan<ushort> Plane(int plane) => planes.AsSpan(plane * stride, stride);

    /// <summary>The weight with any base in a slot, and that with each of the four.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (int Filled, Vector128<int> Bases) At(int slot, in Slot facts)
    {
        var (counts, at, step) = facts.IsCore != 0 ? (planes, facts.CoresBefore, stride) : (rare, RareStride * slot, 1);
        return (counts[at], Vector128.Create((int)counts[at + step], counts[at + 2 * step], counts[at + 3 * step], counts[at + 4 * step]));
    }

    /// <summary>The weight of the members that reach to both sides of a slot.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int CoverAt(int slot, in Slot facts) =>
        rare[RareStride * slot + RareCover] is > 0 and var cover ? cover : Cover[facts.CoresBefore];

    /// <summary>Whether a member has, in this column, a base that the mask can stand for.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Has(ColumnLayout layout, int column, byte mask)
    {
        int core = layout.CoreOfColumn[column], plane = PlaneOfMask[mask];
        if (core >= 0)
        {
            return core >= FromCore && core < ToCore && planes[plane * stride + core] != 0;
        }

        return layout.SlotOfColumn[column] is >= 0 and var slot && rare[RareStride * slot + plane] != 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Build(ReadOnlySpan<Member> members, int fromCore, int toCore)
    {
        Debug.Assert(fromCore >= 0 && toCore <= layout.CoreCount, "Rows are read through pointers, within their core columns.");
        Clear();
        (FromCore, ToCore) = (fromCore, toCore);
        Buffers.Reserve(ref rows, members.Length);
        Buffers.Reserve(ref weights, members.Length);
        for (var i = 0; i < members.Length; i++)
        {
            rows[i] = (nint)Unsafe.AsPointer(ref MemoryMarshal.GetReference(index.CoreBases(members[i].Row)));
            weights[i] = (ushort)members[i].Weight;
            var jumps = Unsafe.AsPointer(ref MemoryMarshal.GetReference(index.Jumps(members[i].Row)));
            Buffers.Prefetch((byte*)jumps, PrefetchedJumpBytes);
        }

        for (var i = 0; i < members.Length; i++)
        {
            // The bases arrive from memory while the jumps are added.
            Buffers.Prefetch((byte*)rows[i] + fromCore, toCore - fromCore);
            AddJumps(members[i].Row, weights[i]);
        }

        Debug.Assert(TotalWeight <= ushort.MaxValue, "No sum of weights overflows its 16 bits.");

        SumCover();
        ListUsedEdgesAndRareSlots();
        CoverRareSlots();
        SumBases(members.Length);
    }

    /// <summary>The cover changes only where members start and end, so it is filled in from one such rank to the next.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumCover()
    {
        int cover = 0, from = 0;
        for (var word = 0; word < coverChangesAt.Length; word++)
        {
            for (var bits = coverChangesAt[word]; bits != 0; bits &= bits - 1)
            {
                var rank = 64 * word + BitOperations.TrailingZeroCount(bits);
                FillCover(from, rank, cover);
                cover += coverChanges[rank];
                (coverChanges[rank], from) = (0, rank);
            }

            coverChangesAt[word] = 0;
        }

        FillCover(from, coverChanges.Length, cover);
    }

    /// <summary>It writes whole vectors, so up to a step too far. The next call mends that, and the array has room for the last.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void FillCover(int from, int to, int cover)
    {
        for (; from < to; from += Step)
        {
            Vector256.Create((ushort)cover).CopyTo(Cover, from);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ListUsedEdgesAndRareSlots()
    {
        var (edges, slots, words, listed, found) = (layout.Edges, layout.Slots, UsedEdges, usedEdges, rareSlots);
        int edgeCount = 0, slotCount = 0, previous = -1;
        for (var word = 0; word < words.Length; word++)
        {
            for (var bits = words[word]; bits != 0; bits &= bits - 1)
            {
                var edge = listed[edgeCount++] = 64 * word + BitOperations.TrailingZeroCount(bits);

                // The slot is written in any case, and kept if it is new and outside the core. A branch would often be mispredicted.
                var slot = found[slotCount] = edges[edge].To;
                slotCount += (1 - slots[slot].IsCore) & (slot != previous ? 1 : 0);
                previous = slot;
            }
        }

        (usedEdgeCount, rareSlotCount) = (edgeCount, slotCount);
    }

    /// <summary>
    /// Finds the cover of each slot outside the core. That of its core rank is not exact enough, because members can start and end
    /// between two core slots, and a long stretch at a gene's end can be outside the core.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CoverRareSlots()
    {
        var slots = RareSlots;
        for (int first = 0, end = 0; first < slots.Length; first = end)
        {
            var rank = layout.Slots[slots[first]].CoresBefore;
            var cover = Cover[rank] - (rank < layout.CoreCount ? Starting[layout.CoreSlots[rank]] : 0);
            for (; end < slots.Length && layout.Slots[slots[end]].CoresBefore == rank; end++)
            {
                cover -= Starting[slots[end]];
            }

            foreach (var slot in slots[first..end])
            {
                cover += Starting[slot];
                rare[RareStride * slot + RareCover] = (ushort)cover;
                cover -= Ending[slot];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Clear()
    {
        var (edges, edgeWeights, used, counts) = (layout.Edges, EdgeWeights, UsedEdges, rare);
        foreach (var edge in usedEdges.AsSpan(0, usedEdgeCount))
        {
            edgeWeights[edge] = 0;
            used[edge >> 6] = 0;
            Vector128<ushort>.Zero.CopyTo(counts, RareStride * edges[edge].To);
        }

        foreach (var slot in EndSlots)
        {
            Starting[slot] = Ending[slot] = 0;
        }

        EndSlots.Clear();
        TotalWeight = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddJumps(int row, ushort weight)
    {
        var (edges, edgeWeights, used, counts) = (layout.Edges, EdgeWeights, UsedEdges, rare);
        foreach (var jump in index.Jumps(row))
        {
            var at = RareStride * edges[jump.Edge].To;
            edgeWeights[jump.Edge] += weight;
            used[jump.Edge >> 6] |= 1UL << jump.Edge;
            counts[at] += weight;
            counts[at + 1 + Nucleotide.CodeOfMask[jump.Mask]] += weight;
        }

        int first = layout.SlotOfColumn[index.FirstColumn(row)], last = layout.SlotOfColumn[index.LastColumn(row)];
        Starting[first] += weight;
        Ending[last] += weight;
        EndSlots.Add(first);
        EndSlots.Add(last);
        ChangeCover(layout.Slots[first].CoresBefore, weight);
        ChangeCover(layout.Slots[last].CoresBefore + 1, -weight);
        TotalWeight += weight;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ChangeCover(int rank, int change)
    {
        coverChanges[rank] += change;
        coverChangesAt[rank >> 6] |= 1UL << rank;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumBases(int count)
    {
        var memberWeights = weights.AsSpan(0, count);
        var memberRows = rows.AsSpan(0, count);
        Debug.Assert(stride % Step == 0, "Rows are padded, so the last step stays inside them.");
        for (var at = FromCore / Step * Step; at < ToCore; at += Step)
        {
            Vector256<ushort> any = default, a = default, c = default, g = default, t = default;
            for (var i = 0; i < memberRows.Length; i++)
            {
                var masks = Vector256.WidenLower(Vector128.Load((byte*)memberRows[i] + at).ToVector256Unsafe());
                var weight = Vector256.Create(memberWeights[i]);
                any += Vector256.Min(masks, Vector256<ushort>.One) * weight;
                a += weight & Vector256.Equals(masks, Vector256.Create((ushort)Nucleotide.A));
                c += weight & Vector256.Equals(masks, Vector256.Create((ushort)Nucleotide.C));
                g += weight & Vector256.Equals(masks, Vector256.Create((ushort)Nucleotide.G));
                t += weight & Vector256.Equals(masks, Vector256.Create((ushort)Nucleotide.T));
            }

            any.CopyTo(planes, at);
            a.CopyTo(planes, at + stride);
            c.CopyTo(planes, at + 2 * stride);
            g.CopyTo(planes, at + 3 * stride);
            t.CopyTo(planes, at + 4 * stride);
        }
    }
}
