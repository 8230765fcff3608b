using System.Globalization;
using Ribomesh.Formats.Trees;
using Ribomesh.Results;

namespace Ribomesh.Output.Trees;

/// <summary>A new tip, and where it belongs.</summary>
internal sealed record Graft(string Name, EdgePlacement Place);

/// <summary>Adds placed queries to their tree, and changes nothing else in it. Queries at one point of an edge share a node.</summary>
internal static class Grafting
{
    public static PhyloTree Onto(PhyloTree tree, IEnumerable<Graft> grafts)
    {
        var onEdge = grafts.ToLookup(graft => graft.Place.Edge);
        var builder = new PhyloTree.Builder();

        // For each node of the old tree, the new node at the upper end of its edge.
        var tops = new int[tree.Count];
        for (var node = 0; node < tree.Count; node++)
        {
            var top = builder.Add(tree.Label(node), tree.Length(node), tree.Children(node).ToArray().Select(child => tops[child]));
            var height = 0.0;
            foreach (var point in onEdge[node].GroupBy(graft => Distal(tree, graft.Place)).OrderBy(point => point.Key))
            {
                builder.SetLength(top, Short(point.Key - height));
                height = point.Key;
                int[] children = [top, .. point.Select(graft => builder.Add(graft.Name, Short(graft.Place.Pendant)))];
                top = builder.Add("", Short(tree.Length(node) - height), children);
            }

            tops[node] = top;
        }

        return builder.Build();
    }

    /// <summary>A placement's distal length, which rounding must not take past the end of its edge.</summary>
    public static double Distal(PhyloTree tree, EdgePlacement place) => Math.Min(Short(place.Distal), Math.Max(0, tree.Length(place.Edge)));

    /// <summary>To the digits that a float has.</summary>
    private static double Short(double length) =>
        double.Parse(length.ToString("G7", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
}
