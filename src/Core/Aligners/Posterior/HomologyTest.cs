using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Posterior;

/// <summary>
/// Decides whether a query is this gene. A long chain of anchors settles it at once. Otherwise the query's odds are summed over all paths
/// and its base pairs added, against a null model of independent bases with the query's own composition. It is shared by all threads.
/// </summary>
internal sealed class HomologyTest(ReferenceIndex index)
{
    /// <summary>A chain of this score, about 55 nats, does not arise by chance, even among a million rows.</summary>
    private const int ConclusiveChain = 40;

    /// <summary>
    /// With fewer aligned bases than this, they must be half of the query: a primer does not make the rest of a read this gene.
    /// </summary>
    private const int EnoughBases = 100;

    /// <summary>
    /// A query that its sequence leaves further below the threshold than this is refused without looking at its base pairs.
    /// </summary>
    private const double PairsCanAdd = 13;

    /// <summary>A probability model, and fixed: the threshold holds for it alone, whatever scores the user aligns with.</summary>
    private static readonly ScoringSettings Settings = new()
    {
        Match = 1.3,
        Transition = -1.1,
        Transversion = -1.8,
        MinorityBoost = 0,
        ProfileShare = 0.1,
        ProfilePower = 1,
        InsertionOpen = 6.5,
        InsertionExtend = 0.77,
        DeletionOpen = 5.5,
        DeletionExtend = 0.77,
        VariableRegionRelief = 2.5,
        GapHabit = 0,
        NoRoom = 0,
        EdgePower = 1,
        ReferenceEdges = -1,
        PartialEnd = 5,
        Clip = 5,
        Pairing = 1.1,
        PairedGaps = 0,
    };

    private readonly Lazy<ScoringModel> model = new(() => new ScoringModel(index, Settings, isNormalised: true));

    /// <summary>Whether the anchors of the prepared query are proof enough.</summary>
    public static bool IsEvident(PoaAligner aligner) => aligner.Graph.Chain.Score >= ConclusiveChain;

    /// <summary>
    /// By how many nats the prepared query passes; negative if it fails. About one random sequence in 20,000 passes for a gene as short as
    /// tRNA, where the most distant real ones leave no margin, and the bar rises with the size of the matrix.
    /// </summary>
    public double Margin(PoaAligner aligner, ReadOnlySpan<byte> query)
    {
        var threshold = 8.5 + 2 * PortableMath.Log(Math.Max(1, (double)query.Length * index.Columns.CoreCount / 6400));
        var bar = threshold + CompositionBias(query);
        return aligner.LogOdds(query, model.Value, bar - PairsCanAdd) - bar;
    }

    public bool CoversEnough(QueryAlignment alignment)
    {
        var aligned = alignment.Columns.Length - alignment.Head - alignment.Tail;
        return aligned >= EnoughBases || 2 * aligned >= Math.Min(alignment.Columns.Length, index.FullLength);
    }

    /// <summary>How much better the query's own composition explains it than equal frequencies do, in nats.</summary>
    private static double CompositionBias(ReadOnlySpan<byte> query)
    {
        Span<int> counts = [query.Count(Nucleotide.A), query.Count(Nucleotide.C), query.Count(Nucleotide.G), query.Count(Nucleotide.T)];
        double total = counts[0] + counts[1] + counts[2] + counts[3], bias = 0;
        foreach (var count in counts)
        {
            bias += count == 0 ? 0 : count * PortableMath.Log(4 * count / total);
        }

        // The three frequencies were fitted to the query, and pay for that as in the Bayesian information criterion.
        return Math.Max(0, bias - 1.5 * PortableMath.Log(Math.Max(total, 1) / (2 * Math.PI)));
    }
}
