using Ribomesh.Numerics;

namespace Ribomesh.Analysis.Classifying;

/// <summary>The classifier's answer to the evidence on one query.</summary>
/// <param name="Taxon">The deepest taxon that is named; null if not even the top one is.</param>
/// <param name="Confidence">For each of its ranks, the probability that the lineage is right down to there.</param>
/// <param name="NewAt">The first depth below it at which the query's taxon is more likely missing from the reference than not.</param>
internal sealed record Verdict(Taxon? Taxon, float[] Confidence, int? NewAt);

/// <summary>A <see cref="RankModel"/> for each rank, learnt from trials in one region of the gene. It is shared by threads.</summary>
internal sealed class RegionModel
{
    /// <summary>
    /// A confidence is the share of right names among queries like the reference's own rows when those are left out, with these shares
    /// added: rows that it has, and strangers at each rank above the lowest. A reference has met its own phyla, and a sample has not.
    /// </summary>
    private const double KnownShare = 0.1, StrangerShare = 0.05;

    /// <summary>The distance of sisters where no taxon can be left out, which is the customary one of species.</summary>
    private const double UnmeasuredDistance = 0.04;

    /// <summary>How much further sisters are taken to lie than those of the rank below, at a rank that has none.</summary>
    private const double FurtherByRank = 1.3;

    private readonly RankModel[] ranks;

    public RegionModel(IReadOnlyList<TaxonTrial> trials)
    {
        static (TrialKind, int) Group(TaxonTrial trial) => (trial.Kind, trial.Kind == TrialKind.NewTaxon ? trial.NewAt : 0);

        var sizes = trials.CountBy(Group).ToDictionary();
        var newRows = sizes.GetValueOrDefault((TrialKind.NewRow, 0));
        var weighted = trials.Select(trial => (trial, ShareOf(trial) * newRows / sizes[Group(trial)])).ToList();
        ranks = new RankModel[trials.Select(trial => trial.Path.Count).Append(1).Max()];
        var fallback = PortableMath.Log(UnmeasuredDistance);
        for (var depth = ranks.Length; depth > 0; depth--)
        {
            ranks[depth - 1] = new RankModel(weighted, depth, fallback);
            fallback = ranks[depth - 1].StrangerDistance + PortableMath.Log(FurtherByRank);
        }
    }

    /// <param name="path">The evidence on the query.</param>
    /// <param name="bases">Its length.</param>
    /// <param name="minConfidence">The least confidence of a name. Null goes by the length and the rank.</param>
    public Verdict Decide(List<Evidence> path, int bases, double? minConfidence)
    {
        // A rank is no surer than the one above it, whatever its own evidence.
        var judged = path.Select((seen, i) => ranks[Math.Min(i, ranks.Length - 1)].Judge(seen)).ToArray();
        var confidence = new float[path.Count];
        for (var i = 0; i < path.Count; i++)
        {
            confidence[i] = Math.Min((float)judged[i].Right, i == 0 ? 1 : confidence[i - 1]);
        }

        var named = confidence.TakeWhile((sureness, i) => sureness >= (minConfidence ?? UsualMinConfidence(path[i], bases))).Count();
        var newAt = Array.FindIndex(judged, named, rank => rank.New > 0.5);
        return new Verdict(named == 0 ? null : path[named - 1].Taxon, confidence[..named], newAt < 0 ? null : newAt + 1);
    }

    /// <summary>
    /// A false name costs more at a higher rank than at the lowest, so those need more. So does a read: far more of its calls are in doubt,
    /// and with the bar of a whole gene it would name many more strangers.
    /// </summary>
    private static double UsualMinConfidence(Evidence seen, int bases)
    {
        const double readBases = 300, geneBases = 1200;
        var (ofRead, ofGene) = seen[Sign.RanksBelow] == 0 ? (0.64, 0.4) : (0.78, 0.55);
        return ofRead + (ofGene - ofRead) * Math.Clamp((bases - readBases) / (geneBases - readBases), 0, 1);
    }

    private static double ShareOf(TaxonTrial trial) => trial.Kind switch
    {
        TrialKind.Known => KnownShare,
        TrialKind.NewRow => 1,

        // The rows that are left out alone already hold strangers of the lowest rank, as often as the reference meets them.
        _ => trial.NewAt < trial.Truth.Depth ? StrangerShare : 0,
    };
}
