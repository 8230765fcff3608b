using Ribomesh.Aligners.Posterior;
using Ribomesh.Pipeline;
using Ribomesh.Reference;

namespace Ribomesh.Tools.Evaluation;

internal sealed record TuningPlan
{
    public IReadOnlyList<ScoringParameter> Parameters { get; init; } = ScoringSettings.Parameters;

    /// <summary>Passes over the parameters. Each has half the step of the one before.</summary>
    public int Rounds { get; init; } = 3;

    /// <summary>The most rows to fit on, and the most to judge on.</summary>
    public int Queries { get; init; } = 1000;

    public int Seed { get; init; } = 1;
}

/// <summary>How one setting did on the rows that were set aside.</summary>
/// <param name="Error">The mean share of misplaced bases.</param>
/// <param name="BetterRows">Rows that it aligns better than the first setting does.</param>
/// <param name="WorseRows">Rows that it aligns worse.</param>
/// <param name="P">Of Wilcoxon's test against the first setting, adjusted by Holm's method if there are several such tests.</param>
/// <param name="MeanRank">Among all settings, 1 being best.</param>
internal sealed record SettingOutcome(double Error, int BetterRows, int WorseRows, double P, double MeanRank);

/// <summary>Several settings compared. <c>FriedmanP</c> is null for two.</summary>
internal sealed record Judgement(int Rows, SettingOutcome[] Settings, double? FriedmanP)
{
    public const double Level = 0.05;

    /// <summary>Whether a setting has fewer errors than the first, in the mean and in most rows that differ, beyond chance.</summary>
    public bool IsGain(int setting) =>
        Settings[setting] is { P: < Level } one && one.Error < Settings[0].Error && one.BetterRows > one.WorseRows && !(FriedmanP >= Level);
}

/// <summary>
/// Fits scoring to an alignment. A third of the rows is set aside first: the fit sees them neither as queries nor as references, so a
/// gain on them is not one that the fit has talked itself into.
/// </summary>
internal sealed class Tuner
{
    public const int FewestRows = 15;

    private const int MostFolds = 5;
    private const int StepsInRange = 8;

    private readonly ReferenceIndex trusted;
    private readonly AlignOptions options;
    private readonly TuningPlan plan;
    private readonly Evaluator evaluator;
    private readonly int[] all;

    public Tuner(ReferenceIndex trusted, AlignOptions options, QueryConditions conditions, TuningPlan plan, int threads)
    {
        (this.trusted, this.options, this.plan) = (trusted, options, plan);
        evaluator = new Evaluator(trusted, conditions, threads) { AccuracyOnly = true };
        all = EvaluationPlan.Shuffled(trusted, new Random(plan.Seed));
        if (all.Length < FewestRows)
        {
            throw new RibomeshException($"tuning needs an alignment of at least {FewestRows} rows, and this has {all.Length}");
        }

        JudgingRows = all[..Math.Min(plan.Queries, all.Length / 3)];
        FittingPool = all[JudgingRows.Length..];
    }

    public int[] JudgingRows { get; }

    /// <summary>Every row that the fit uses, as a query or as a reference.</summary>
    public int[] FittingPool { get; }

    public int FittingRowCount => Math.Min(plan.Queries, FittingPool.Length);

    public long RowsDone => evaluator.RowsDone;

    /// <summary>About how many alignments a fit and the judgement of two settings take.</summary>
    public long ExpectedRows => (1 + 2L * plan.Rounds * plan.Parameters.Count) * FittingRowCount + 2L * JudgingRows.Length;

    /// <summary>A pattern search: each parameter in turn moves up or down by a step, for as long as that lowers the mean error.</summary>
    public (ScoringSettings Settings, double ErrorBefore, double ErrorAfter) Fit()
    {
        var trials = new List<Trial>();
        try
        {
            trials.AddRange(Folds(FittingPool[..FittingRowCount], FittingPool));
            var errors = new Dictionary<ScoringSettings, double>();
            var best = options.Scoring;
            for (var round = 0; round < plan.Rounds; round++)
            {
                foreach (var parameter in plan.Parameters)
                {
                    var step = (parameter.Most - parameter.Least) / (StepsInRange << round);
                    best = Descend(best, parameter, step) is var raised && raised != best ? raised : Descend(best, parameter, -step);
                }
            }

            return (best, Error(options.Scoring), Error(best));

            ScoringSettings Descend(ScoringSettings from, ScoringParameter parameter, double step)
            {
                var next = parameter.With(from, Math.Clamp(Math.Round(parameter.Get(from) + step, 4), parameter.Least, parameter.Most));
                return Error(next) < Error(from) ? Descend(next, parameter, step) : from;
            }

            double Error(ScoringSettings settings) => errors.TryGetValue(settings, out var known)
                ? known
                : errors[settings] = 1 - Mean([.. trials.SelectMany(trial => Accuracies(trial, settings))]);
        }
        finally
        {
            trials.ForEach(trial => trial.Dispose());
        }
    }

    /// <summary>Compares two or more settings on the rows that were set aside. The first is the one to beat.</summary>
    public Judgement Judge(IReadOnlyList<ScoringSettings> settings)
    {
        var collected = settings.Select(_ => new List<double>()).ToArray();
        foreach (var trial in Folds(JudgingRows, all))
        {
            using (trial)
            {
                for (var i = 0; i < settings.Count; i++)
                {
                    collected[i].AddRange(Accuracies(trial, settings[i]));
                }
            }
        }

        var scores = Array.ConvertAll(collected, list => list.ToArray());
        var errors = Array.ConvertAll(scores, one => 1 - Mean(one));

        // Rounding makes equal fractions tie, whatever the subtraction left in their last bits.
        var gains = Array.ConvertAll(scores, one => one.Zip(scores[0], (a, b) => Math.Round(a - b, 12)).ToArray());
        double[] pValues = [1, .. RankTests.Holm([.. gains.Skip(1).Select(RankTests.Wilcoxon)])];
        var (friedman, ranks) = RankTests.Friedman(scores);
        var outcomes = gains.Select(
            (gain, i) => new SettingOutcome(errors[i], gain.Count(one => one > 0), gain.Count(one => one < 0), pValues[i], ranks[i]));
        return new Judgement(scores[0].Length, [.. outcomes], settings.Count > 2 ? friedman : null);
    }

    private static double Mean(double[] accuracies) =>
        accuracies.Length > 0 ? accuracies.Average() : throw EvaluationSummary.NothingInRegion();

    /// <summary>As few folds as leave each reference four fifths of the pool.</summary>
    private IEnumerable<Trial> Folds(int[] rows, int[] pool) =>
        Trial.Folds(trusted, rows, pool, (int)(((long)rows.Length * MostFolds + pool.Length - 1) / pool.Length));

    private IEnumerable<double> Accuracies(Trial trial, ScoringSettings settings) =>
        evaluator.Run(trial, options with { Scoring = settings }).Select(row => row.Accuracy);
}
