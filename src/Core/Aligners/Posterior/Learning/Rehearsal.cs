using Ribomesh.Aligners.Posterior.Refining;
using Ribomesh.Numerics;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior.Learning;

/// <summary>
/// Learns from a reference by aligning its own rows without them: first how its curator weighs relatives and base pairs, then the costs of
/// each column and the meaning of a confidence. Rows come in a seeded order, and each stage ends at a count of work, so the lessons depend
/// on the reference alone.
/// </summary>
internal sealed class Rehearsal
{
    /// <summary>A smaller reference has too few errors to learn from.</summary>
    private const int FewestRows = 20;

    private const int ShortestRow = 30, LongestRow = 20_000;

    /// <summary>The rows that are left out together are at most one in this many, and at most this many rows and bases.</summary>
    private const int Folds = 10, LargestBatch = 32, BasesPerBatch = 30_000;

    private const int Seed = 1;

    /// <summary>The factors that are tried: for closeness, a steeper and two flatter ones; and for base pairs, a weaker one.</summary>
    private const float Steeper = 2, Flatter = 0.5f, Flattest = 0.15f, Weaker = 0.3f;

    /// <summary>A change is kept if it lowers the errors by this many standard errors.</summary>
    private const double Significance = 1;

    /// <summary>A row counts by the root of its errors and this many more, so that no single bad row decides for all.</summary>
    private const double ErrorOffset = 4;

    private const float LatticeFloor = 1e-3f;

    // 25 million steps of work take about a second.
    private static readonly Budget NormalTrial = new(Rows: 128, Work: 2_000_000), NormalCosts = new(Rows: 384, Work: 8_000_000);
    private static readonly Budget ThoroughTrial = new(Rows: 256, Work: 10_000_000), ThoroughCosts = new(Rows: 640, Work: 25_000_000);

    private readonly ReferenceIndex index;
    private readonly EffortPlan plan;
    private readonly Budget forTrial, forCosts;
    private readonly int[] rows;
    private readonly int batchSize;
    private readonly NearestRelatives finder;

    public Rehearsal(ReferenceIndex index, Effort effort)
    {
        (this.index, plan) = (index, EffortPlan.Of(effort, index));
        (forTrial, forCosts) = effort == Effort.Thorough ? (ThoroughTrial, ThoroughCosts) : (NormalTrial, NormalCosts);
        rows = [.. Enumerable.Range(0, index.RowCount).Where(row => index.Length(row) is >= ShortestRow and <= LongestRow)];
        new Random(Seed).Shuffle(rows);

        // Work is counted between batches, so one batch of a long gene must not overrun the budget by much.
        batchSize = Math.Clamp(Math.Min(rows.Length / Folds, BasesPerBatch / Math.Max(index.FullLength, 1)), 1, LargestBatch);
        finder = new NearestRelatives(index, exhaustive: false);
    }

    public Lessons Learn() => rows.Length < FewestRows ? Lessons.None : LearnCosts(ChooseHabits());

    /// <summary>Tries one change at a time on the same rows, and keeps it if it lowers their errors by more than chance would.</summary>
    private Lessons ChooseHabits()
    {
        var best = Lessons.None;
        var (compared, bestErrors) = (new List<HeldOutRows>(), new List<double>());
        for (long work = 0; work < forTrial.Work && bestErrors.Count < Math.Min(rows.Length, forTrial.Rows);)
        {
            compared.Add(Batch(bestErrors.Count));
            work += Try(best, compared[^1], bestErrors);
        }

        if (!Adopt(best with { Closeness = Steeper }) && Adopt(best with { Closeness = Flatter }))
        {
            Adopt(best with { Closeness = Flattest });
        }

        if (!index.Pairs.IsEmpty)
        {
            Adopt(best with { Pairing = Weaker });
        }

        if (plan.FollowsRelatives)
        {
            Adopt(best with { FollowsRelatives = false });
        }

        return best;

        bool Adopt(Lessons other)
        {
            var errors = new List<double>();
            compared.ForEach(batch => Try(other, batch, errors));
            double gain = 0, variance = 0;
            foreach (var (before, after) in bestErrors.Zip(errors))
            {
                gain += before - after;
                variance += (before - after) * (before - after);
            }

            var isBetter = gain > Significance * Math.Sqrt(variance);
            (best, bestErrors) = isBetter ? (other, errors) : (best, bestErrors);
            return isBetter;
        }
    }

