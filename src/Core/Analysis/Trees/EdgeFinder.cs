using System.Runtime.InteropServices;

namespace Ribomesh.Analysis.Trees;

/// <summary>An edge with its share of the evidence.</summary>
internal readonly record struct WeightedEdge(ScoredEdge Edge, double Weight);

/// <summary>
/// Finds the edges that a query may belong on. Parsimony proposes them. Likelihood scores those, and then the edges that touch a good
/// one, until no good edge has an unscored neighbour. One for each thread.
/// </summary>
/// <param name="store">Null places by parsimony alone.</param>
internal sealed class EdgeFinder(ForkTree tree, ParsimonySets sets, PartialStore? store)
{
    /// <summary>The edges that parsimony tries: when it only proposes, and when it decides.</summary>
    private const int VisitsToPropose = 400, VisitsToDecide = 4000;

    private const int MostProposed = 12, MostScored = 32;

    /// <summary>An edge that needs this many more changes than the best is still scored. Each costs about 5 in log-likelihood.</summary>
    private const int Slack = 3;

    /// <summary>In log-likelihood below the best: an edge whose neighbours are scored, and one that is not worth refining.</summary>
    private const double Promising = 3, Hopeless = 10;

    /// <summary>Log-likelihoods are optimised to about this, so edges that are this near the best are its equals.</summary>
    private const double Tie = 0.03;

    private const int MostTiesCompared = 32, FarApart = 32;

    private readonly ParsimonySearch parsimony = new(tree, sets);
    private readonly EdgeScorer? scorer = store is null ? null : new EdgeScorer(store);
    private readonly List<ScoredEdge> scored = [];
    private readonly HashSet<int> seen = [];
    private readonly List<int> adjacent = [], centres = [];
    private readonly PriorityQueue<int, double> unexplored = new();
    private double best;

    /// <summary>Best first, with weights that add up to 1.</summary>
    /// <param name="starts">Tips of the query's relatives, nearest first. There must be one.</param>
    public List<WeightedEdge> Find(List<SiteBase> bases, List<int> starts)
    {
        parsimony.Load(bases);
        return scorer is null ? ByParsimony(starts) : ByLikelihood(bases, starts, scorer);
    }

    private List<WeightedEdge> ByParsimony(List<int> starts)
    {
        var ties = parsimony.Cheapest(starts, VisitsToDecide, slack: 0);
        var cost = parsimony.Cost(ties[0]);
        var pendant = (double)cost / Math.Max(1, parsimony.Bases);
        var edges = ties.ConvertAll(node => new ScoredEdge(node, cost, 0.5, pendant));
        PutCentreFirst(CollectionsMarshal.AsSpan(edges));
        return edges.ConvertAll(edge => new WeightedEdge(edge, 1.0 / ties.Count));
    }

    private List<WeightedEdge> ByLikelihood(List<SiteBase> bases, List<int> starts, EdgeScorer likelihood)
    {
        likelihood.Load(bases);
        scored.Clear();
        seen.Clear();
        unexplored.Clear();
        best = double.NegativeInfinity;
        var proposed = parsimony.Cheapest(starts, VisitsToPropose, Slack);
        foreach (var node in CollectionsMarshal.AsSpan(proposed)[..Math.Min(proposed.Count, MostProposed)])
        {
            Visit(node, likelihood);
        }

        while (scored.Count < MostScored && unexplored.TryDequeue(out var node, out var negated) && -negated > best - Promising)
        {
            adjacent.Clear();
            tree.AddAdjacent(node, adjacent);
            foreach (var next in adjacent)
            {
                if (tree.TakesQueries(next))
                {
                    Visit(next, likelihood);
                }
                else if (tree.DividesRows(next) && seen.Add(next))
                {
                    // An edge that was added within a node of many children leads on to the real ones.
                    unexplored.Enqueue(next, negated);
                }
            }
        }

        scored.Sort((one, other) => one.Score != other.Score ? other.Score.CompareTo(one.Score) : one.Node - other.Node);
        var ties = 0;
        for (; ties < scored.Count && scored[ties].Score >= best - Tie; ties++)
        {
            scored[ties] = scored[ties] with { Score = best };
        }

        PutCentreFirst(CollectionsMarshal.AsSpan(scored)[..ties]);
        var weights = new double[scored.Count];
        for (var i = 0; i < weights.Length; i++)
        {
            weights[i] = scored[i].Score;
        }

        TreeLikelihood.ToShares(weights);
        var found = new List<WeightedEdge>(weights.Length);
        for (var i = 0; i < weights.Length; i++)
        {
            found.Add(new WeightedEdge(scored[i], weights[i]));
        }

        return found;
    }

    /// <summary>
    /// Equal edges are common: those that meet where the query branches off, and those among identical rows. The one nearest to all the
    /// others is least wrong, whichever is right; of two such, the shorter. An edge of no length is only how a program happened to
    /// resolve a node of many children, and has a say only if all are such.
    /// </summary>
    private void PutCentreFirst(Span<ScoredEdge> ties)
    {
        centres.Clear();
        for (var i = 0; i < ties.Length && centres.Count < MostTiesCompared; i++)
        {
            if (tree.Length(ties[i].Node) > Substitutions.ShortestEdge)
            {
                centres.Add(i);
            }
        }

        if (centres.Count == 0)
        {
            centres.AddRange(Enumerable.Range(0, Math.Min(ties.Length, MostTiesCompared)));
        }

        var (centre, least) = (0, (Nodes: int.MaxValue, Length: 0.0));
        foreach (var candidate in centres)
        {
            var (nodes, length) = (0, tree.Length(ties[candidate].Node));
            foreach (var other in centres)
            {
                nodes += tree.NodesBetween(ties[candidate].Node, ties[other].Node, FarApart);
            }

            if (nodes < least.Nodes || (nodes == least.Nodes && length < least.Length))
            {
                (centre, least) = (candidate, (nodes, length));
            }
        }

        (ties[0], ties[centre]) = (ties[centre], ties[0]);
    }

    private void Visit(int node, EdgeScorer likelihood)
    {
        if (seen.Add(node))
        {
            var edge = likelihood.Score(node, (parsimony.Cost(node) + 0.1) / (parsimony.Bases + 1), best - Hopeless);
            scored.Add(edge);
            unexplored.Enqueue(node, -edge.Score);
            best = Math.Max(best, edge.Score);
        }
    }
}
