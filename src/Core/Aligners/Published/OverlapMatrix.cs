using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Ribomesh.Numerics;

namespace Ribomesh.Aligners.Published;

/// <summary>
/// The matrices H, P (deletion) and Q (insertion) of the SINA paper's equations 4 to 9, over a graph's nodes and a query's positions.
/// Position j stands after j bases. Only one stripe of positions is held, with the values on the left border of each, so memory grows
/// with the square root of the query's length, and the traceback computes each stripe a second time.
/// </summary>
internal sealed class OverlapMatrix(TemplateGraph graph, bool forbidOverflow)
{
    private const int Impossible = int.MinValue / 2;
    private const int Lanes = 8;
    private const int NarrowestStripe = 64;

    // A row is Lanes cells, of which the last holds the left border, and then the stripe.
    private int[] best = [], deleted = [], inserted = [], masks = [];
    private Border[] borders = [];
    private int stripeLength, stride, loadedStripe, nodeCount;

    /// <summary>
    /// Fills the matrix, and finds the best cell at the query's end or at a node without successor. The last of equals wins.
    /// </summary>
    public (int Node, int Position, int Score) Fill(ReadOnlySpan<byte> query)
    {
        var stripes = Allocate(query);
        var nodes = graph.Nodes;
        var end = (Node: 0, Position: 0, Score: int.MinValue);
        for (var stripe = 0; stripe < stripes; stripe++)
        {
            Compute(stripe, nodeCount - 1);
            var last = Math.Min(query.Length, (stripe + 1) * stripeLength);
            for (var node = 1; node < nodeCount; node++)
            {
                var first = !nodes[node].HasSuccessor ? stripe * stripeLength + 1 : query.Length;
                for (var position = first; position <= last; position++)
                {
                    if (Best(node, position) >= end.Score)
                    {
                        end = (node, position, Best(node, position));
                    }
                }
            }
        }

        return end;
    }

    /// <summary>
    /// Makes the cells at a position readable, and H at the one before, up to a node. Neither may grow from call to call.
    /// </summary>
    public void MoveTo(int node, int position)
    {
        var stripe = (position - 1) / stripeLength;
        if (stripe != loadedStripe)
        {
            Compute(stripe, node);
        }
    }

    public int Best(int node, int position) => best[Cell(node, position)];

    public int Deleted(int node, int position) => deleted[Cell(node, position)];

    public int Inserted(int node, int position) => inserted[Cell(node, position)];

    private int Cell(int node, int position) => node * stride + Lanes - 1 + position - loadedStripe * stripeLength;

