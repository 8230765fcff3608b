using Ribomesh.Results;

namespace Ribomesh.Analysis;

/// <summary>SINA's relaxed lowest common ancestor, as a true vote: a deviant best hit cannot end it early.</summary>
internal static class QuorumLca
{
    /// <summary>Classifies by lineages as text, best hit first.</summary>
    public static Classification Of(IEnumerable<string> lineages, decimal quorum)
    {
        var tree = new TaxonTree();
        return Of([.. lineages.Select(lineage => tree.Parse(lineage))], quorum);
    }

    /// <summary>
    /// Descends while one child holds the quorum of all classified hits. A rank's confidence is its share. Under a quorum of a half or
    /// less, several may hold it: the largest wins, and then the one with the better hit.
    /// </summary>
    public static Classification Of(ReadOnlySpan<Taxon> hits, decimal quorum)
    {
        var voters = new List<Taxon>(hits.Length);
        voters.AddRange(hits);
        voters.RemoveAll(hit => hit.Depth == 0);
        var total = voters.Count;
        var shares = new List<float>();
        var votes = new Dictionary<Taxon, int>();
        Taxon? answer = null;
        for (var depth = 1; voters.Count > 0; depth++)
        {
            foreach (var voter in voters)
            {
                if (voter.At(depth) is { } child)
                {
                    votes[child] = votes.GetValueOrDefault(child) + 1;
                }
            }

            var (leader, most) = ((Taxon?)null, 0);
            foreach (var voter in voters)
            {
                if (voter.At(depth) is { } child && votes[child] > most)
                {
                    (leader, most) = (child, votes[child]);
                }
            }

            if (leader is null || most < quorum * total)
            {
                break;
            }

            answer = leader;
            shares.Add((float)most / total);
            voters.RemoveAll(voter => voter.At(leader.Depth) != leader);
        }

        return answer is null ? Classification.Unclassified : new Classification(answer.Ranks, [.. shares]);
    }
}
