using Ribomesh.Numerics;

namespace Ribomesh.Analysis.Classifying;

/// <summary>
/// What the trials say of one rank: how likely a name is right, and how likely the query's taxon is one that the reference lacks.
/// </summary>
internal sealed class RankModel
{
    // Beside the signs: the vote times the distance, since a clear vote means less from afar; the plain distance; and a constant.
    private const int VoteByDistance = Signs.Count, PlainDistance = Signs.Count + 1, Constant = Signs.Count + 2, Inputs = Signs.Count + 3;

    /// <summary>How firmly the weights keep to their prior, which is all that a reference of a few rows has.</summary>
    private const double Stiffness = 1;

    /// <summary>What the two kinds of trial without a stranger count for while the weights are learnt.</summary>
    private const double KnownInFit = 0.3, RowInFit = 0.5;

    /// <summary>Top taxa with fewer strangers than this take their usual distance from all.</summary>
    private const int LeastStrangersOfTop = 40;

    /// <summary>
    /// No taxon reaches further than this multiple of the distance of its furthest members, or less far than these mismatches.
    /// </summary>
    private const double BeyondFurthest = 1.3, LeastReach = 0.1;

    private readonly Dictionary<Taxon, double> strangerDistanceOfTop = [];
    private readonly double[] weights, scale, novelty;
    private readonly double reach;

    /// <param name="trials">All trials, with the share of real queries that each stands for.</param>
    /// <param name="depth">The rank, from 1.</param>
    /// <param name="fallback">The <see cref="StrangerDistance"/> if no taxon of this rank could be left out.</param>
    public RankModel(IEnumerable<(TaxonTrial Trial, double Share)> trials, int depth, double fallback)
    {
        var cases = trials.Where(one => one.Trial.Path.Count >= depth)
            .Select(one => (one.Trial, one.Share, Seen: one.Trial.Path[depth - 1])).ToList();
        var strangers = cases.Where(one => one.Trial.NewAt == depth).Select(one => one.Seen).ToList();
        StrangerDistance = strangers.Count == 0 ? fallback : Quantile(strangers.Select(seen => seen[Sign.Distance]), 0.5);
        foreach (var top in strangers.GroupBy(seen => seen.Taxon.At(1)!).Where(top => top.Count() >= LeastStrangersOfTop))
        {
            strangerDistanceOfTop[top.Key] = Quantile(top.Select(seen => seen[Sign.Distance]), 0.5);
        }

        var members = cases.Where(one => one.Trial.IsRight(depth)).Select(one => one.Seen.MismatchShare);
        reach = Math.Max(LeastReach, BeyondFurthest * Quantile(members.DefaultIfEmpty(), 0.998));

        // The weights are learnt with many strangers, where there is most to learn. The scale then fits them to how common strangers are.
        var examples = cases.ConvertAll(one => new LabelledCase(
            InputsOf(one.Seen, new double[Inputs]),
            one.Trial.IsRight(depth),
            one.Trial.Kind switch { TrialKind.Known => KnownInFit, TrialKind.NewRow => RowInFit, _ => 1 }));
        weights = LogisticRegression.Fit(examples, Prior(), Stiffness);
        var scores = examples.ConvertAll(example => LogisticRegression.Dot(weights, example.Inputs));

        // Strangers of higher ranks are for those ranks to stop, and would be counted twice here.
        var scored = cases.Select((one, i) => new LabelledCase(
            [scores[i], 1], examples[i].IsTrue, one.Trial.Kind == TrialKind.NewTaxon && one.Trial.NewAt < depth ? 0 : one.Share));
        scale = LogisticRegression.Fit([.. scored], [1, 0], Stiffness);

        var wrong = cases.Select((one, i) => (one, i)).Where(at => !examples[at.i].IsTrue).Select(at =>
            new LabelledCase(NoveltyInputs(examples[at.i].Inputs, scores[at.i]), at.one.Trial.NewAt <= depth, at.one.Share));
        novelty = LogisticRegression.Fit([.. wrong], [0, 2, 0, 2], Stiffness);
    }

    /// <summary>The logarithm of the usual distance from a taxon of this rank to a sister that the reference lacks.</summary>
    public double StrangerDistance { get; }

    /// <summary>The probabilities that the taxon is the query's, and that the query's taxon of this rank is not in the reference.</summary>
    public (double Right, double New) Judge(Evidence seen)
    {
        var inputs = InputsOf(seen, new double[Inputs]);
        var score = LogisticRegression.Dot(weights, inputs);

        // No trial shows what lies beyond the whole reference, as where all its rows are of one domain.
        var isWithinReach = 1 / (1 + PortableMath.Pow(seen.MismatchShare / reach, 16));
        var right = LogisticRegression.Probability(scale[0] * score + scale[1]);
        var isNew = (1 - right) * LogisticRegression.Probability(LogisticRegression.Dot(novelty, NoveltyInputs(inputs, score)));
        return (isWithinReach * right, 1 - isWithinReach * (1 - isNew));
    }

    /// <summary>With a unanimous vote, a query at half the usual distance of a stranger is a member four times in five.</summary>
    private static double[] Prior()
    {
        var prior = new double[Inputs];
        (prior[(int)Sign.Vote], prior[(int)Sign.Distance], prior[Constant]) = (0.5, -3, -3);
        return prior;
    }

    /// <summary>A name is wrong either because the query is far from all taxa, or because it is as near to another.</summary>
    private static double[] NoveltyInputs(double[] inputs, double score) => [score, inputs[(int)Sign.Distance], inputs[(int)Sign.Vote], 1];

    private static double Quantile(IEnumerable<double> values, double share)
    {
        var sorted = values.Order().ToList();
        return sorted[(int)(share * sorted.Count)];
    }

    /// <summary>The distance is measured against a stranger's, so that no gene's or taxonomy's thresholds are built in.</summary>
    private double[] InputsOf(Evidence seen, double[] inputs)
    {
        for (var i = 0; i < Signs.Count; i++)
        {
            inputs[i] = seen.Values[i];
        }

        var distance = inputs[(int)Sign.Distance] -= strangerDistanceOfTop.GetValueOrDefault(seen.Taxon.At(1)!, StrangerDistance);
        (inputs[VoteByDistance], inputs[PlainDistance], inputs[Constant]) = (distance * seen[Sign.Vote], PortableMath.Exp(distance), 1);
        return inputs;
    }
}
