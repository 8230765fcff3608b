using Ribomesh.Aligners.Posterior;
using Ribomesh.Core.Tests.Aligners.Published;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Sequences;
using Ribomesh.Tools.Evaluation;

namespace Ribomesh.Core.Tests.Tools.Evaluation;

public sealed class EvaluatorTests
{
    private static readonly string Gene = RandomFamily.Bases(new Random(5), 200);

    [Fact]
    public void A_row_that_its_curator_misplaced_is_the_worst_and_its_stretch_is_named()
    {
        // Three bases stand in columns that only this row uses, and so in no pair: they cost accuracy, but no Q.
        var usual = Gene[..100] + "---" + Gene[100..];
        using var index = RandomFamily.Index(usual, usual, usual, Gene[..103] + "---" + Gene[103..]);

        var outcomes = Run(index, new(), new());

        var summary = EvaluationSummary.Of(outcomes, new Calibration(), index, worst: 5);
        Assert.Equal(new WorstRow("r3", RecordStatus.Aligned, 200, 3, "r0", 197f / 203, 101, 103), Assert.Single(summary.WorstRows));
        Assert.Equal((800, 3, 1), (summary.Bases, summary.MisplacedBases, summary.Q));
        Assert.Equal(1 - 3.0 / 800, summary.Accuracy, 12);
        Assert.Equal([(0.99, 3), (0.97, 1)], summary.ByIdentity.Select(band => (band.From, band.Rows)));
    }

    [Fact]
    public void Q_weighs_a_base_by_the_rows_that_it_pairs_with()
    {
        var (usual, other) = (Gene[..100] + "-" + Gene[100..], Gene[..101] + "-" + Gene[101..]);
        using var index = RandomFamily.Index(usual, usual, usual, usual, other, other);

        Assert.Equal(1 - 1.0 / (199 * 5 + 1), Run(index, new(), new(), new AlignOptions { Realign = true })[5].Q, 12);
    }

    [Fact]
    public void A_refused_row_is_wholly_wrong()
    {
        using var index = RandomFamily.Index(Gene, Gene, Gene, new string('N', 200));

        var summary = EvaluationSummary.Of(Run(index, new(), new()), new Calibration(), index, worst: 1);

        Assert.Equal((1, 0.75, 0.75, "r3"), (summary.RefusedRows, summary.Accuracy, summary.Q, summary.WorstRows[0].Name));
    }

    [Fact]
    public void A_limit_on_identity_keeps_near_rows_away_and_a_region_cuts_the_queries()
    {
        var rows = RandomFamily.Rows(new Random(2), 12, 300, change: 0.1, spare: 0);
        using var index = RandomFamily.Index([.. rows, .. rows, rows[0][..110] + new string('-', 190)]);

        var outcomes = Run(index, new(), new() { MaxIdentity = 0.95, Region = (100, 199) });

        Assert.Equal(Enumerable.Range(0, 24), outcomes.Select(row => row.Row));
        Assert.All(outcomes, row => Assert.Equal(rows[row.Row % 12][100..200].Count(char.IsLetter), row.Bases));
        Assert.All(outcomes, row => Assert.InRange(row.NearestIdentity!.Value, 0.5f, 0.95f));
    }

    [Theory]
    [InlineData(true, 16, 20)]
    [InlineData(false, 7, 15)]
    public void A_new_reference_never_holds_its_queries(bool crossValidates, int referenceRows, int aligned)
    {
        using var index = RandomFamily.Index(RandomFamily.Rows(new Random(2), 20, 100, change: 0.1));
        var plan = crossValidates
            ? new EvaluationPlan { Scheme = EvaluationScheme.CrossValidation }
            : new EvaluationPlan { Scheme = EvaluationScheme.Sampling, ReferenceSize = 7, Queries = 5, Repeats = 3 };
        var queries = new List<int>();
        foreach (var trial in plan.Trials(index))
        {
            using (trial)
            {
                Assert.Equal(referenceRows, trial.Reference.RowCount);
                Assert.Empty(trial.Rows.SelectMany(row => trial.Reference.RowsNamed(index.Name(row))));
                queries.AddRange(trial.Rows);
            }
        }

        Assert.Equal((aligned, aligned), (queries.Count, plan.Size(index)));
        Assert.InRange(queries.Distinct().Count(), crossValidates ? 20 : 6, 20);
    }

    [Fact]
    public void Threads_change_neither_outcomes_nor_calibration()
    {
        using var index = RandomFamily.Index(RandomFamily.Rows(new Random(4), 40, 300, change: 0.25));
        using var trial = Trial.LeaveQueryOut(index, Enumerable.Range(0, 40));
        var (one, three) = (new Evaluator(index, new(), 1), new Evaluator(index, new(), 3));

        var outcomes = one.Run(trial, new());

        Assert.Equal(outcomes, three.Run(trial, new()));
        Assert.Equal(one.Calibration.Bins(), three.Calibration.Bins());
        Assert.Equal(outcomes.Sum(row => row.Right), one.Calibration.Bins().Sum(bin => bin.Bases * bin.Observed), 6);
    }

    [Fact]
    public void Tuning_mends_bad_settings_on_rows_that_it_has_not_seen_and_claims_nothing_for_equal_ones()
    {
        using var index = RandomFamily.Index(RandomFamily.Rows(new Random(6), 90, 250, change: 0.3));
        var bad = new ScoringSettings { DeletionOpen = 14, DeletionExtend = 3, EdgePower = 1.5, Closeness = 12, ReferenceEdges = -9 };
        string[] names = [nameof(bad.DeletionOpen), nameof(bad.Closeness), nameof(bad.EdgePower)];
        var plan = new TuningPlan { Rounds = 1, Parameters = [.. ScoringSettings.Parameters.Where(one => names.Contains(one.Name))] };
        var tuner = new Tuner(index, new AlignOptions { Scoring = bad }, new(), plan, threads: 1);

        var (fitted, before, after) = tuner.Fit();
        var judgement = tuner.Judge([bad, fitted, bad]);

        Assert.Empty(tuner.JudgingRows.Intersect(tuner.FittingPool));
        Assert.True(after < before);
        Assert.Equal((30, true, false), (judgement.Rows, judgement.IsGain(1), judgement.IsGain(2)));
        Assert.Equal(bad.Match, fitted.Match);
    }

    private static RowOutcome[] Run(ReferenceIndex index, EvaluationPlan plan, QueryConditions conditions, AlignOptions? options = null) =>
        new Evaluator(index, conditions, threads: 1).Run(plan.Trials(index).Single(), options ?? new());
}
