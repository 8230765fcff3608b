using System.IO.Hashing;
using System.Text;
using Ribomesh.Analysis;
using Ribomesh.Analysis.Classifying;
using Ribomesh.Reference;

namespace Ribomesh.Tools.Evaluation;

/// <summary>How the classifier does at one rank. A share is null where there was nothing to try.</summary>
/// <param name="Depth">From 1.</param>
/// <param name="Rank">Its name, or else the depth.</param>
/// <param name="Rows">Rows with this rank that were left out one at a time.</param>
/// <param name="Right">The share of them that got their own taxon.</param>
/// <param name="Wrong">The share that got another. The rest got none.</param>
/// <param name="Strangers">Rows that were left out with their whole taxon of this rank.</param>
/// <param name="FalselyNamed">The share of them that got a name at this rank, which must be wrong.</param>
/// <param name="RightAbove">The share that got the right name one rank higher.</param>
/// <param name="SeenAsNew">The share whose novel_rank is this rank or a higher one.</param>
internal sealed record RankOutcome(
    int Depth,
    string Rank,
    int Rows,
    double? Right,
    double? Wrong,
    int Strangers,
    double? FalselyNamed,
    double? RightAbove,
    double? SeenAsNew);

/// <summary>The names of all ranks whose confidence lies in one range, for rows that were left out one at a time.</summary>
internal sealed record NameBin(double From, double To, int Names, double Predicted, double Observed);

/// <summary>What a curator can expect of the classifier with their own reference, from its rows in the columns that they have.</summary>
internal sealed record TaxonomyEvaluation(RankOutcome[] Ranks, NameBin[] Calibration)
{
    private const int Folds = 4;

    private static readonly double[] BinEdges = [0, 0.3, 0.5, 0.7, 0.9, 0.97, 1];

    /// <param name="index">The reference.</param>
    /// <param name="taxonomy">Its lineages.</param>
    /// <param name="region">The columns that queries are cut to, from 0 and included; null for all.</param>
    /// <param name="minConfidence">Null for the classifier's own.</param>
    public static TaxonomyEvaluation Of(ReferenceIndex index, RowTaxonomy taxonomy, (int First, int Last)? region, double? minConfidence)
    {
        var models = new RegionModels(index, taxonomy, new ColumnVariability(index));
        var trials = models.Trials(region?.First ?? 0, region?.Last ?? index.Width - 1);
        if (trials.Count == 0)
        {
            throw new RibomeshException("no row with a lineage has enough bases to classify; check the taxonomy, or widen --region");
        }

        // Each trial is judged by a model that has not learnt from it, nor from another trial without the same taxon.
        var folds = trials.ToLookup(FoldOf);
        var outcomes = folds.SelectMany(fold =>
        {
            var model = new RegionModel([.. folds.Where(other => other.Key != fold.Key).SelectMany(other => other)]);
            return fold.Select(trial => new Outcome(
                trial, model.Decide(trial.Path, trial.Bases, minConfidence), model.Decide(trial.Path, trial.Bases, 0)));
        }).ToList();
        var rows = outcomes.FindAll(outcome => outcome.Trial.Kind == TrialKind.NewRow);
        var top = models.Census.TaxaAt(1).MaxBy(models.Census.SizeOf)!;
        var ranks = Enumerable.Range(1, models.Census.Depth).Select(depth => AtRank(
            depth,
            models.Census.RankName(top, depth),
            rows.FindAll(outcome => outcome.Trial.Truth.Depth >= depth),
            outcomes.FindAll(outcome => outcome.Trial.Kind == TrialKind.NewTaxon && outcome.Trial.NewAt == depth)));
        return new TaxonomyEvaluation([.. ranks], Calibrate(rows));
    }

    private static uint FoldOf(TaxonTrial trial) =>
        XxHash32.HashToUInt32(
            Encoding.UTF8.GetBytes((trial.Kind == TrialKind.NewTaxon ? trial.Truth.At(trial.NewAt)! : trial.Truth).Path)) % Folds;

    private static RankOutcome AtRank(int depth, string name, List<Outcome> rows, List<Outcome> strangers)
    {
        static double? Share(List<Outcome> all, Func<Outcome, bool> holds) => all.Count == 0 ? null : (double)all.Count(holds) / all.Count;

        return new RankOutcome(
            depth,
            name,
            rows.Count,
            Share(rows, row => row.IsNamed(depth) && row.Trial.IsRight(depth)),
            Share(rows, row => row.IsNamed(depth) && !row.Trial.IsRight(depth)),
            strangers.Count,
            Share(strangers, row => row.IsNamed(depth)),
            depth == 1 ? null : Share(strangers, row => row.IsNamed(depth - 1) && row.Trial.IsRight(depth - 1)),
            Share(strangers, row => row.Verdict.NewAt <= depth));
    }

    private static NameBin[] Calibrate(List<Outcome> rows)
    {
        var names = rows.SelectMany(
            row => row.WholePath.Confidence.Select((sureness, i) => (Sureness: sureness, IsRight: row.Trial.IsRight(i + 1))));
        return
        [
            .. names.GroupBy(name => Math.Min(BinEdges.Count(edge => edge <= name.Sureness), BinEdges.Length - 1)).OrderBy(bin => bin.Key)
                .Select(bin => new NameBin(
                    BinEdges[bin.Key - 1], BinEdges[bin.Key], bin.Count(), bin.Average(name => name.Sureness),
                    bin.Average(name => name.IsRight ? 1 : 0))),
        ];
    }

    private sealed record Outcome(TaxonTrial Trial, Verdict Verdict, Verdict WholePath)
    {
        public bool IsNamed(int depth) => Verdict.Confidence.Length >= depth;
    }
}
