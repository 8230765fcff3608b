using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using Ribomesh.Numerics;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Posterior;

/// <summary>
/// Sums over all paths of some bases through a window's graph, 16 bases at a time. <see cref="ScalarForwardBackward"/> states the
/// recurrence plainly. Each node's row is in floats, times a power of two of its own. One for each thread.
/// </summary>
internal abstract unsafe class ForwardBackward
{
    /// <summary>The most blocks in a band: 96 MB of matrix.</summary>
    public const int BlockLimit = 1 << 19;

    private protected const int Width = Lanes.Count;

    // Rows are kept between 2^10 and 2^56 at their greatest, and lanes under 2^-50 are dropped. So the product of a forward and a backward
    // value is neither infinite nor denormal.
    private protected const int Level = 30;
    private protected const float TooSmall = 1 << 10, TooLarge = 1L << 56, Negligible = 1f / (1L << 50);

    /// <summary>The exponent of a row of zeros, and of a sum of no paths.</summary>
    private protected const int Nothing = -1 << 28;

    private protected const int MantissaBits = 23, ExponentBias = 127;

    /// <summary>The range of the power of two between a product and its probability, within which their quotient stays a float.</summary>
    private protected const int LeastShift = -126, GreatestShift = 110;

    /// <summary>A row whose exponent is this far below its neighbour's adds nothing that could matter.</summary>
    private const int NegligibleExponent = -56;

    /// <summary>Memory grows to twice what is needed, but by at most this many floats.</summary>
    private const int MostSpare = 1 << 20;

    // For each block of bases: the share of A, C, G and T at each lane; the lane of the last base; and all lanes before that.
    private protected const int QueryStride = 6 * Width, IsLast = 4 * Width, IsEarlier = 5 * Width;

    // For each block of each node: the match row, and the two rows that its neighbours read.
    private protected const int CellStride = 3 * Width, ToMatch = Width, ToDelete = 2 * Width;

    // Probability in the two outermost lanes means that the band is too narrow.
    private const uint LowRim = 0x0003, HighRim = 0xC000;

    private LikelyLanes[] likely = [];
    private float[] queryMemory = [];
    private float[] cellMemory = [];
    private Row[] rows = [];

    private protected float* Query { get; private set; }

    private protected float* Cells { get; private set; }

    private protected Row[] Rows => rows;

    /// <summary>The sum over all paths is this, from 1 to 2, times 2 to the power of <see cref="TotalExponent"/>.</summary>
    private protected double Total { get; set; }

    private protected int TotalExponent { get; set; }

    public static ForwardBackward Create(int vectorBits) => vectorBits switch
    {
        512 => new ForwardBackward<Lanes512>(),
        256 => new ForwardBackward<Lanes256>(),
        _ => new ForwardBackward<Lanes128>(),
    };

    /// <summary>Runs the forward pass within the graph's band. Returns false if no path is left.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Forward(WindowGraph graph, ReadOnlySpan<byte> bases)
    {
        graph.AssertWellFormed(bases.Length);
        Buffers.Reserve(ref rows, graph.NodeCount);
        var blocks = 0;
        for (var n = 0; n < graph.NodeCount; n++)
        {
            ref readonly var node = ref graph.Nodes[n];
            var count = node.ToBlock - node.FromBlock;
            rows[n] = new Row { Origin = (blocks - node.FromBlock) * CellStride, FromBlock = node.FromBlock, Blocks = count };
            blocks += count;
        }

        Debug.Assert(blocks <= BlockLimit, "Offsets into the cells fit 32 bits.");

        // The backward pass writes an entry for each block before it knows whether to keep it, so there is one to spare.
        Buffers.Reserve(ref likely, blocks + 1);
        Cells = Pinned(ref cellMemory, blocks * CellStride);
        var queryLength = (bases.Length / Width + 1) * QueryStride;
        var query = Query = Pinned(ref queryMemory, queryLength);
        new Span<float>(query, queryLength).Clear();
        for (var j = 1; j <= bases.Length; j++)
        {
            var lane = query + (j >> Lanes.Shift) * QueryStride + (j & (Width - 1));
            var mask = (uint)bases[j - 1];
            Debug.Assert(mask <= Nucleotide.Any, "A mask has bits for the four rows of shares only.");
            var share = Reciprocals[BitOperations.PopCount(mask)];
            for (; mask != 0; mask &= mask - 1)
            {
                lane[BitOperations.TrailingZeroCount(mask) * Width] = share;
            }

            lane[j == bases.Length ? IsLast : IsEarlier] = 1;
        }

        RunForward(graph);
        return Total > 0;
    }

