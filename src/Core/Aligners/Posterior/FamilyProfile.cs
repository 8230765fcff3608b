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
    private readonly List<int> usedEdges = [];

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
        Cover = new int[layout.CoreCount + 2];
        EdgeWeights = new ushort[layout.Edges.Length];
        UsedEdges = new ulong[layout.Edges.Length / 64 + 1];
        Starting = new ushort[layout.Slots.Length];
        Ending = new ushort[layout.Slots.Length];
    }

    /// <summary>The core ranks for which bases were summed.</summary>
    public int FromCore { get; private set; }

    public int ToCore { get; private set; }

    public int TotalWeight { get; private set; }

    /// <summary>By core rank: the weight of the members that reach to both sides.</summary>
    public int[] Cover { get; }

    /// <summary>The weight on each edge, but for steps from one core slot to the next, which carry whatever is left.</summary>
    public ushort[] EdgeWeights { get; }

    /// <summary>A bit for each edge with weight.</summary>
    public ulong[] UsedEdges { get; }

    /// <summary>By slot: the weight of the members whose first base is there.</summary>
    public ushort[] Starting { get; }

    /// <summary>By slot: the weight of the members whose last base is there.</summary>
    public ushort[] Ending { get; }

    /// <summary>The slots outside the core that some member fills, in order.</summary>
    public List<int> RareSlots { get; } = [];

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

        // So far the cover holds only its changes, where members start and end.
        var (cover, sum) = (Cover, 0);
        for (var core = 0; core < cover.Length; core++)
        {
            sum += cover[core];
            cover[core] = sum;
        }

        ListUsedEdgesAndRareSlots();
        CoverRareSlots();
        SumBases(members.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ListUsedEdgesAndRareSlots()
    {
        var (edges, slots) = (layout.Edges, layout.Slots);
        for (var word = 0; word < UsedEdges.Length; word++)
        {
            for (var bits = UsedEdges[word]; bits != 0; bits &= bits - 1)
            {
                var edge = 64 * word + BitOperations.TrailingZeroCount(bits);
                usedEdges.Add(edge);
                if (slots[edges[edge].To].IsCore == 0 && (RareSlots.Count == 0 || RareSlots[^1] != edges[edge].To))
                {
                    RareSlots.Add(edges[edge].To);
                }
            }
        }
    }

    /// <summary>
    /// Finds the cover of each slot outside the core. That of its core rank is not exact enough, because members can start and end
    /// between two core slots, and a long stretch at a gene's end can be outside the core.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CoverRareSlots()
    {
        var slots = CollectionsMarshal.AsSpan(RareSlots);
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

    private void Clear()
    {
        foreach (var edge in usedEdges)
        {
            EdgeWeights[edge] = 0;
            UsedEdges[edge >> 6] = 0;
            rare.AsSpan(RareStride * layout.Edges[edge].To, RareStride).Clear();
        }

        foreach (var slot in EndSlots)
        {
            Starting[slot] = Ending[slot] = 0;
        }

        usedEdges.Clear();
        RareSlots.Clear();
        EndSlots.Clear();
        Array.Clear(Cover);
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
        Cover[layout.Slots[first].CoresBefore] += weight;
        Cover[layout.Slots[last].CoresBefore + 1] -= weight;
        TotalWeight += weight;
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
