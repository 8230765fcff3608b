using System.Numerics;

namespace Ribomesh.Aligners.Posterior;

/// <summary>
/// The recurrence of <see cref="ForwardBackward"/> in plain doubles, with no band, vectors or scaling: the definition that tests hold the
/// vector code to. It overflows beyond a few hundred bases. Index j counts the bases consumed.
/// </summary>
internal static class ScalarForwardBackward
{
    /// <summary>The summed odds of all paths, and the probability that each base matches each node, as [node, base].</summary>
    public static (double Total, double[,] Posteriors) Solve(WindowGraph graph, byte[] bases)
    {
        var (count, length) = (graph.NodeCount, bases.Length);
        var links = graph.Links[..graph.Nodes[count - 1].IncomingEnd];
        double[,] match = Matrix(), insert = Matrix(), delete = Matrix();
        var total = 0.0;
        for (var n = 0; n < count; n++)
        {
            var node = graph.Nodes[n];
            var incoming = Array.FindAll(links, link => link.To == n);
            for (var j = 1; j <= length; j++)
            {
                double arrival = j == 1 ? node.Start : node.ClippedStart;
                foreach (var (p, _, odds, _) in incoming)
                {
                    arrival += odds * (match[p, j - 1] + insert[p, j - 1] + delete[p, j - 1]);
                    delete[n, j] += odds * (graph.Nodes[p].DeletionOpen * match[p, j] + graph.DeletionExtend * delete[p, j]);
                }

                match[n, j] = Emission(node, bases[j - 1]) * arrival;
                insert[n, j] = node.InsertionOpen * match[n, j - 1] + graph.InsertionExtend * insert[n, j - 1];
                total += match[n, j] * (j == length ? node.End : node.ClippedEnd);
            }
        }

        // The odds of finishing, from each state.
        double[,] afterMatch = Matrix(), afterInsert = Matrix(), afterDelete = Matrix(), posteriors = new double[count, length];
        for (var n = count - 1; n >= 0; n--)
        {
            var node = graph.Nodes[n];
            var outgoing = Array.FindAll(links, link => link.From == n);
            for (var j = length; j >= 1; j--)
            {
                double byMatch = 0, byDelete = 0;
                foreach (var (_, s, odds, _) in outgoing)
                {
                    byMatch += j < length ? odds * Emission(graph.Nodes[s], bases[j]) * afterMatch[s, j + 1] : 0;
                    byDelete += odds * afterDelete[s, j];
                }

                afterInsert[n, j] = byMatch + graph.InsertionExtend * afterInsert[n, j + 1];
                afterDelete[n, j] = byMatch + graph.DeletionExtend * byDelete;
                afterMatch[n, j] = byMatch + node.DeletionOpen * byDelete + node.InsertionOpen * afterInsert[n, j + 1]
                    + (j == length ? node.End : node.ClippedEnd);
                posteriors[n, j - 1] = match[n, j] * afterMatch[n, j] / total;
            }
        }

        return (total, posteriors);

        double[,] Matrix() => new double[count, length + 2];
    }

    /// <summary>An ambiguous base has the mean odds of the bases that it can stand for.</summary>
    private static double Emission(Node node, byte mask) =>
        Enumerable.Range(0, 4).Sum(code => (mask >> code & 1) * (double)node.Emission[code]) / BitOperations.PopCount(mask);
}
