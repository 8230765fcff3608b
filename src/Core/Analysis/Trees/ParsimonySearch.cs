using System.Runtime.InteropServices;
using Ribomesh.Sequences;

namespace Ribomesh.Analysis.Trees;

/// <summary>A query's base at one of the <see cref="TreeSites"/>, with the chance that it belongs there.</summary>
internal readonly record struct SiteBase(int Site, byte Mask, float Confidence);

/// <summary>
/// Finds the edges on which a query adds the fewest changes, by spreading out from its relatives' tips. One for each thread.
/// </summary>
internal sealed class ParsimonySearch(ForkTree tree, ParsimonySets sets)
{
    /// <summary>Parsimony has no fractions, so it leaves out a base that is more likely misplaced than not.</summary>
    private const float LeastConfidence = 0.5f;

    private readonly byte[] masks = new byte[sets.Words * BaseSets.Sites];
    private readonly BaseSets[] query = new BaseSets[sets.Words];
    private readonly List<int> words = [], adjacent = [], reached = [];
    private readonly bool[] isReached = new bool[tree.Count];

    // Both hold the cost in the upper half of a number and the place in `reached` in the lower, so ties go to what was reached first.
    private readonly PriorityQueue<int, long> frontier = new();
    private readonly List<long> found = [];

    /// <summary>The bases of the loaded query that count.</summary>
    public int Bases { get; private set; }

    public void Load(List<SiteBase> bases)
    {
        Array.Fill(masks, Nucleotide.Any);
        Bases = 0;
        foreach (var (site, mask, confidence) in bases)
        {
            if (confidence >= LeastConfidence)
            {
                masks[site] = mask;
                Bases++;
            }
        }

        BaseSets.Pack(masks, query);
        words.Clear();
        for (var word = 0; word < query.Length; word++)
        {
            if (query[word] != BaseSets.Any)
            {
                words.Add(word);
            }
        }
    }

    public int Cost(int node) => sets.Cost(node, query, CollectionsMarshal.AsSpan(words));

    /// <summary>The cheapest edges that take queries, cheapest first. There is at least one.</summary>
    /// <param name="starts">Tips with a row, nearest first.</param>
    /// <param name="visits">How many edges to try. The search always goes on from the cheapest one so far.</param>
    /// <param name="slack">Edges that cost this much more than the best are still returned.</param>
    public List<int> Cheapest(List<int> starts, int visits, int slack)
    {
        frontier.Clear();
        found.Clear();
        starts.ForEach(Reach);
        while (reached.Count < visits && frontier.TryDequeue(out var node, out _))
        {
            adjacent.Clear();
            tree.AddAdjacent(node, adjacent);
            foreach (var next in adjacent)
            {
                Reach(next);
            }
        }

        var dearest = (found.Min() >> 32) + slack;
        found.RemoveAll(key => key >> 32 > dearest);
        found.Sort();
        var cheapest = found.ConvertAll(key => reached[(int)key]);
        foreach (var node in reached)
        {
            isReached[node] = false;
        }

        reached.Clear();
        return cheapest;
    }

    private void Reach(int node)
    {
        if (isReached[node] || !tree.DividesRows(node))
        {
            return;
        }

        var key = ((long)Cost(node) << 32) + reached.Count;
        isReached[node] = true;
        reached.Add(node);
        frontier.Enqueue(node, key);
        if (tree.TakesQueries(node))
        {
            found.Add(key);
        }
    }
}
