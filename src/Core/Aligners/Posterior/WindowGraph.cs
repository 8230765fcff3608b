using System.Diagnostics;
using System.Runtime.Intrinsics;
using Ribomesh.Numerics;

namespace Ribomesh.Aligners.Posterior;

/// <summary>A column of the graph, with the odds of everything that a path can do there.</summary>
internal struct Node
{
    /// <summary>The odds of matching A, C, G and T.</summary>
    public Vector128<float> Emission;
    public int Column;

    /// <summary>Backbone positions from the window's first up to here, which places the band.</summary>
    public int Progress;

    /// <summary>The odds of opening a gap after this node.</summary>
    public float InsertionOpen, DeletionOpen;

    /// <summary>The odds that a path's first match is here, with the window's first base; or with a later one.</summary>
    public float Start, ClippedStart;

    /// <summary>The odds that a path's last match is here, with the window's last base; or with an earlier one.</summary>
    public float End, ClippedEnd;

    /// <summary>Links into this node are those from the previous node's end up to here.</summary>
    public int IncomingEnd;

    /// <summary>The first of the links that leave this node, or -1.</summary>
    public int FirstOutgoing;

    /// <summary>The band: the blocks of 16 lanes that are computed. Lane j means that j bases have been consumed.</summary>
    public int FromBlock, ToBlock;
}

/// <summary>An edge between two nodes of a window. <c>NextOutgoing</c> is another link from the same node, or -1.</summary>
internal record struct Link(int From, int To, float Odds, int NextOutgoing);

/// <summary>
/// The part of the partial order graph between two anchors, in column order. It is the whole input of the matrix but the bases.
/// </summary>
internal sealed class WindowGraph
{
    private Node[] nodes = [];
    private Link[] links = [];

    public Node[] Nodes => nodes;

    public Link[] Links => links;

    public int NodeCount { get; set; }

    /// <summary>The odds of each further base of an insertion.</summary>
    public float InsertionExtend { get; set; }

    /// <summary>The odds of each further node of a deletion.</summary>
    public float DeletionExtend { get; set; }

    public void Reserve(int nodeCount, int linkCount)
    {
        Buffers.Reserve(ref nodes, nodeCount);
        Buffers.Reserve(ref links, linkCount);
    }

    /// <summary>Multiplies the odds of every match.</summary>
    public void Favour(float factor)
    {
        for (var n = 0; factor != 1 && n < NodeCount; n++)
        {
            nodes[n].Emission *= factor;
        }
    }

    /// <summary>Limits each node to the lanes from its progress plus <paramref name="low"/> to plus <paramref name="high"/>.</summary>
    /// <returns>The number of blocks in the band.</returns>
    public long SetBand(int bases, int low, int high)
    {
        var total = 0L;
        foreach (ref var node in nodes.AsSpan(0, NodeCount))
        {
            node.FromBlock = Math.Clamp(node.Progress + low, 0, bases) >> Lanes.Shift;
            node.ToBlock = (Math.Clamp(node.Progress + high, 0, bases) >> Lanes.Shift) + 1;
            total += node.ToBlock - node.FromBlock;
        }

        return total;
    }

    /// <summary>Checks what the kernel relies on when it follows links and bands through pointers, with no bounds checks.</summary>
    [Conditional("DEBUG")]
    public void AssertWellFormed(int bases)
    {
        Debug.Assert(NodeCount <= nodes.Length, "Every node is in the array.");
        for (int n = 0, link = 0; n < NodeCount; n++)
        {
            var node = nodes[n];
            Debug.Assert(node.FromBlock >= 0 && node.FromBlock < node.ToBlock, "Every node has a band.");
            Debug.Assert(node.ToBlock <= bases / Lanes.Count + 1, "A band ends with the block of the last base.");
            Debug.Assert(node.IncomingEnd >= link && node.IncomingEnd <= links.Length, "Links are sorted by the node that they lead to.");
            for (; link < node.IncomingEnd; link++)
            {
                Debug.Assert(links[link].To == n && (uint)links[link].From < (uint)n, "A link comes from an earlier node.");
            }

            for (var i = node.FirstOutgoing; i >= 0; i = links[i].NextOutgoing)
            {
                Debug.Assert(links[i].From == n && links[i].To < NodeCount, "An outgoing link stays in the graph.");
            }
        }
    }
}
