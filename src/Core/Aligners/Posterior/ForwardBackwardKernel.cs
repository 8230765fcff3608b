using System.Diagnostics;
using System.Runtime.CompilerServices;
using Ribomesh.Numerics;

namespace Ribomesh.Aligners.Posterior;

/// <summary>The two passes, written once for every vector width.</summary>
internal sealed unsafe class ForwardBackward<T> : ForwardBackward
    where T : struct, ILanes<T>
{
    private static ReadOnlySpan<float> FirstLane => [1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];

    private protected override int RunBackward(WindowGraph graph, LikelyLanes[] likely, float leastLikely)
    {
        fixed (Node* nodes = graph.Nodes)
        fixed (Link* links = graph.Links)
        fixed (Row* rows = Rows)
        fixed (LikelyLanes* found = likely)
        {
            var count = (int)(Backward(graph, nodes, links, rows, found, leastLikely) - found);
            Debug.Assert(count < likely.Length, "The list has an entry for each block, and one to spare.");
            return count;
        }
    }

    private protected override void RunForward(WindowGraph graph)
    {
        fixed (Node* nodes = graph.Nodes)
        fixed (Link* links = graph.Links)
        fixed (Row* rows = Rows)
        {
            Forward(graph, nodes, links, rows);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private LikelyLanes* Backward(WindowGraph graph, Node* nodes, Link* links, Row* rows, LikelyLanes* found, float leastLikely)
    {
        float* cells = Cells, query = Query;
        var (inverseTotal, floorOfTotal) = ((float)(1 / Total), (float)(leastLikely * Total));
        var (decay, floor) = (new Decay(graph), T.Broadcast(Negligible));
        for (var n = graph.NodeCount - 1; n >= 0; n--)
        {
            ref readonly var node = ref nodes[n];
            ref var row = ref rows[n];
            var exponent = node.End > 0 ? -Level : Nothing;
            for (var i = node.FirstOutgoing; i >= 0; i = links[i].NextOutgoing)
            {
                exponent = Math.Max(exponent, rows[links[i].To].Exponent);
            }

            // A product of a forward and a backward value, times this, is a probability.
            var shift = Math.Min(Math.Max(exponent + row.MatchExponent - TotalExponent, LeastShift), GreatestShift);
            var scale = inverseTotal * PowerOfTwo(shift);
            var likely = T.Broadcast(floorOfTotal * PowerOfTwo(-shift));
            var end = node.End > 0 ? Shrink(-Level - exponent) * (1 << Level) : 0;
            T laterInsert = default, laterMatch = default, greatest = default;
            for (var block = node.ToBlock - 1; block >= node.FromBlock; block--)
            {
                T onwardMatch = default, onwardDelete = default;
                for (var i = node.FirstOutgoing; i >= 0; i = links[i].NextOutgoing)
                {
                    Gather(cells, rows[links[i].To], block, links[i].Odds, exponent, ref onwardMatch, ref onwardDelete);
                }

                // insert[j] = onwardMatch[j + 1] + extend * insert[j + 1]: an insertion that starts with base j + 1.
                var insert = T.Window(onwardMatch, laterInsert, 1);
                insert += T.Broadcast(decay.One) * T.Window(insert, default, 1);
                insert += T.Broadcast(decay.Two) * T.Window(insert, default, 2);
                insert += T.Broadcast(decay.Four) * T.Window(insert, default, 4);
                insert += T.Broadcast(decay.Eight) * T.Window(insert, default, 8);
                laterInsert = T.Flush(onwardMatch + T.Broadcast(decay.One) * insert, floor);

                var own = query + block * QueryStride;
                var match = onwardMatch + T.Broadcast(node.DeletionOpen) * onwardDelete;
                if (end > 0)
                {
                    match += T.Broadcast(end * node.End) * T.Load(own + IsLast)
                        + T.Broadcast(end * node.ClippedEnd) * T.Load(own + IsEarlier);
                }

                match = T.Flush(match + T.Broadcast(node.InsertionOpen) * insert, floor);
                var cell = cells + row.Origin + block * CellStride;
                var emitted = match * Emission(node, own);
                var delete = T.Flush(onwardMatch + T.Broadcast(decay.Deletion) * onwardDelete, floor);
                T.Store(T.Window(emitted, laterMatch, 1), cell + ToMatch);
                T.Store(delete, cell + ToDelete);
                laterMatch = emitted;
                greatest = T.Max(greatest, T.Max(emitted, delete));

                // The likely lanes are only noted here: a branch on them would stall the recurrence.
                var product = T.Load(cell) * match;
                T.Store(product, cell);
                var lanes = T.GreaterMask(product, likely);
                *found = new LikelyLanes(n, block, lanes, scale);
                found += lanes != 0 ? 1 : 0;
            }

            row.Exponent = Settle(cells, row, greatest, exponent);
        }

        return found;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Forward(WindowGraph graph, Node* nodes, Link* links, Row* rows)
    {
        float* cells = Cells, query = Query;
        var scratch = stackalloc float[Width];
        FirstLane.CopyTo(new Span<float>(scratch, Width));
        var (decay, floor) = (new Decay(graph), T.Broadcast(Negligible));
        T total = default;
        int totalExponent = Nothing, firstLink = 0;
        for (var n = 0; n < graph.NodeCount; n++)
        {
            ref readonly var node = ref nodes[n];
            ref var row = ref rows[n];
            var exponent = node.Start > 0 ? -Level : Nothing;
            for (var i = firstLink; i < node.IncomingEnd; i++)
            {
                exponent = Math.Max(exponent, rows[links[i].From].Exponent);
            }

            var start = node.Start > 0 ? Shrink(-Level - exponent) * (1 << Level) : 0;
            T earlierInsert = default, earlierArrival = default, greatest = default, ending = default;
            for (var block = node.FromBlock; block < node.ToBlock; block++)
            {
                T arrival = default, delete = default;
                for (var i = firstLink; i < node.IncomingEnd; i++)
                {
                    Gather(cells, rows[links[i].From], block, links[i].Odds, exponent, ref arrival, ref delete);
                }

                var own = query + block * QueryStride;
                if (start > 0)
                {
                    arrival += T.Broadcast(start * node.ClippedStart) * T.Load(own + IsEarlier)
                        + T.Broadcast(block == 0 ? start * node.Start : 0) * T.Load(scratch);
                }

                // match[j] = emission[j] * arrival[j - 1]
                var match = T.Flush(Emission(node, own) * T.Window(earlierArrival, arrival, 15), floor);
                earlierArrival = arrival;

                // insert[j] = open * match[j - 1] + extend * insert[j - 1], as a prefix sum in four doubling steps.
                var opened = T.Broadcast(node.InsertionOpen) * match;
                var insert = T.Window(earlierInsert, opened, 15);
                insert += T.Broadcast(decay.One) * T.Window(default, insert, 15);
                insert += T.Broadcast(decay.Two) * T.Window(default, insert, 14);
                insert += T.Broadcast(decay.Four) * T.Window(default, insert, 12);
                insert += T.Broadcast(decay.Eight) * T.Window(default, insert, 8);
                earlierInsert = T.Flush(opened + T.Broadcast(decay.One) * insert, floor);

                var cell = cells + row.Origin + block * CellStride;
                var onward = match + delete + insert;
                T.Store(match, cell);
                T.Store(onward, cell + ToMatch);
                T.Store(T.Flush(T.Broadcast(node.DeletionOpen) * match + T.Broadcast(decay.Deletion) * delete, floor), cell + ToDelete);
                greatest = T.Max(greatest, onward);
                if (node.End > 0)
                {
                    ending +=
                        match * (T.Broadcast(node.End) * T.Load(own + IsLast) + T.Broadcast(node.ClippedEnd) * T.Load(own + IsEarlier));
                }
            }

            if (node.End > 0 && T.GreaterMask(ending, default) != 0)
            {
                var higher = Math.Max(totalExponent, exponent);
                total = total * T.Broadcast(Shrink(totalExponent - higher)) + ending * T.Broadcast(Shrink(exponent - higher));
                totalExponent = higher;
            }

            row.MatchExponent = exponent;
            row.Exponent = Settle(cells, row, greatest, exponent);
            firstLink = node.IncomingEnd;
        }

        T.Store(total, scratch);
        var sum = 0.0;
        for (var lane = 0; lane < Width; lane++)
        {
            sum += scratch[lane];
        }

        var magnitude = sum > 0 ? Math.ILogB(sum) : 0;
        (Total, TotalExponent) = (Math.ScaleB(sum, -magnitude), totalExponent + magnitude);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Emission(in Node node, float* query) =>
        T.Broadcast(node.Emission[0]) * T.Load(query) + T.Broadcast(node.Emission[1]) * T.Load(query + Width)
        + (T.Broadcast(node.Emission[2]) * T.Load(query + 2 * Width) + T.Broadcast(node.Emission[3]) * T.Load(query + 3 * Width));

    /// <summary>Adds a neighbour's two rows, if its band has this block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Gather(float* cells, in Row neighbour, int block, float odds, int exponent, ref T toMatch, ref T toDelete)
    {
        if ((uint)(block - neighbour.FromBlock) < (uint)neighbour.Blocks)
        {
            var weight = T.Broadcast(odds * Shrink(neighbour.Exponent - exponent));
            var cell = cells + neighbour.Origin + block * CellStride;
            toMatch += weight * T.Load(cell + ToMatch);
            toDelete += weight * T.Load(cell + ToDelete);
        }
    }

    /// <summary>Returns the exponent of a finished row, rescaling it if it has drifted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Settle(float* cells, in Row row, T greatest, int exponent)
    {
        if (T.GreaterMask(greatest, T.Broadcast(TooSmall)) != 0 && T.GreaterMask(greatest, T.Broadcast(TooLarge)) == 0)
        {
            return exponent;
        }

        return Math.Max(exponent + Rescale(cells + row.Origin + row.FromBlock * CellStride, row.Blocks), Nothing);
    }

    /// <summary>Brings a node's two outgoing rows back to the usual level, and returns what that adds to their exponent.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Rescale(float* cells, int blocks)
    {
        T greatest = default;
        for (var block = cells; block < cells + blocks * CellStride; block += CellStride)
        {
            greatest = T.Max(greatest, T.Max(T.Load(block + ToMatch), T.Load(block + ToDelete)));
        }

        greatest = T.Max(greatest, T.Window(greatest, default, 8));
        greatest = T.Max(greatest, T.Window(greatest, default, 4));
        greatest = T.Max(greatest, T.Window(greatest, default, 2));
        var lanes = stackalloc float[Width];
        T.Store(T.Max(greatest, T.Window(greatest, default, 1)), lanes);
        var magnitude = (BitConverter.SingleToInt32Bits(lanes[0]) >> MantissaBits) - ExponentBias;
        var excess = Math.Max(magnitude - Level, -ExponentBias);
        var factor = T.Broadcast(PowerOfTwo(-excess));
        for (var block = cells; block < cells + blocks * CellStride; block += CellStride)
        {
            T.Store(factor * T.Load(block + ToMatch), block + ToMatch);
            T.Store(factor * T.Load(block + ToDelete), block + ToDelete);
        }

        return lanes[0] > 0 ? excess : Nothing;
    }

    /// <summary>The odds of extending an insertion by one, two, four and eight bases, and a deletion by one node.</summary>
    private readonly struct Decay
    {
        public readonly float One, Two, Four, Eight, Deletion;

        public Decay(WindowGraph graph)
        {
            (One, Deletion) = (graph.InsertionExtend, graph.DeletionExtend);
            Two = One * One;
            Four = Two * Two;
            Eight = Four * Four;
        }
    }
}
