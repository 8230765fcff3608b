namespace Ribomesh.Analysis.Trees;

/// <summary>
/// Gives the partial likelihoods at any edge, in the strips that one query needs. It makes them from the nearest stored ones, and keeps
/// them until the next query. One for each thread.
/// </summary>
internal sealed class Partials(PartialStore store)
{
    private readonly ForkTree tree = store.Tree;
    private readonly byte[] rowBuffer = store.Layout.CreateRowBuffer();
    private readonly Dictionary<int, BaseVectors[]> below = [], above = [];
    private readonly List<BaseVectors[]> buffers = [];
    private ReadOnlyMemory<Strip> strips;
    private int buffersUsed;

    public void Restart(ReadOnlyMemory<Strip> wanted)
    {
        (strips, buffersUsed) = (wanted, 0);
        below.Clear();
        above.Clear();
    }

    /// <summary>The likelihood of the rows below a node, given each base at that node.</summary>
    public BaseVectors[] Below(int node)
    {
        if ((store.Below(node) ?? below.GetValueOrDefault(node)) is { } known)
        {
            return known;
        }

        var partial = NextBuffer();
        if (tree.IsTip(node))
        {
            store.Layout.ReadTip(tree.Row(node), rowBuffer, strips.Span, partial);
        }
        else
        {
            Pruning.Join(store.Model, strips.Span, Child(tree.Left(node)), Child(tree.Right(node)), partial);
        }

        return below[node] = partial;
    }

    /// <summary>The likelihood of all other rows, given each base at the node's parent.</summary>
    public BaseVectors[] Above(int node)
    {
        if ((store.Above(node) ?? above.GetValueOrDefault(node)) is { } known)
        {
            return known;
        }

        var (parent, partial) = (tree.Parent(node), NextBuffer());
        Pruning.Join(store.Model, strips.Span, (Above(parent), tree.Length(parent)), Child(tree.Sibling(node)), partial);
        return above[node] = partial;
    }

    private (BaseVectors[], double) Child(int node) => (Below(node), tree.Length(node));

    private BaseVectors[] NextBuffer()
    {
        if (buffersUsed == buffers.Count)
        {
            buffers.Add(new BaseVectors[store.Layout.Strips.Length]);
        }

        return buffers[buffersUsed++];
    }
}
