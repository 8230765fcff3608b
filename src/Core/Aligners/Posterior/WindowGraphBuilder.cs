using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior;

/// <summary>
/// Cuts a window out of the family's graph. The whole reference's common edges are mixed in at a low weight, so that a query can take a
/// shape that none of its relatives has, and the graph has no holes where they are partial. One for each thread.
/// </summary>
internal sealed class WindowGraphBuilder(ColumnLayout layout)
{
    /// <summary>The odds that a query runs on where its relatives end.</summary>
    private const float GeneEndClip = 0.05f;

    private readonly int[] nodeOfSlot = new int[layout.Slots.Length];
    private readonly Flow[] flows = new Flow[layout.Slots.Length];

    /// <summary>
    /// Builds the graph from one backbone position to another. An open end may lie at any node, and leave bases unaligned.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Build(WindowGraph graph, ScoringModel model, FamilyProfile family, Backbone backbone, Window window)
    {
        // At the gene's ends, columns beyond the backbone's belong to the window too.
        var firstSlot = window.IsStartOpen && window.FirstPosition == 0 && family.FromCore == 0 ? 0 : backbone.Slots[window.FirstPosition];
        var lastSlot = window.IsEndOpen && window.LastPosition == backbone.Length - 1 && family.ToCore == layout.CoreCount
            ? layout.Slots.Length - 1
            : backbone.Slots[window.LastPosition];
        int firstEdge = model.FirstEdgeTo[firstSlot], endEdge = model.FirstEdgeTo[lastSlot + 1];
        graph.Reserve(lastSlot - firstSlot + 1, endEdge - firstEdge);

        var (nodes, links, slots, edges) = (graph.Nodes, graph.Links, layout.Slots, layout.Edges);
        int nodeCount = 0, linkCount = 0, position = window.FirstPosition, current = -1, coreStep = -1;
        var unexplained = 0;
        if (!window.IsStartOpen)
        {
            nodeOfSlot[firstSlot] = nodeCount;
            flows[nodeCount++] = new Flow(firstSlot, family.CoverAt(firstSlot, slots[firstSlot]));
            nodes[0].IncomingEnd = 0;
            firstEdge = model.FirstEdgeTo[firstSlot + 1];
        }

        for (var word = firstEdge >> 6; word << 6 < endEdge; word++)
        {
            var bits = family.UsedEdges[word] | model.CommonEdges[word];
            bits &= word == firstEdge >> 6 ? ulong.MaxValue << firstEdge : ulong.MaxValue;
            for (bits &= word == endEdge >> 6 ? (1UL << endEdge) - 1 : ulong.MaxValue; bits != 0; bits &= bits - 1)
            {
                var edge = (word << 6) + BitOperations.TrailingZeroCount(bits);
                var (from, to, _) = edges[edge];
                ref readonly var slot = ref slots[to];
                if (to != current)
                {
                    if (coreStep >= 0)
                    {
                        links[coreStep].Odds += unexplained;
                    }

                    // A node that nothing in the window leads to is of no use, unless a path may start there.
                    nodeCount -=
                        current >= 0 && !window.IsStartOpen && nodes[nodeCount - 1].IncomingEnd == nodes[nodeCount - 2].IncomingEnd ? 1 : 0;
                    (current, coreStep) = (to, -1);
                    unexplained = slot.IsCore != 0 ? family.Plane(0)[slot.CoresBefore] : 0;
                    nodeOfSlot[to] = nodeCount;
                    flows[nodeCount++] = new Flow(to, family.CoverAt(to, slot));
                }

                unexplained -= family.EdgeWeights[edge];
                if (from >= firstSlot && nodeOfSlot[from] is var source && source < nodeCount && flows[source].Slot == from)
                {
                    coreStep =
                        slot.IsCore != 0 && slot.CoresBefore > 0 && from == layout.CoreSlots[slot.CoresBefore - 1] ? linkCount : coreStep;
                    var weight = family.EdgeWeights[edge] + model.ReferenceEdges * flows[source].Cover * model.EdgeShares[edge];
                    links[linkCount++] = new Link(source, nodeCount - 1, weight, -1);
                }

                nodes[nodeCount - 1].IncomingEnd = linkCount;
            }
        }

        if (coreStep >= 0)
        {
            links[coreStep].Odds += unexplained;
        }

        graph.NodeCount = nodeCount;
        for (var n = 0; n < nodeCount; n++)
        {
            while (position <= window.LastPosition && backbone.Slots[position] <= flows[n].Slot)
            {
                position++;
            }

            nodes[n].Progress = position - window.FirstPosition;
            Describe(ref nodes[n], ref flows[n], model, family, window);
        }

        Connect(graph, linkCount, model);
        if (!window.IsStartOpen)
        {
            nodes[0].Start = 1;
        }

        if (!window.IsEndOpen && nodeCount > 0 && flows[nodeCount - 1].Slot == lastSlot)
        {
            nodes[nodeCount - 1].End = 1;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Describe(ref Node node, ref Flow flow, ScoringModel model, FamilyProfile family, Window window)
    {
        ref readonly var slot = ref layout.Slots[flow.Slot];
        ref readonly var odds = ref model.Slots[flow.Slot];
        var (filled, bases) = family.At(flow.Slot, slot);
        var cover = flow.Cover;
        var referenceWeight = model.ReferenceEdges * cover * slot.Filled / slot.Spanning;
        flow.Weight = filled + referenceWeight;

        // Ambiguous bases, and the reference's own weight, are spread as the column's bases are.
        var shares =
            (Vector128.ConvertToSingle(bases) + odds.Frequencies * (filled - Vector128.Sum(bases) + referenceWeight)) / flow.Weight;
        shares += (Vector128.Sqrt(shares) - shares) * model.MinorityBoost;
        var partners = Vector128.Shuffle(shares, Vector128.Create(2, 3, 0, 1));
        var others = Vector128.Shuffle(shares + partners, Vector128.Create(1, 0, 1, 0));
        node.Emission = shares * model.Match + partners * model.Transition + others * model.Transversion + odds.Profile;
        node.Column = slot.Column;
        (node.InsertionOpen, node.DeletionOpen, node.FirstOutgoing) = (odds.InsertionOpen, odds.DeletionOpen, -1);
        node.Start = node.ClippedStart = node.End = node.ClippedEnd = 0;
        if (window.IsStartOpen || window.IsEndOpen)
        {
            var anywhere = model.OddsOfShare(flow.Weight / cover) * model.PartialEnd;
            if (window.IsStartOpen)
            {
                (node.Start, node.ClippedStart) = EndOdds(family.Starting[flow.Slot], anywhere, model, family);
            }

            if (window.IsEndOpen)
            {
                (node.End, node.ClippedEnd) = EndOdds(family.Ending[flow.Slot], anywhere, model, family);
            }
        }
    }

    /// <summary>Where relatives end, the query is likely to end too, or to run on beyond the gene.</summary>
    private static (float Whole, float Clipped) EndOdds(int weight, float anywhere, ScoringModel model, FamilyProfile family)
    {
        var withRelatives = weight == 0 ? 0 : model.OddsOfShare((float)weight / family.TotalWeight);
        return (anywhere + withRelatives, anywhere * model.Clip + withRelatives * GeneEndClip);
    }

    /// <summary>
    /// Turns the links' weights into odds, lists them by their source, and marks the nodes with no room for an insertion.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Connect(WindowGraph graph, int linkCount, ScoringModel model)
    {
        var nodes = graph.Nodes;
        var links = graph.Links.AsSpan(0, linkCount);
        foreach (var link in links)
        {
            flows[link.From].Leaving += link.Odds;
            flows[link.From].WithRoom += nodes[link.To].Column - nodes[link.From].Column > 1 ? link.Odds : 0;
        }

        for (var i = 0; i < links.Length; i++)
        {
            ref var link = ref links[i];
            link.Odds = model.OddsOfShare(link.Odds / flows[link.From].Leaving);
            (link.NextOutgoing, nodes[link.From].FirstOutgoing) = (nodes[link.From].FirstOutgoing, i);
        }

        for (var n = 0; n < graph.NodeCount; n++)
        {
            nodes[n].InsertionOpen *= model.NoRoom + (flows[n].WithRoom > 0 ? flows[n].WithRoom / flows[n].Leaving : 0);
        }
    }

    private struct Flow(int slot, int cover)
    {
        public readonly int Slot = slot;
        public readonly float Cover = Math.Max(cover, 1);
        public float Weight, Leaving, WithRoom;
    }
}

/// <summary>Query bases and backbone positions, both inclusive. A closed end is an anchor's base, on its position.</summary>
internal readonly record struct Window(int FirstBase, int LastBase, int FirstPosition, int LastPosition, bool IsStartOpen, bool IsEndOpen)
{
    public int Bases => LastBase - FirstBase + 1;

    public bool IsClosed => !IsStartOpen && !IsEndOpen;

    public int Positions => LastPosition - FirstPosition + 1;
}
