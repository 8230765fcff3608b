using System.Runtime.CompilerServices;

namespace Ribomesh.Analysis.Trees;

/// <summary>
/// The partial likelihoods on both sides of some edges, spread so that those of any other edge are a few steps away. Those of all edges
/// would take 60 GB for half a million tips. The spacing changes no result, since a partial is always made by the same steps.
/// </summary>
internal sealed class PartialStore
{
    private const long MostBytes = 2_000_000_000;
    private const int LeastSpacing = 4;

    private readonly BaseVectors[]?[] below, above;

    /// <param name="spacing">The forks for each one that is stored. Null suits it to the tree's size.</param>
    /// <param name="spare">The memory of an earlier store with the same layout.</param>
    public PartialStore(ForkTree tree, StripLayout layout, Substitutions model, int? spacing = null, Stack<BaseVectors[]>? spare = null)
    {
        (Tree, Model, Layout) = (tree, model, layout);
        (below, above) = (new BaseVectors[tree.Count][], new BaseVectors[tree.Count][]);
        var bytesForAll = (long)tree.Count * Layout.Strips.Length * Unsafe.SizeOf<BaseVectors>();
        var stored = Spread(tree, spacing ?? (int)Math.Max(LeastSpacing, bytesForAll / MostBytes + 1));
        var partials = new Partials(this);
        foreach (var (node, _) in stored)
        {
            partials.Restart(Layout.Strips);
            below[node] = Kept(partials.Below(node), spare);
        }

        above[tree.Root] = new BaseVectors[Layout.Strips.Length];
        Array.Fill(above[tree.Root]!, BaseVectors.Ones);

        // From the root down. The nodes under one stored ancestor share the steps that lead to them.
        stored.Sort((one, other) => other.Ancestor - one.Ancestor);
        for (var i = 0; i < stored.Count; i++)
        {
            if (i == 0 || stored[i].Ancestor != stored[i - 1].Ancestor)
            {
                partials.Restart(Layout.Strips);
            }

            above[stored[i].Node] = Kept(partials.Above(stored[i].Node), spare);
        }
    }

    public ForkTree Tree { get; }

    public Substitutions Model { get; }

    public StripLayout Layout { get; }

    public BaseVectors[]? Below(int node) => below[node];

    public BaseVectors[]? Above(int node) => above[node];

    /// <summary>Hands over the store's memory, which ends its use.</summary>
    public void GiveBack(Stack<BaseVectors[]> spare)
    {
        for (var node = 0; node < Tree.Root; node++)
        {
            if (below[node] is { } partial)
            {
                spare.Push(partial);
                spare.Push(above[node]!);
            }
        }
    }

    /// <summary>On the pinned heap, where the collector never copies it.</summary>
    private static BaseVectors[] Kept(BaseVectors[] partial, Stack<BaseVectors[]>? spare)
    {
        var copy = spare?.Count > 0 ? spare.Pop() : GC.AllocateUninitializedArray<BaseVectors>(partial.Length, pinned: true);
        partial.CopyTo(copy, 0);
        return copy;
    }

    /// <summary>
    /// The forks to store, children first, each with the next stored one above it. The root is no more than such an ancestor.
    /// </summary>
    private static List<(int Node, int Ancestor)> Spread(ForkTree tree, int spacing)
    {
        // The forks that must be computed to get each node's partial, which are none for a stored one.
        var steps = new int[tree.Count];
        for (var node = 0; node < tree.Root; node++)
        {
            var needed = tree.IsTip(node) ? 0 : steps[tree.Left(node)] + steps[tree.Right(node)] + 1;
            steps[node] = needed < spacing ? needed : 0;
        }

        List<(int, int)> stored = [];
        var ancestors = new int[tree.Count];
        for (var node = tree.Root - 1; node >= 0; node--)
        {
            var parent = tree.Parent(node);
            ancestors[node] = steps[parent] == 0 ? parent : ancestors[parent];
            if (!tree.IsTip(node) && steps[node] == 0)
            {
                stored.Add((node, ancestors[node]));
            }
        }

        stored.Reverse();
        return stored;
    }
}
