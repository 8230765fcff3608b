using System.Numerics;
using System.Runtime.InteropServices;

namespace Ribomesh.Aligners.Published;

/// <summary>An aligned reference row: the mask and the column of each base.</summary>
internal readonly record struct TemplateRow(ReadOnlyMemory<byte> Masks, ReadOnlyMemory<int> Columns);

/// <summary>A node of a <see cref="TemplateGraph"/>. Scores and penalties are in the graph's integer units.</summary>
internal struct TemplateNode
{
    public int Column;

    /// <summary>Free columns between this node and its nearest successor, or the end of the alignment.</summary>
    public int Room;

    public bool HasSuccessor;

    /// <summary>The head of the list of edges that enter this node.</summary>
    public int FirstEdge;

    public int DeleteOpen, DeleteExtend, InsertOpen, InsertExtend;

    /// <summary>The score of the query base that suits this node best.</summary>
    public int Perfect;
}

/// <summary>An edge into a node.</summary>
internal struct TemplateEdge(int from)
{
    public readonly int From = from;

    /// <summary>The next edge into the same node, or -1.</summary>
    public int Next = -1;
}

/// <summary>
/// What a query is aligned to (SINA paper, section 2.2): a node for each distinct base and column of some rows, in column order, and an
/// edge where two are consecutive in a row. One row gives a chain, and so pairwise alignment. Node 0 is the start, which precedes every
/// node that nothing else does. Scores are integers, so that sums are exact and vector code may add them in any order.
/// </summary>
internal sealed class TemplateGraph(int width)
{
    public const int Start = 0;

    private const int Masks = ScoringScheme.Masks;
    private const double FinestUnit = 1000;
    private const double ScoreBound = 1 << 28;

    private readonly ushort[] masksInColumn = new ushort[width];
    private readonly int[] firstNodeOfColumn = new int[width];
    private readonly List<TemplateNode> nodes = [];
    private readonly List<TemplateEdge> edges = [];
    private readonly List<int> scores = [];
    private readonly List<int> counts = [];

    public ReadOnlySpan<TemplateNode> Nodes => CollectionsMarshal.AsSpan(nodes);

    public ReadOnlySpan<TemplateEdge> Edges => CollectionsMarshal.AsSpan(edges);

    /// <summary>For each node, its score against each of the 16 query masks.</summary>
    public ReadOnlySpan<int> Scores => CollectionsMarshal.AsSpan(scores);

    /// <summary>Replaces the graph with that of the rows.</summary>
    /// <param name="rows">At least one, nearest first: of two equal paths, the earlier row's wins.</param>
    /// <param name="scheme">The scores.</param>
    /// <param name="columnWeights">A factor on all scores and penalties for each column, or empty.</param>
    /// <param name="profile">Makes one node of each column, which scores the mean of its rows.</param>
    /// <param name="queryLength">Decides how fine the integer unit can be without overflow.</param>
    public void Build(
        ReadOnlySpan<TemplateRow> rows, ScoringScheme scheme, ReadOnlySpan<double> columnWeights, bool profile, int queryLength)
    {
        AddNodes(rows, profile);
        AddEdges(rows, profile);
        var largest = scheme.LargestTerm * (columnWeights.IsEmpty ? 1 : VariabilityWeights.Largest);
        var unit = Math.Min(FinestUnit, ScoreBound / (largest * (queryLength + 16)));
        Score(rows.Length, scheme, columnWeights, profile, unit);
    }

    private static Span<int> Zeroed(List<int> list, int length)
    {
        CollectionsMarshal.SetCount(list, length);
        var span = CollectionsMarshal.AsSpan(list);
        span.Clear();
        return span;
    }

    private static int Whole(double value) => (int)Math.Round(value);

