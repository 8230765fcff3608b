using Ribomesh.Formats.Trees;
using Ribomesh.Sequences;

namespace Ribomesh.Generator;

/// <summary>Joins the real rows into a tree by average linkage, following chains of nearest neighbours.</summary>
internal static class FounderTree
{
    /// <summary>Adds a subtree on a branch of this length, and returns its node.</summary>
    public delegate int AddClade(int founder, double length);

    public static void Add(PhyloTree.Builder tree, SequenceRecord[] founders, AddClade addClade)
    {
        AddCluster(Join(founders), parentHeight: double.NaN);

        int AddCluster(Cluster cluster, double parentHeight) => cluster is { Left: { } left, Right: { } right }
            ? tree.Add("", parentHeight - cluster.Height, AddCluster(left, cluster.Height), AddCluster(right, cluster.Height))
            : addClade(cluster.First, parentHeight);
    }

    private static Cluster Join(SequenceRecord[] founders)
    {
        var distances = Distances(founders);
        var clusters = founders.Select((_, i) => new Cluster(i, Size: 1, Height: 0)).ToList();
        var chain = new Stack<Cluster>();
        while (clusters.Count > 1)
        {
            var one = chain.TryPop(out var top) ? top : clusters[0];
            var row = distances[one.First];
            var other = clusters.Where(cluster => cluster.First != one.First).MinBy(cluster => row[cluster.First])!;
            if (!chain.TryPeek(out var before) || row[before.First] > row[other.First])
            {
                chain.Push(one);
                chain.Push(other);
                continue;
            }

            other = chain.Pop();
            var joined = new Cluster(one.First, one.Size + other.Size, row[other.First] / 2, one, other);
            clusters.RemoveAll(cluster => cluster.First == one.First || cluster.First == other.First);
            foreach (var third in clusters.Select(cluster => cluster.First))
            {
                var sum = one.Size * row[third] + other.Size * distances[other.First][third];
                row[third] = distances[third][one.First] = sum / joined.Size;
            }

            clusters.Add(joined);
        }

        return clusters[0];
    }

    /// <summary>The share of the columns with a base in both rows in which they differ.</summary>
    private static float[][] Distances(SequenceRecord[] rows)
    {
        var distances = Array.ConvertAll(rows, _ => new float[rows.Length]);
        for (var one = 0; one < rows.Length; one++)
        {
            var masks = new byte[rows[one].Width];
            for (var i = 0; i < rows[one].Residues.Length; i++)
            {
                masks[rows[one].ColumnOf(i)] = Nucleotide.Mask(rows[one].Residues[i]);
            }

            for (var other = 0; other < one; other++)
            {
                var (shared, different) = (0, 0);
                for (var i = 0; i < rows[other].Residues.Length; i++)
                {
                    var mask = masks[rows[other].ColumnOf(i)];
                    shared += mask != 0 ? 1 : 0;
                    different += mask != 0 && (mask & Nucleotide.Mask(rows[other].Residues[i])) == 0 ? 1 : 0;
                }

                distances[one][other] = distances[other][one] = shared == 0 ? 1 : (float)different / shared;
            }
        }

        return distances;
    }

    /// <param name="First">One of its rows, under which its distances are kept.</param>
    private sealed record Cluster(int First, int Size, double Height, Cluster? Left = null, Cluster? Right = null);
}
