using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Ribomesh.Analysis.Trees;

/// <summary>A set of bases at each of 64 sites, with one word for each base.</summary>
internal readonly record struct BaseSets(ulong A, ulong C, ulong G, ulong T)
{
    public const int Sites = 64;

    public static BaseSets Any => new(ulong.MaxValue, ulong.MaxValue, ulong.MaxValue, ulong.MaxValue);

    /// <summary>From one mask a site.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Pack(ReadOnlySpan<byte> masks, Span<BaseSets> sets)
    {
        var parts = MemoryMarshal.Cast<byte, Vector128<ushort>>(masks);
        const int PartsInWord = Sites / 16;
        for (var word = 0; word < sets.Length; word++)
        {
            ulong a = 0, c = 0, g = 0, t = 0;
            for (var i = 0; i < PartsInWord; i++)
            {
                // Each shift brings one base's bit to the top of its byte.
                var part = parts[PartsInWord * word + i];
                a |= (ulong)(part << 7).AsByte().ExtractMostSignificantBits() << (16 * i);
                c |= (ulong)(part << 6).AsByte().ExtractMostSignificantBits() << (16 * i);
                g |= (ulong)(part << 5).AsByte().ExtractMostSignificantBits() << (16 * i);
                t |= (ulong)(part << 4).AsByte().ExtractMostSignificantBits() << (16 * i);
            }

            sets[word] = new BaseSets(a, c, g, t);
        }
    }

    /// <summary>The sites at which the two have no base in common.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Conflicts(in BaseSets other) => ~((A & other.A) | (C & other.C) | (G & other.G) | (T & other.T));
}

/// <summary>
/// For each edge, the bases that a most parsimonious history can have on it (Fitch's sets, with the tree rooted on that edge). A query
/// that branches off there adds one change at each site where its base is not among them.
/// </summary>
internal sealed class ParsimonySets
{
    private const int NodesInChunk = 1024;

    private readonly BaseSets[][] chunks;
    private readonly int[] changesOnEdge;

    public ParsimonySets(ForkTree tree, TreeSites sites)
    {
        Words = (sites.Count + BaseSets.Sites - 1) / BaseSets.Sites;
        chunks = new BaseSets[(tree.Count + NodesInChunk - 1) / NodesInChunk][];
        for (var i = 0; i < chunks.Length; i++)
        {
            chunks[i] = new BaseSets[Math.Min(NodesInChunk, tree.Count) * Words];
        }

        // On the way up, a node's sets speak of what is below it alone.
        var masks = new byte[Words * BaseSets.Sites];
        for (var node = 0; node < tree.Count; node++)
        {
            if (tree.IsTip(node))
            {
                sites.Read(tree.Row(node), masks);
                BaseSets.Pack(masks, Of(node));
            }
            else
            {
                Changes += Join(Of(tree.Left(node)), Of(tree.Right(node)), Of(node));
            }
        }

        changesOnEdge = new int[tree.Count];
        JoinWithWhatIsAbove(tree);
    }

    public int Words { get; }

    /// <summary>The fewest changes that explain the rows on this tree.</summary>
    public long Changes { get; }

    /// <summary>The changes that every most parsimonious history has on the edge above a node.</summary>
    public int ChangesOn(int node) => changesOnEdge[node];

    /// <summary>The changes that a query adds on the edge above a node.</summary>
    /// <param name="words">The words in which the query has bases.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Cost(int node, ReadOnlySpan<BaseSets> query, ReadOnlySpan<int> words)
    {
        var sets = Of(node);
        var cost = 0;
        foreach (var word in words)
        {
            cost += BitOperations.PopCount(sets[word].Conflicts(query[word]));
        }

        return cost;
    }

    /// <summary>Fitch's rule: the bases in common, or else those of either and one change. The target may be one of the two.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Join(ReadOnlySpan<BaseSets> one, ReadOnlySpan<BaseSets> other, Span<BaseSets> target)
    {
        var changes = 0;
        for (var i = 0; i < target.Length; i++)
        {
            var (x, y) = (one[i], other[i]);
            var conflicts = x.Conflicts(y);
            changes += BitOperations.PopCount(conflicts);
            target[i] = new BaseSets(
                (x.A & y.A) | (conflicts & (x.A | y.A)),
                (x.C & y.C) | (conflicts & (x.C | y.C)),
                (x.G & y.G) | (conflicts & (x.G | y.G)),
                (x.T & y.T) | (conflicts & (x.T | y.T)));
        }

        return changes;
    }

    private Span<BaseSets> Of(int node) => chunks[node / NodesInChunk].AsSpan(node % NodesInChunk * Words, Words);

    private void JoinWithWhatIsAbove(ForkTree tree)
    {
        var waiting = new Dictionary<int, BaseSets[]> { [tree.Root] = new BaseSets[Words] };
        Array.Fill(waiting[tree.Root], BaseSets.Any);
        foreach (var fork in tree.ForksDownward())
        {
            waiting.Remove(fork, out var aboveFork);
            var (left, right) = (tree.Left(fork), tree.Right(fork));
            var (aboveLeft, aboveRight) = (new BaseSets[Words], new BaseSets[Words]);
            Join(aboveFork, Of(right), aboveLeft);
            Join(aboveFork, Of(left), aboveRight);
            Finish(left, aboveLeft);
            Finish(right, aboveRight);
        }

        void Finish(int node, BaseSets[] above)
        {
            changesOnEdge[node] = Join(Of(node), above, Of(node));
            if (!tree.IsTip(node))
            {
                waiting[node] = above;
            }
        }
    }
}