    private void AddNodes(ReadOnlySpan<TemplateRow> rows, bool profile)
    {
        Array.Clear(masksInColumn);
        foreach (var row in rows)
        {
            var masks = row.Masks.Span;
            var columns = row.Columns.Span;
            for (var i = 0; i < masks.Length; i++)
            {
                masksInColumn[columns[i]] |= (ushort)(1 << masks[i]);
            }
        }

        nodes.Clear();
        nodes.Add(new TemplateNode { Column = -1, FirstEdge = -1, HasSuccessor = true });
        for (var column = 0; column < width; column++)
        {
            if (masksInColumn[column] != 0)
            {
                firstNodeOfColumn[column] = nodes.Count;
                for (var left = profile ? 1 : BitOperations.PopCount(masksInColumn[column]); left > 0; left--)
                {
                    nodes.Add(new TemplateNode { Column = column, Room = width - column - 1, FirstEdge = -1 });
                }
            }
        }
    }

    private void AddEdges(ReadOnlySpan<TemplateRow> rows, bool profile)
    {
        edges.Clear();
        var count = Zeroed(counts, nodes.Count * Masks);
        foreach (var row in rows)
        {
            var masks = row.Masks.Span;
            var columns = row.Columns.Span;
            var previous = Start;
            for (var i = 0; i < masks.Length; i++)
            {
                var earlierMasks = (uint)(masksInColumn[columns[i]] & ((1 << masks[i]) - 1));
                var node = firstNodeOfColumn[columns[i]] + (profile ? 0 : BitOperations.PopCount(earlierMasks));
                count[node * Masks + masks[i]]++;
                if (i > 0 && !profile)
                {
                    Connect(previous, node);
                }

                previous = node;
            }
        }

        for (var node = 1; node < nodes.Count; node++)
        {
            if (Nodes[node].FirstEdge < 0)
            {
                Connect(profile ? node - 1 : Start, node);
            }
        }
    }

    private void Connect(int from, int to)
    {
        var all = CollectionsMarshal.AsSpan(nodes);
        ref var link = ref all[to].FirstEdge;
        while (link >= 0)
        {
            ref var edge = ref CollectionsMarshal.AsSpan(edges)[link];
            if (edge.From == from)
            {
                return;
            }

            link = ref edge.Next;
        }

        link = edges.Count;
        edges.Add(new TemplateEdge(from));
        all[from].HasSuccessor = true;
        all[from].Room = Math.Min(all[from].Room, all[to].Column - all[from].Column - 1);
    }

    private void Score(int rowCount, ScoringScheme scheme, ReadOnlySpan<double> columnWeights, bool profile, double unit)
    {
        var all = CollectionsMarshal.AsSpan(nodes);
        var tables = Zeroed(scores, all.Length * Masks);
        for (var index = 1; index < all.Length; index++)
        {
            ref var node = ref all[index];
            var here = columnWeights.IsEmpty ? unit : unit * columnWeights[node.Column];
            var next = columnWeights.IsEmpty ? unit : unit * columnWeights[Math.Min(node.Column + 1, width - 1)];
            var table = tables.Slice(index * Masks, Masks);
            var occupancy = 0.0;
            for (uint present = masksInColumn[node.Column]; present != 0; present &= present - 1)
            {
                var mask = BitOperations.TrailingZeroCount(present);
                var share = (double)counts[index * Masks + mask] / rowCount;
                if (share > 0)
                {
                    occupancy += share;
                    var factor = here * (profile ? share : scheme.NodeWeight(share));
                    var row = scheme.Row(mask);
                    for (var query = 1; query < Masks; query++)
                    {
                        table[query] += Whole(factor * row[query]);
                    }
                }
            }

            // A profile has no edges around the columns that few rows fill, so skipping such a column must be cheap instead.
            var deletion = profile ? here * occupancy : here;
            (node.DeleteOpen, node.DeleteExtend) = (Whole(deletion * scheme.GapOpen), Whole(deletion * scheme.GapExtend));
            (node.InsertOpen, node.InsertExtend) = (Whole(next * scheme.GapOpen), Whole(next * scheme.GapExtend));
            foreach (var score in table)
            {
                node.Perfect = Math.Max(node.Perfect, score);
            }
        }
    }
}
