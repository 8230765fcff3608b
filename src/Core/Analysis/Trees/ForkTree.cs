using Ribomesh.Formats.Trees;

namespace Ribomesh.Analysis.Trees;

/// <summary>
/// A <see cref="PhyloTree"/> in which every inner node is a fork of two, with a reference row at its tips. More children are joined by
/// edges of no length, and a lone child gets a sibling without a row. Children have lower numbers than their parent.
/// </summary>
internal sealed class ForkTree
{
    public const int None = -1;

    private readonly List<Node> nodes = [];
    private readonly int[] parents, nodeOfEdge;

    /// <param name="rowOfNode">For each tip of the tree, its row or <see cref="None"/>.</param>
    public ForkTree(PhyloTree tree, int[] rowOfNode)
    {
        nodeOfEdge = new int[tree.Count];
        for (var edge = 0; edge < tree.Count; edge++)
        {
            var children = tree.Children(edge);
            var node = children switch
            {
                [] => AddTip(rowOfNode[edge]),
                [var only] => AddFork(nodeOfEdge[only], AddTip(None)),
                _ => Join(children),
            };
            nodes[node] = nodes[node] with { Edge = edge, Length = tree.Length(edge) > 0 ? tree.Length(edge) : 0 };
            nodeOfEdge[edge] = node;
        }

        parents = new int[Count];
        parents[Root] = None;
        for (var node = 0; node < Count; node++)
        {
            if (!IsTip(node))
            {
                parents[Left(node)] = parents[Right(node)] = node;
            }
        }
    }

    private ForkTree(ForkTree other, Func<int, double> length)
    {
        (parents, nodeOfEdge) = (other.parents, other.nodeOfEdge);
        nodes.Capacity = other.Count;
        for (var node = 0; node < other.Count; node++)
        {
            nodes.Add(other.nodes[node] with { Length = length(node) });
        }
    }

    public int Count => nodes.Count;

    public int Root => Count - 1;

    /// <summary>The sum of the lengths of the edges between rows.</summary>
    public double TotalLength => Enumerable.Range(0, Root).Where(DividesRows).Sum(Length);

    public ForkTree WithLengths(Func<int, double> length) => new(this, length);

    public int Left(int node) => nodes[node].Left;

    public int Right(int node) => nodes[node].Right;

    public int Parent(int node) => parents[node];

    public int Sibling(int node) => Left(parents[node]) + Right(parents[node]) - node;

    public bool IsTip(int node) => Left(node) == None;

    public int Row(int tip) => nodes[tip].Row;

    /// <summary>Of the edge above the node. A length that is missing or negative is 0.</summary>
    public double Length(int node) => nodes[node].Length;

    /// <summary>The number that the edge above the node has in the given tree, or <see cref="None"/> if it was added.</summary>
    public int Edge(int node) => nodes[node].Edge;

    public int NodeOf(int edge) => nodeOfEdge[edge];

    /// <summary>Whether there are rows on both sides of the edge above the node.</summary>
    public bool DividesRows(int node) => nodes[node].Rows > 0 && nodes[node].Rows < nodes[Root].Rows;

    /// <summary>Whether a query can be placed on the edge above the node.</summary>
    public bool TakesQueries(int node) => Edge(node) != None && DividesRows(node);

    /// <summary>The nodes on the way from the edge above one node to that above another, up to a limit.</summary>
    public int NodesBetween(int one, int other, int limit)
    {
        var (steps, upper) = (0, Math.Max(one, other));
        for (; one != other && steps <= limit; steps++)
        {
            (one, other) = one < other ? (parents[one], other) : (one, parents[other]);
        }

        // Two ways that come up from either side meet in one node.
        return one == upper ? steps : steps - 1;
    }

    /// <summary>Adds the nodes whose edges touch this node's edge.</summary>
    public void AddAdjacent(int node, List<int> adjacent)
    {
        if (!IsTip(node))
        {
            adjacent.Add(Left(node));
            adjacent.Add(Right(node));
        }

        if (node != Root)
        {
            adjacent.Add(Sibling(node));
            adjacent.Add(Parent(node));
        }
    }

    /// <summary>
    /// The forks from the root down, with the smaller side first. In this order or its reverse, a pass over the tree has no more than
    /// log2(n) results waiting at a time.
    /// </summary>
    public List<int> ForksDownward()
    {
        List<int> order = [];
        var waiting = new Stack<int>([Root]);
        while (waiting.TryPop(out var node))
        {
            if (!IsTip(node))
            {
                order.Add(node);
                var larger = nodes[Left(node)].Size >= nodes[Right(node)].Size ? Left(node) : Right(node);
                waiting.Push(larger);
                waiting.Push(Sibling(larger));
            }
        }

        return order;
    }

    private int Join(ReadOnlySpan<int> edges) =>
        edges is [var only] ? nodeOfEdge[only] : AddFork(Join(edges[..(edges.Length / 2)]), Join(edges[(edges.Length / 2)..]));

    private int AddTip(int row) => Add(new Node(None, None, row, Rows: row == None ? 0 : 1, Size: 1));

    private int AddFork(int left, int right) =>
        Add(new Node(left, right, None, nodes[left].Rows + nodes[right].Rows, nodes[left].Size + nodes[right].Size + 1));

    private int Add(Node node)
    {
        nodes.Add(node);
        return Count - 1;
    }

    /// <param name="Rows">The tips below it that have a row.</param>
    /// <param name="Size">The nodes below it, and itself.</param>
    private readonly record struct Node(int Left, int Right, int Row, int Rows, int Size, int Edge = None, double Length = 0);
}
