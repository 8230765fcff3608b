namespace Ribomesh.Formats.Trees;

/// <summary>
/// A tree as a file has it: any number of children, and a root that need not mean anything. Nodes are numbered in the order in which
/// Newick ends them, so children come before their parent. An edge has the number of the node below it.
/// </summary>
internal sealed class PhyloTree
{
    public const int NoNode = -1;

    private readonly int[] parents, firstChildren, children;
    private readonly double[] lengths;
    private readonly string[] labels;

    private PhyloTree(int[] firstChildren, int[] children, double[] lengths, string[] labels)
    {
        (this.firstChildren, this.children, this.lengths, this.labels) = (firstChildren, children, lengths, labels);
        parents = new int[labels.Length];
        parents[Root] = NoNode;
        for (var node = 0; node < Count; node++)
        {
            foreach (var child in Children(node))
            {
                parents[child] = node;
            }
        }
    }

    public int Count => labels.Length;

    public int Root => Count - 1;

    public IEnumerable<int> Tips => Enumerable.Range(0, Count).Where(IsTip);

    public int Parent(int node) => parents[node];

    public ReadOnlySpan<int> Children(int node) => children.AsSpan(firstChildren[node]..firstChildren[node + 1]);

    public bool IsTip(int node) => firstChildren[node] == firstChildren[node + 1];

    /// <summary>Of the edge above the node. NaN if the file gives none.</summary>
    public double Length(int node) => lengths[node];

    /// <summary>A tip's name; an inner node's support value or group name, or nothing.</summary>
    public string Label(int node) => labels[node];

    public PhyloTree WithLengths(Func<int, double> length) =>
        new(firstChildren, children, [.. Enumerable.Range(0, Count).Select(length)], labels);

    public PhyloTree WithLabels(Func<int, string> label) =>
        new(firstChildren, children, lengths, [.. Enumerable.Range(0, Count).Select(label)]);

    /// <summary>
    /// The tree of some tips, in their order. The two edges at a node that has one child left become one. Null if none is kept.
    /// </summary>
    public PhyloTree? Pruned(Func<int, bool> keepsTip)
    {
        var builder = new Builder();
        var standIns = new int[Count];
        List<int> kept = [];
        for (var node = 0; node < Count; node++)
        {
            kept.Clear();
            foreach (var child in Children(node))
            {
                if (standIns[child] != NoNode)
                {
                    kept.Add(standIns[child]);
                }
            }

            if (kept is [var only])
            {
                builder.Absorb(only, labels[node], lengths[node]);
                standIns[node] = only;
            }
            else
            {
                standIns[node] =
                    kept.Count > 0 || (IsTip(node) && keepsTip(node)) ? builder.Add(labels[node], lengths[node], kept) : NoNode;
            }
        }

        return standIns[Root] == NoNode ? null : builder.Build();
    }

    /// <summary>Takes each node after its children, and the root last.</summary>
    public sealed class Builder
    {
        private readonly List<int> firstChildren = [0], children = [];
        private readonly List<double> lengths = [];
        private readonly List<string> labels = [];

        /// <returns>The node's number.</returns>
        public int Add(string label, double length, params IEnumerable<int> below)
        {
            children.AddRange(below);
            firstChildren.Add(children.Count);
            lengths.Add(length);
            labels.Add(label);
            return labels.Count - 1;
        }

        public void SetLength(int node, double length) => lengths[node] = length;

        /// <summary>Lets a node stand for its vanished parent too. A group's name passes to an inner node that has none.</summary>
        public void Absorb(int node, string parentLabel, double parentLength)
        {
            lengths[node] += double.IsNaN(parentLength) ? 0 : parentLength;
            if (labels[node].Length == 0 && firstChildren[node + 1] > firstChildren[node])
            {
                labels[node] = parentLabel;
            }
        }

        public PhyloTree Build() => new([.. firstChildren], [.. children], [.. lengths], [.. labels]);
    }
}
