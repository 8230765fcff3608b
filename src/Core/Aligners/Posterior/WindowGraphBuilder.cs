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

    private const int EdgesPerWord = 64;

    private readonly int[] nodeOfSlot = new int[layout.Slots.Length];
    private readonly int[] edgeOfLink = new int[layout.Edges.Length];
    private readonly Flow[] flows = new Flow[layout.Slots.Length];

    /// <summary>
    /// Builds the graph from one backbone position to another. An open end may lie at any node, and leave bases unaligned.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Build(WindowGraph graph, ScoringModel model, FamilyProfile family, Backbone backbone, Window window)
    {
        var (firstSlot, lastSlot) = SlotRange(family, backbone, window);
        var linkCount = AddNodesAndLinks(graph, model, family, firstSlot, lastSlot, window.IsStartOpen);
        var (nodes, nodeCount, position) = (graph.Nodes, graph.NodeCount, window.FirstPosition);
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

    /// <summary>The window's first and last slot. At the gene's ends, the slots beyond the backbone's belong to it too.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (int First, int Last) SlotRange(FamilyProfile family, Backbone backbone, Window window)
    {
        var reachesGeneStart = window.IsStartOpen && window.FirstPosition == 0 && family.FromCore == 0;
        var reachesGeneEnd = window.IsEndOpen && window.LastPosition == backbone.Length - 1 && family.ToCore == layout.CoreCount;
        return (
            reachesGeneStart ? 0 : backbone.Slots[window.FirstPosition],
            reachesGeneEnd ? layout.Slots.Length - 1 : backbone.Slots[window.LastPosition]);
    }

    /// <summary>
    /// Goes through the edges that the family uses or the reference commonly has. They are sorted by the slot that they lead to, so each
    /// new such slot becomes the next node, and its edges become that node's links. Returns the number of links.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int AddNodesAndLinks(WindowGraph graph, ScoringModel model, FamilyProfile family, int firstSlot, int lastSlot, bool isStartOpen)
    {
        int firstEdge = model.FirstEdgeTo[firstSlot], endEdge = model.FirstEdgeTo[lastSlot + 1];
        graph.Reserve(lastSlot - firstSlot + 1, endEdge - firstEdge);
        var (nodes, links, slots, edges) = (graph.Nodes, graph.Links, layout.Slots, layout.Edges);
        int nodeCount = 0, linkCount = 0;
        if (!isStartOpen)
        {
            // Every path starts at the anchor's node, so nothing leads to it.
            AddNode(nodeCount++, firstSlot, family);
            nodes[0].IncomingEnd = 0;
            firstEdge = model.FirstEdgeTo[firstSlot + 1];
        }

        // The profile keeps no weight for the step from one core slot to the next. It is what the other edges leave of the slot's weight.
        int currentSlot = -1, coreStepLink = -1, coreStepWeight = 0;
        for (var word = firstEdge / EdgesPerWord; word * EdgesPerWord < endEdge; word++)
        {
            var wanted = (family.UsedEdges[word] | model.CommonEdges[word]) & BitsInRange(word, firstEdge, endEdge);
            for (; wanted != 0; wanted &= wanted - 1)
            {
                var edge = word * EdgesPerWord + BitOperations.TrailingZeroCount(wanted);
                var (from, to, _) = edges[edge];
                ref readonly var slot = ref slots[to];
                if (to != currentSlot)
                {
                    AddWeight(links, coreStepLink, coreStepWeight);

                    // A node that nothing in the window leads to is of no use, unless a path may start there.
                    if (!isStartOpen && currentSlot >= 0 && nodes[nodeCount - 1].IncomingEnd == nodes[nodeCount - 2].IncomingEnd)
                    {
                        nodeCount--;
                    }

                    AddNode(nodeCount++, to, family);
                    (currentSlot, coreStepLink) = (to, -1);
                    coreStepWeight = slot.IsCore != 0 ? family.Plane(0)[slot.CoresBefore] : 0;
                }

                coreStepWeight -= family.EdgeWeights[edge];
                if (from >= firstSlot && HasNode(from, nodeCount))
                {
                    var source = nodeOfSlot[from];
                    var isCoreStep = slot.IsCore != 0 && slot.CoresBefore > 0 && from == layout.CoreSlots[slot.CoresBefore - 1];
                    coreStepLink = isCoreStep ? linkCount : coreStepLink;
                    var weight = family.EdgeWeights[edge] + model.ReferenceEdges * flows[source].Cover * model.EdgeShares[edge];
                    edgeOfLink[linkCount] = edge;
                    links[linkCount++] = new Link(source, nodeCount - 1, weight, NextOutgoing: -1);
                }

                nodes[nodeCount - 1].IncomingEnd = linkCount;
            }
        }

        AddWeight(links, coreStepLink, coreStepWeight);
        graph.NodeCount = nodeCount;
        return linkCount;
    }

    /// <summary>The bits of one word of a bit set that stand for the edges from <paramref name="first"/> up to the end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong BitsInRange(int word, int first, int end)
    {
        // A shift takes its count modulo 64, which is an edge's place in its word.
        var fromFirst = word == first / EdgesPerWord ? ulong.MaxValue << first : ulong.MaxValue;
        var beforeEnd = word == end / EdgesPerWord ? (1UL << end) - 1 : ulong.MaxValue;
        return fromFirst & beforeEnd;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddWeight(Link[] links, int link, int weight)
    {
        if (link >= 0)
        {
            links[link].Odds += weight;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddNode(int node, int slot, FamilyProfile family)
    {
        nodeOfSlot[slot] = node;
        flows[node] = new Flow(slot, family.CoverAt(slot, layout.Slots[slot]));
    }

    /// <summary>The table of nodes is never cleared, so an entry counts only if its node points back at the slot.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool HasNode(int slot, int nodeCount) => nodeOfSlot[slot] < nodeCount && flows[nodeOfSlot[slot]].Slot == slot;

    /// <summary>Gives a node the odds of its matches, of the gaps after it, and of a path's starting or ending there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Describe(ref Node node, ref Flow flow, ScoringModel model, FamilyProfile family, Window window)
    {
        ref readonly var slot = ref layout.Slots[flow.Slot];
        ref readonly var odds = ref model.Slots[flow.Slot];
        var (filled, bases) = family.At(flow.Slot, slot);
        var cover = flow.Cover;
        var referenceWeight = model.ReferenceEdges * cover * odds.FilledShare;
        flow.Weight = filled + referenceWeight;

        // Ambiguous bases, and the reference's own weight, are spread as the column's bases are.
        var shares =
            (Vector128.ConvertToSingle(bases) + odds.Frequencies * (filled - Vector128.Sum(bases) + referenceWeight)) / flow.Weight;
        shares += (Vector128.Sqrt(shares) - shares) * model.MinorityBoost;

        // For each of A, C, G and T: the share of the base that is a transition away, and of the two that are a transversion away.
        var transitions = Vector128.Shuffle(shares, Vector128.Create(2, 3, 0, 1));
        var transversions = Vector128.Shuffle(shares + transitions, Vector128.Create(1, 0, 1, 0));
        node.Emission = shares * model.Match + transitions * model.Transition + transversions * model.Transversion + odds.Profile;
        node.Emission *= odds.Learnt;
        node.Column = slot.Column;
        (node.InsertionOpen, node.DeletionOpen, node.FirstOutgoing) = (odds.InsertionOpen, odds.DeletionOpen, -1);
        node.Start = node.ClippedStart = node.End = node.ClippedEnd = 0;
        if (window.IsStartOpen || window.IsEndOpen)
        {
            var anywhere = model.OddsOfShare(flow.Weight / cover) * model.PartialEnd;
            if (window.IsStartOpen)
            {
                (node.Start, node.ClippedStart) = EndOdds(family.Starting[flow.Slot], anywhere, odds.Start, model, family);
            }

            if (window.IsEndOpen)
            {
                (node.End, node.ClippedEnd) = EndOdds(family.Ending[flow.Slot], anywhere, odds.End, model, family);
            }
        }
    }

    /// <summary>Where relatives end, the query is likely to end too, or to run on beyond the gene.</summary>
    private static (float Whole, float Clipped) EndOdds(int weight, float anywhere, float learnt, ScoringModel model, FamilyProfile family)
    {
        var withRelatives = weight == 0 ? 0 : model.OddsOfShare((float)weight / family.TotalWeight);
        return (learnt * (anywhere + withRelatives), learnt * (anywhere * model.Clip + withRelatives * GeneEndClip));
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
            var passesFreeColumn = nodes[link.To].Column - nodes[link.From].Column > 1;
            flows[link.From].Leaving += link.Odds;
            flows[link.From].WithRoom += passesFreeColumn ? link.Odds : 0;
        }

        for (var i = 0; i < links.Length; i++)
        {
            ref var link = ref links[i];
            link.Odds = model.OddsOfShare(link.Odds / flows[link.From].Leaving) * model.EdgeOdds[edgeOfLink[i]];
            link.NextOutgoing = nodes[link.From].FirstOutgoing;
            nodes[link.From].FirstOutgoing = i;
        }

        for (var n = 0; n < graph.NodeCount; n++)
        {
            var shareWithRoom = flows[n].WithRoom > 0 ? flows[n].WithRoom / flows[n].Leaving : 0;
            nodes[n].InsertionOpen *= model.NoRoom + shareWithRoom;
        }
    }

    /// <summary>The weight of rows that passes through a node.</summary>
    private struct Flow(int slot, int cover)
    {
        public readonly int Slot = slot;

        /// <summary>The weight of the members that reach to both sides of the slot.</summary>
        public readonly float Cover = Math.Max(cover, 1);

        /// <summary>The weight with a base in the slot; that on its outgoing links; and that on those which pass a free column.</summary>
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
