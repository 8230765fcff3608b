using MathNet.Numerics.Statistics;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Evaluation;

/// <summary>The rows whose identity to their nearest reference is at least <c>From</c> and under <c>To</c>, or is 1.</summary>
internal sealed record IdentityBand(double From, double To, int Rows, double Accuracy, double Q);

/// <summary>A row that came back far from how it stands. Columns count from 1.</summary>
internal sealed record WorstRow(
    string Name, string Status, int Bases, int Misplaced, string? Nearest, float? NearestIdentity, int? StretchStart, int? StretchEnd);

/// <summary>The figures of an evaluation, as `evaluate --json` writes them. Shares run from 0 to 1.</summary>
internal sealed record EvaluationSummary
{
    /// <summary>Floats, as identities are, so that an identity of exactly 0.9 falls into the band that starts there.</summary>
    private static readonly float[] BandEdges = [0, 0.6f, 0.7f, 0.75f, 0.8f, 0.85f, 0.9f, 0.95f, 0.97f, 0.99f, 1];

    public int Version { get; init; } = 1;

    public required int Rows { get; init; }

    public required int RefusedRows { get; init; }

    public required long Bases { get; init; }

    public required long MisplacedBases { get; init; }

    /// <summary>The mean over the rows of the share of bases in the right column.</summary>
    public required double Accuracy { get; init; }

    /// <summary>The mean over the rows.</summary>
    public required double Q { get; init; }

    /// <summary>The standard deviation of the mean Q between folds or repeats, if there are several.</summary>
    public double? QDeviation { get; init; }

    public required IdentityBand[] ByIdentity { get; init; }

    public required CalibrationBin[] Calibration { get; init; }

    public required WorstRow[] WorstRows { get; init; }

    public static EvaluationSummary Of(IReadOnlyList<RowOutcome> outcomes, Calibration calibration, ReferenceIndex trusted, int worst)
    {
        if (outcomes.Count == 0)
        {
            throw NothingInRegion();
        }

        double[] byTrial = [.. outcomes.GroupBy(row => row.Trial, (_, rows) => rows.Average(row => row.Q))];
        return new EvaluationSummary
        {
            Rows = outcomes.Count,
            RefusedRows = outcomes.Count(row => row.Status != RecordStatus.Aligned),
            Bases = outcomes.Sum(row => (long)row.Bases),
            MisplacedBases = outcomes.Sum(row => (long)row.Bases - row.Right),
            Accuracy = outcomes.Average(row => row.Accuracy),
            Q = outcomes.Average(row => row.Q),
            QDeviation = byTrial.Length > 1 ? byTrial.StandardDeviation() : null,
            ByIdentity = [.. outcomes.GroupBy(BandOf).OrderByDescending(band => band.Key).Select(Describe)],
            Calibration = calibration.Bins(),
            WorstRows =
            [
                .. outcomes.Where(row => row.Right < row.Bases).OrderBy(row => row.Accuracy).ThenBy(row => row.Row).DistinctBy(
                    row => row.Row)
                    .Take(worst).Select(row => Describe(row, trusted)),
            ],
        };
    }

    public static RibomeshException NothingInRegion() =>
        new($"no row has {QueryConditions.ShortestFragment} bases in the region; choose a wider one");

    private static int BandOf(RowOutcome row) =>
        Array.FindLastIndex(BandEdges, BandEdges.Length - 2, edge => edge <= (row.NearestIdentity ?? 0));

    private static IdentityBand Describe(IGrouping<int, RowOutcome> band) => new(
        Math.Round(BandEdges[band.Key], 2),
        Math.Round(BandEdges[band.Key + 1], 2),
        band.Count(),
        band.Average(row => row.Accuracy),
        band.Average(row => row.Q));

    private static WorstRow Describe(RowOutcome row, ReferenceIndex trusted) => new(
        trusted.Name(row.Row),
        row.Status,
        row.Bases,
        row.Bases - row.Right,
        row.Nearest,
        row.NearestIdentity,
        row.WorstStretch?.First + 1,
        row.WorstStretch?.Last + 1);
}