    private int Allocate(ReadOnlySpan<byte> query)
    {
        nodeCount = graph.Nodes.Length;
        stripeLength = Math.Max(NarrowestStripe, (int)Math.Sqrt(query.Length) / Lanes * Lanes);
        stride = Lanes + stripeLength;
        var stripes = (query.Length + stripeLength - 1) / stripeLength;
        Buffers.Reserve(ref best, checked(nodeCount * stride));
        Buffers.Reserve(ref deleted, nodeCount * stride);
        Buffers.Reserve(ref inserted, nodeCount * stride);
        Buffers.Reserve(ref borders, checked(nodeCount * (stripes + 1)));
        Buffers.Reserve(ref masks, stripes * stripeLength);
        Array.Clear(masks);
        for (var i = 0; i < query.Length; i++)
        {
            masks[i] = query[i];
        }

        // Free ends: H is 0 at the start node and at position 0.
        best.AsSpan(0, stride).Clear();
        deleted.AsSpan(0, stride).Fill(Impossible);
        borders.AsSpan(0, nodeCount).Fill(new Border(0, Impossible, 0));
        return stripes;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe void Compute(int stripe, int lastNode)
    {
        Debug.Assert(lastNode < nodeCount && best.Length >= nodeCount * stride, "Every node has a row.");
        Debug.Assert(stripeLength % Lanes == 0 && masks.Length >= (stripe + 1) * stripeLength, "Stripes are read in whole vectors.");
        loadedStripe = stripe;
        var nodes = graph.Nodes;
        var edges = graph.Edges;
        var (length, step) = (stripeLength, stride);
        fixed (int* h0 = &best[Lanes], p0 = &deleted[Lanes], q0 = &inserted[Lanes], query = &masks[stripe * length], scores = graph.Scores)
        {
            for (var index = 1; index <= lastNode; index++)
            {
                ref readonly var node = ref nodes[index];
                int* h = h0 + index * step, p = p0 + index * step, q = q0 + index * step;
                var border = borders[stripe * nodeCount + index];
                h[-1] = border.Best;

                // Equations 4 and 6 take the greatest of each term over the predecessors. With several, gather those in this node's rows.
                var edge = edges[node.FirstEdge];
                Debug.Assert((uint)edge.From < (uint)index, "An edge comes from an earlier node.");
                int* fromH = h0 + edge.From * step, fromP = p0 + edge.From * step;
                while (edge.Next >= 0)
                {
                    edge = edges[edge.Next];
                    int* otherH = h0 + edge.From * step, otherP = p0 + edge.From * step;
                    q[-1] = Math.Max(fromH[-1], otherH[-1]);
                    for (var j = 0; j < length; j += Lanes)
                    {
                        Vector256.Max(Vector256.Load(fromH + j), Vector256.Load(otherH + j)).Store(q + j);
                        Vector256.Max(Vector256.Load(fromP + j), Vector256.Load(otherP + j)).Store(p + j);
                    }

                    fromH = q;
                    fromP = p;
                }

                MatchOrDelete(in node, scores + index * ScoringScheme.Masks, query, fromH, fromP, h, p, length);
                borders[(stripe + 1) * nodeCount + index] =
                    forbidOverflow ? InsertWithinRoom(in node, border, h, q, length) : Insert(in node, border, h, q, length);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe void MatchOrDelete(
        in TemplateNode node, int* table, int* query, int* fromH, int* fromP, int* h, int* p, int length)
    {
        var (low, high) = (Vector256.Load(table), Vector256.Load(table + Lanes));
        var (open, extend) = (Vector256.Create(node.DeleteOpen), Vector256.Create(node.DeleteExtend));
        for (var j = 0; j < length; j += Lanes)
        {
            // A shuffle gives 0 for an index out of range, so each mask finds its score in one half of the table.
            var mask = Vector256.Load(query + j);
            var score = Vector256.Shuffle(low, mask) | Vector256.Shuffle(high, mask - Vector256.Create(Lanes));
            var deletion = Vector256.Max(Vector256.Load(fromH + j) - open, Vector256.Load(fromP + j) - extend);
            deletion.Store(p + j);
            Vector256.Max(Vector256.Load(fromH + j - 1) + score, deletion).Store(h + j);
        }
    }

    /// <summary>Equation 5. With the extension penalties up to each lane added to it, Q is a running maximum of H.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe Border Insert(in TemplateNode node, Border border, int* h, int* q, int length)
    {
        var ramp = Vector256<int>.Indices * node.InsertExtend;
        var opening = ramp + Vector256.Create(node.InsertExtend - node.InsertOpen);
        var acrossLanes = Vector256.Create(Lanes * node.InsertExtend);
        var notFirstLane = Vector256.Create(int.MaxValue).WithElement(0, Impossible);
        var carried = Vector256.Create(border.NextInserted);
        for (var j = 0; j < length; j += Lanes)
        {
            var without = Vector256.Load(h + j);
            var running = without + opening;
            running = Vector256.Max(running, Vector256.Shuffle(running, Vector256.Create(0, 0, 1, 2, 3, 4, 5, 6)));
            running = Vector256.Max(running, Vector256.Shuffle(running, Vector256.Create(0, 1, 0, 1, 2, 3, 4, 5)));
            running = Vector256.Max(running, Vector256.Shuffle(running, Vector256.Create(0, 1, 2, 3, 0, 1, 2, 3)));
            var before = Vector256.Min(Vector256.Shuffle(running, Vector256.Create(0, 0, 1, 2, 3, 4, 5, 6)), notFirstLane);
            var insertion = Vector256.Max(before, carried) - ramp;
            insertion.Store(q + j);
            Vector256.Max(without, insertion).Store(h + j);
            carried = Vector256.Max(carried, Vector256.Shuffle(running, Vector256.Create(Lanes - 1))) - acrossLanes;
        }

        return new Border(h[length - 1], carried.ToScalar(), 0);
    }

    /// <summary>Equations 8 and 9: an insertion opens only into a free column, and grows only while there is another.</summary>
    private static unsafe Border InsertWithinRoom(in TemplateNode node, Border border, int* h, int* q, int length)
    {
        if (node.Room == 0)
        {
            new Span<int>(q, length).Fill(Impossible);
            return new Border(h[length - 1], Impossible, 0);
        }

        var (insertion, room) = (border.NextInserted, border.RoomLeft);
        for (var j = 0; j < length; j++)
        {
            var opened = h[j] - node.InsertOpen;
            q[j] = insertion;
            h[j] = Math.Max(h[j], insertion);
            var extended = room > 0 ? insertion - node.InsertExtend : Impossible;
            (insertion, room) = extended > opened ? (extended, room - 1) : (opened, node.Room - 1);
        }

        return new Border(h[length - 1], insertion, room);
    }

    /// <summary>H at the position before a stripe, and Q at its first position with the free columns which that insertion leaves.</summary>
    private readonly record struct Border(int Best, int NextInserted, int RoomLeft);
}