    /// <summary>A reference row is all gene, so its unaligned ends are attached.</summary>
    private QueryAlignment? AlignWhole(PoaAligner aligner, byte[] masks, HeldOutRows batch) =>
        aligner.Align(masks, batch.Contains) is { } alignment
            ? new RowEnds(index, Overhang.Attach, InsertionPolicy.Shift, isPublishedMethod: false).Place(alignment, before: 0, after: 0)
            : null;

    /// <summary>Adds a measure of each row's errors, and returns the work that it took.</summary>
    private long Try(Lessons lessons, HeldOutRows batch, List<double> errors)
    {
        var (aligner, _) = AlignerWithout(batch, lessons);
        foreach (var (masks, columns) in batch.Truths)
        {
            var found = AlignWhole(aligner, masks, batch)?.Columns;
            var wrong = 0;
            for (var j = 0; j < columns.Length; j++)
            {
                wrong += found?[j] == columns[j] ? 0 : 1;
            }

            // The root keeps one row that is wrong throughout from deciding for all.
            errors.Add(Math.Sqrt(wrong + ErrorOffset));
        }

        return aligner.Work + batch.Bases;
    }

    /// <summary>
    /// Each batch is aligned with the costs learnt from the batches before it. So no row has had a part in the costs that it is aligned
    /// with, and its confidence can be judged honestly.
    /// </summary>
    private Lessons LearnCosts(Lessons habits)
    {
        var (learner, confidence, lattice) = (new CostLearner(index.Columns), new ConfidenceCurve.Fitter(), new PathLattice());
        var lessons = habits with { Costs = learner.Costs };
        var work = 0L;
        for (var first = 0; first < Math.Min(rows.Length, forCosts.Rows) && work < forCosts.Work; first += batchSize)
        {
            var batch = Batch(first);
            var (aligner, model) = AlignerWithout(batch, lessons);
            var builder = new LatticeBuilder(index.Columns, new WindowSolver(index.Columns, model, Lanes.VectorBits), LatticeFloor);
            foreach (var (masks, columns) in batch.Truths)
            {
                if (AlignWhole(aligner, masks, batch) is not { } alignment)
                {
                    continue;
                }

                Judge(alignment, columns, confidence);
                List<WindowGraph> graphs = [.. aligner.Windows.Select((_, i) => aligner.GraphOf(i))];
                if (builder.Build(lattice, masks, [.. aligner.Windows], graphs, aligner.Posteriors))
                {
                    graphs.ForEach(graph => learner.NoteShares(graph, model));
                    learner.Observe(lattice, masks, columns, model);
                }
            }

            learner.Update();
            work += aligner.Work + builder.Work + batch.Bases;
        }

        return lessons with { Confidence = confidence.Fit() };
    }

    private static void Judge(QueryAlignment alignment, int[] trustedColumns, ConfidenceCurve.Fitter confidence)
    {
        for (var j = alignment.Head; j < trustedColumns.Length - alignment.Tail; j++)
        {
            if (alignment.Columns[j] != QueryAlignment.Removed)
            {
                confidence.Add(alignment.Confidence![j], alignment.Columns[j] == trustedColumns[j]);
            }
        }
    }

    private HeldOutRows Batch(int first) => new(index, rows[first..Math.Min(first + batchSize, rows.Length)]);

    private (PoaAligner Aligner, ScoringModel Model) AlignerWithout(HeldOutRows batch, Lessons lessons)
    {
        var model = new ScoringModel(index, new ScoringSettings(), plan, lessons, batch);
        return (new PoaAligner(index, model, finder, InsertionPolicy.Shift), model);
    }

    /// <summary>A stage ends with the batch that reaches either limit.</summary>
    private readonly record struct Budget(int Rows, long Work);
}
