namespace Ribomesh.Aligners.Published;

/// <summary>The best path of a query through a graph.</summary>
/// <param name="Columns">For each query base the column of its node, or <see cref="Unmatched"/>.</param>
/// <param name="Score">In the graph's units.</param>
/// <param name="PerfectScore">What the bases between the unaligned ends would score if all matched.</param>
internal sealed record OverlapPath(int[] Columns, int Score, long PerfectScore)
{
    public const int Unmatched = -2;
}

/// <summary>Which step the traceback takes when several give the same score.</summary>
internal enum TiePreference
{
    /// <summary>Insertion, deletion, match, as in SINA: gaps stand to the right.</summary>
    Gaps,

    /// <summary>Match, deletion, insertion, as in mothur: gaps stand to the left.</summary>
    Matches,
}

/// <summary>Aligns a query to a graph with affine gaps and free ends (SINA paper, sections 2.3 and 2.5).</summary>
internal sealed class OverlapAligner(TemplateGraph graph, TiePreference ties, bool forbidOverflow)
{
    private readonly OverlapMatrix matrix = new(graph, forbidOverflow);

    private enum Step
    {
        Any,
        NoInsertion,
        Match,
        Deletion,
        Insertion,
    }

    public OverlapPath Align(ReadOnlySpan<byte> query)
    {
        var columns = new int[query.Length];
        Array.Fill(columns, OverlapPath.Unmatched);
        var (node, position, score) = matrix.Fill(query);
        var nodes = graph.Nodes;
        var perfect = 0L;
        var step = Step.Any;
        while (node != TemplateGraph.Start && position > 0)
        {
            matrix.MoveTo(node, position);
            switch (step)
            {
                case Step.Any or Step.NoInsertion:
                    step = Choose(node, position, query[position - 1], step == Step.Any);
                    break;
                case Step.Match:
                    columns[--position] = nodes[node].Column;
                    perfect += nodes[node].Perfect;
                    (node, step) = (BestPredecessor(node, position), Step.Any);
                    break;
                case Step.Deletion:
                    (node, step) = BeforeDeletion(node, position);
                    break;
                default:
                    var opening = matrix.Inserted(node, position--) + nodes[node].InsertOpen;
                    perfect += nodes[node].Perfect;
                    matrix.MoveTo(node, position);
                    var opensHere = Math.Max(Matched(node, position, query[position - 1]), matrix.Deleted(node, position)) == opening;
                    step = opensHere ? Step.NoInsertion : Step.Insertion;
                    break;
            }
        }

        return new OverlapPath(columns, score, perfect);
    }

    private Step Choose(int node, int position, byte mask, bool mayInsert)
    {
        var match = Matched(node, position, mask);
        var deletion = matrix.Deleted(node, position);
        var insertion = mayInsert ? matrix.Inserted(node, position) : int.MinValue;
        var best = Math.Max(match, Math.Max(deletion, insertion));
        return ties == TiePreference.Gaps
            ? insertion == best ? Step.Insertion : deletion == best ? Step.Deletion : Step.Match
            : match == best ? Step.Match : deletion == best ? Step.Deletion : Step.Insertion;
    }

    private int Matched(int node, int position, byte mask) =>
        matrix.Best(BestPredecessor(node, position - 1), position - 1) + graph.Scores[node * ScoringScheme.Masks + mask];

    private int BestPredecessor(int node, int position)
    {
        var edges = graph.Edges;
        var edge = edges[graph.Nodes[node].FirstEdge];
        var best = edge.From;
        while (edge.Next >= 0)
        {
            edge = edges[edge.Next];
            best = matrix.Best(edge.From, position) > matrix.Best(best, position) ? edge.From : best;
        }

        return best;
    }

    private (int Node, Step Step) BeforeDeletion(int node, int position)
    {
        var here = graph.Nodes[node];
        var score = matrix.Deleted(node, position);
        var opener = BestPredecessor(node, position);
        if (matrix.Best(opener, position) - here.DeleteOpen == score)
        {
            return (opener, Step.Any);
        }

        var edge = graph.Edges[here.FirstEdge];
        while (matrix.Deleted(edge.From, position) - here.DeleteExtend != score)
        {
            edge = graph.Edges[edge.Next];
        }

        return (edge.From, Step.Deletion);
    }
}
