using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior.Learning;

/// <summary>
/// Learns from a reference by aligning its own rows without them: which outlooks suit its curator, the costs of each column, and the
/// meaning of a confidence. Rows come in a seeded order, and each stage ends at a count of work, so the lessons depend on the reference
/// alone.
/// </summary>
internal sealed class Rehearsal
{
    /// <summary>A smaller reference has too few errors to learn from.</summary>
    private const int FewestRows = 20;

    private const int ShortestRow = 30, LongestRow = 20_000;

    /// <summary>The rows that are left out together are at most one in this many, and at most this many rows and bases.</summary>
    private const int Folds = 10, LargestBatch = 64, BasesPerBatch = 30_000;

    private const int Seed = 1;

    /// <summary>A stage ends with the batch that reaches its work, or when no row is left. 25 million steps take about a second.</summary>
    private const long TrialWork = 800_000, NormalWork = 5_000_000, ThoroughWork = 60_000_000;

    /// <summary>The mean of three models forgives bolder steps than one model does.</summary>
    private const float NormalCaution = 1, ThoroughCaution = 0.4f;

    /// <summary>An outlook replaces another if it lowers the errors by this many standard errors.</summary>
    private const double Significance = 1;

    /// <summary>A row counts by the root of its errors and this many more, so that no single bad row decides for all.</summary>
    private const double ErrorOffset = 4;

    /// <summary>On a gene that is not short, each further model must bring the posteriors this much nearer to the curator.</summary>
    private const double PriceOfModel = 0.03;

    private readonly ReferenceIndex index;
    private readonly Effort effort;
    private readonly EffortPlan plan;
    private readonly int[] rows;
    private readonly int batchSize;
    private readonly NearestRelatives finder;

    public Rehearsal(ReferenceIndex index, Effort effort)
    {
        (this.index, this.effort, plan) = (index, effort, EffortPlan.Of(effort, index));
        rows = [.. Enumerable.Range(0, index.RowCount).Where(row => index.Length(row) is >= ShortestRow and <= LongestRow)];
        new Random(Seed).Shuffle(rows);
        batchSize = Math.Clamp(Math.Min(rows.Length / Folds, BasesPerBatch / Math.Max(index.FullLength, 1)), 1, LargestBatch);
        finder = new NearestRelatives(index, exhaustive: false);
    }

    public Lessons Learn()
    {
        // The rows of a masked reference have lost their insertions, so they would teach that queries have none.
        if (rows.Length < FewestRows || InsertionBudget.Of(index).IsMasked)
        {
            return Lessons.None;
        }

        return effort == Effort.Thorough
            ? Study([Outlook.Near, Outlook.Middle, Outlook.Broad], ThoroughWork, ThoroughCaution, rounds: 2)
            : Study([ChooseOutlook()], NormalWork, NormalCaution, rounds: 1);
    }

    /// <summary>Tries outlooks on the same rows, and keeps each that lowers their errors by more than chance would.</summary>
    private Outlook ChooseOutlook()
    {
        var best = Outlook.Usual;
        var (compared, bestErrors) = (new List<HeldOutRows>(), new List<double>());
        for (long work = 0; work < TrialWork && bestErrors.Count < rows.Length;)
        {
            compared.Add(Batch(bestErrors.Count));
            work += Try(best, compared[^1], bestErrors);
        }

        if (!Adopt(Outlook.Near))
        {
            Adopt(Outlook.Middle);
            Adopt(Outlook.Broad);
        }

        return best;

        bool Adopt(Outlook other)
        {
            // Following relatives would double the time of a short gene.
            other = other with { FollowsRelatives = false };
            var errors = new List<double>();
            compared.ForEach(batch => Try(other, batch, errors));
            double gain = 0, variance = 0;
            for (var i = 0; i < errors.Count; i++)
            {
                gain += bestErrors[i] - errors[i];
                variance += (bestErrors[i] - errors[i]) * (bestErrors[i] - errors[i]);
            }

            var isBetter = gain > Significance * Math.Sqrt(variance);
            (best, bestErrors) = isBetter ? (other, errors) : (best, bestErrors);
            return isBetter;
        }
    }