    /// <summary>After the forward pass: the natural logarithm of the summed odds of all paths.</summary>
    public double LogOdds() => PortableMath.Log(Total) + TotalExponent * PortableMath.Ln2;

    /// <summary>
    /// After the forward pass: adds the likely columns of the window's bases. Returns whether any lies at the band's edge.
    /// </summary>
    /// <param name="graph">As in the forward pass.</param>
    /// <param name="posteriors">Gets the columns.</param>
    /// <param name="firstBase">The position of the window's first base in the query.</param>
    /// <param name="bases">The number of bases in the window.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Backward(WindowGraph graph, Posteriors posteriors, int firstBase, int bases)
    {
        Debug.Assert(Total > 0 && graph.NodeCount <= rows.Length, "The forward pass found a path through this graph.");
        var touchesEdge = false;
        foreach (var (n, block, likelyLanes, scale) in likely.AsSpan(0, RunBackward(graph, likely, posteriors.LeastKept)))
        {
            ref readonly var node = ref graph.Nodes[n];
            var products = Cells + rows[n].Origin + block * CellStride;
            var lowRim = block == node.FromBlock && block > 0 ? LowRim : 0;
            var highRim = block == node.ToBlock - 1 && block < bases / Width ? HighRim : 0;
            touchesEdge |= (likelyLanes & (lowRim | highRim)) != 0;
            for (var lanes = likelyLanes; lanes != 0; lanes &= lanes - 1)
            {
                var lane = BitOperations.TrailingZeroCount(lanes);
                posteriors.Add(firstBase + block * Width + lane - 1, node.Column, float.MinNative(products[lane] * scale, 1));
            }
        }

        return touchesEdge;
    }

    private static ReadOnlySpan<float> Reciprocals => [0, 1, 1f / 2, 1f / 3, 1f / 4];

    private protected abstract void RunForward(WindowGraph graph);

    /// <summary>
    /// Replaces each match row by its product with the backward one, lists the blocks with likely lanes, and counts those.
    /// </summary>
    private protected abstract int RunBackward(WindowGraph graph, LikelyLanes[] likely, float leastLikely);

    /// <summary>2 to a power that is not positive; 0 where that could not matter.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private protected static float Shrink(int exponent) => exponent < NegligibleExponent ? 0 : PowerOfTwo(exponent);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private protected static float PowerOfTwo(int exponent)
    {
        Debug.Assert(exponent is > -ExponentBias and <= ExponentBias, "The power is a normal float.");
        return BitConverter.Int32BitsToSingle((ExponentBias + exponent) << MantissaBits);
    }

    /// <summary>Room for this many floats at an address that never moves. It is valid until the next call with the same array.</summary>
    private static float* Pinned(ref float[] memory, int length)
    {
        if (memory.Length < length + Width)
        {
            memory = GC.AllocateUninitializedArray<float>(length + Math.Min(length, MostSpare) + Width, pinned: true);
        }

        return Buffers.AlignToCacheLine((float*)Unsafe.AsPointer(ref memory[0]));
    }

    /// <summary>
    /// The lanes of a block that exceed <see cref="Posteriors.LeastKept"/>, and what turns their products into probabilities.
    /// </summary>
    private protected readonly record struct LikelyLanes(int Node, int Block, uint Lanes, float Scale);

    private protected struct Row
    {
        /// <summary>Where block 0 would be among the cells.</summary>
        public int Origin;
        public int FromBlock, Blocks;

        /// <summary>Of the match row, and of the two rows that neighbours read.</summary>
        public int MatchExponent, Exponent;
    }
}
