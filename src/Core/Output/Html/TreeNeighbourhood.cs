using System.Text.Json;
using Ribomesh.Formats.Trees;
using Ribomesh.Results;

namespace Ribomesh.Output.Html;

/// <summary>The part of the tree around a query's best edge, for <c>tree-view.js</c> to draw. What lies beyond is folded up.</summary>
internal sealed class TreeNeighbourhood
{
    private const int MostLines = 14, MostLevelsUp = 4, NameLimit = 80;

    private readonly PhyloTree tree;
    private readonly int[] tipCounts;

    // The first tip below each node, which gives a folded clade a face.
    private readonly int[] firstTips;

    public TreeNeighbourhood(PhyloTree tree)
    {
        (this.tree, tipCounts, firstTips) = (tree, new int[tree.Count], new int[tree.Count]);
        for (var node = 0; node < tree.Count; node++)
        {
            firstTips[node] = tree.IsTip(node) ? node : firstTips[tree.Children(node)[0]];
            tipCounts[node] += tree.IsTip(node) ? 1 : 0;
            if (node != tree.Root)
            {
                tipCounts[tree.Parent(node)] += tipCounts[node];
            }
        }
    }

    public void Write(Utf8JsonWriter json, TreePlacement placement)
    {
        json.WriteStartObject();
        json.WriteString("taxon", HtmlPage.Clip(placement.Taxon ?? ""));
        json.WriteStartArray("places");
        foreach (var place in placement.Edges)
        {
            json.WriteStartObject();
            json.WriteNumber("edge", place.Edge);
            json.WriteNumber("weight", place.Weight);
            json.WriteNumber("distal", place.Distal);
            json.WriteNumber("pendant", place.Pendant);
            json.WriteEndObject();
        }

        json.WriteEndArray();
        var (top, shown) = Choose(placement.Best.Edge);
        json.WritePropertyName("top");
        WriteNode(json, top, shown);
        json.WriteEndObject();
    }

    /// <summary>The edge's ancestors and their children, and then what is nearest below those while there are lines to spare.</summary>
    private (int Top, HashSet<int> Shown) Choose(int edge)
    {
        List<int> path = [edge];
        while (path.Count <= MostLevelsUp && path[^1] != tree.Root)
        {
            path.Add(tree.Parent(path[^1]));
        }

        HashSet<int> shown = [.. path];
        var folded = new Queue<int>([edge]);
        foreach (var ancestor in path.Skip(1))
        {
            Unfold(ancestor);
        }

        var lines = folded.Count;
        while (folded.TryDequeue(out var node))
        {
            var added = tree.Children(node).Length - 1;
            if (added >= 0 && lines + added <= MostLines)
            {
                lines += Math.Max(added, 1);
                Unfold(node);
            }
        }

        return (path[^1], shown);

        void Unfold(int node)
        {
            var children = tree.Children(node);
            foreach (var child in children[..Math.Min(children.Length, MostLines)])
            {
                if (shown.Add(child))
                {
                    folded.Enqueue(child);
                }
            }
        }
    }

    private void WriteNode(Utf8JsonWriter json, int node, HashSet<int> shown)
    {
        var children = tree.Children(node).ToArray().Where(shown.Contains).ToList();
        json.WriteStartObject();
        json.WriteNumber("edge", node);
        json.WriteNumber("length", tree.Length(node) > 0 ? (float)tree.Length(node) : 0);
        json.WriteNumber("tips", tipCounts[node]);
        json.WriteString("name", HtmlPage.Clip(tree.Label(children.Count > 0 ? node : firstTips[node]), NameLimit));
        json.WriteStartArray("children");
        children.ForEach(child => WriteNode(json, child, shown));
        json.WriteEndArray();
        json.WriteEndObject();
    }
}