    /// <summary>Adds a measure of each row's errors, and returns the work that it took.</summary>
    private long Try(Outlook outlook, HeldOutRows batch, List<double> errors)
    {
        var pupil = new Pupil(index, plan, new Opinion(outlook), batch, finder);
        foreach (var (masks, columns) in batch.Truths)
        {
            var found = WithEnds(pupil.Aligner.Align(masks, batch.Contains))?.Columns;
            var wrong = 0;
            for (var j = 0; j < columns.Length; j++)
            {
                wrong += found?[j] == columns[j] ? 0 : 1;
            }

            errors.Add(Math.Sqrt(wrong + ErrorOffset));
        }

        return pupil.Work;
    }

    /// <summary>
    /// Each batch is aligned with the costs and shares learnt from the batches before it. So in the first round no row has had a part in
    /// what it is aligned with, and shares and confidence can be judged honestly. If work is left, further rounds move only the costs.
    /// </summary>
    private Lessons Study(Outlook[] outlooks, long budget, float caution, int rounds)
    {
        var learners = Array.ConvertAll(outlooks, _ => new CostLearner(index.Columns, caution));
        var confidence = new ConfidenceCurve.Fitter();
        var shareFitter = outlooks.Length > 1 ? new ShareFitter(index.FullLength <= EffortPlan.ShortGene ? 0 : PriceOfModel) : null;
        Opinion[] Opinions() => [.. (shareFitter?.Fit() ?? [1]).Select((share, i) => new Opinion(outlooks[i], learners[i].Costs, share))];

        var work = 0L;
        var batches = (rows.Length + batchSize - 1) / batchSize;
        for (var number = 0; number < rounds * batches && work < budget; number++)
        {
            var (batch, opinions, isFirstRound) = (Batch(number % batches * batchSize), Opinions(), number < batches);
            var pupils = Array.ConvertAll(opinions, opinion => new Pupil(index, plan, opinion, batch, finder));
            var posteriors = Array.ConvertAll(pupils, pupil => pupil.Aligner.Posteriors);
            foreach (var (masks, columns) in batch.Truths)
            {
                if (pupils.Zip(learners).All(pair => pair.First.Study(masks, columns, pair.Second)) && isFirstRound)
                {
                    shareFitter?.Observe(posteriors, columns);
                    Blend(posteriors, opinions, masks.Length);
                    Judge(pupils[0].Aligner.Conclude(masks), columns, confidence);
                }
            }

            Array.ForEach(learners, learner => learner.Update());
            work += pupils.Sum(pupil => pupil.Work);
        }

        var heard = Opinions().Where(opinion => opinion.Share > 0).OrderByDescending(opinion => opinion.Share);
        return new Lessons([.. heard], confidence.Fit());
    }

    /// <summary>Leaves the mean of all in the first.</summary>
    private static void Blend(Posteriors[] posteriors, Opinion[] opinions, int bases)
    {
        var blended = opinions[0].Share;
        for (var i = 1; i < opinions.Length; i++)
        {
            if (opinions[i].Share > 0)
            {
                blended += opinions[i].Share;
                posteriors[0].Blend(posteriors[i], opinions[i].Share / blended, bases);
            }
        }
    }

    private static void Judge(QueryAlignment? alignment, int[] trustedColumns, ConfidenceCurve.Fitter confidence)
    {
        for (var j = alignment?.Head ?? 0; alignment is not null && j < trustedColumns.Length - alignment.Tail; j++)
        {
            if (alignment.Columns[j] != QueryAlignment.Removed)
            {
                confidence.Add(alignment.Confidence![j], alignment.Columns[j] == trustedColumns[j]);
            }
        }
    }

    /// <summary>A reference row is all gene, so its unaligned ends are attached.</summary>
    private QueryAlignment? WithEnds(QueryAlignment? alignment) => alignment is null
        ? null
        : new RowEnds(index, Overhang.Attach, InsertionPolicy.Auto, isPublishedMethod: false).Place(alignment, before: 0, after: 0);

    private HeldOutRows Batch(int first) => new(index, rows[first..Math.Min(first + batchSize, rows.Length)]);
}
