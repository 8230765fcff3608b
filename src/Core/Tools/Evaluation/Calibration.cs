namespace Ribomesh.Tools.Evaluation;

/// <summary>The bases whose confidence lies in one tenth of its range.</summary>
internal sealed record CalibrationBin(double From, double To, long Bases, double Predicted, double Observed);

/// <summary>
/// Tallies confidence against the truth. Its sums are integers, so the order in which threads add to them does not matter.
/// </summary>
internal sealed class Calibration
{
    private const int Deciles = 10;
    private const double Unit = 1 << 20;

    private readonly (long Bases, long Confidence, long Right)[] sums = new (long, long, long)[Deciles];

    public void Add(float confidence, bool isRight)
    {
        ref var sum = ref sums[Math.Clamp((int)(confidence * Deciles), 0, Deciles - 1)];
        sum = (sum.Bases + 1, sum.Confidence + (long)Math.Round(confidence * Unit), sum.Right + (isRight ? 1 : 0));
    }

    public void Add(Calibration other)
    {
        for (var i = 0; i < Deciles; i++)
        {
            var (mine, theirs) = (sums[i], other.sums[i]);
            sums[i] = (mine.Bases + theirs.Bases, mine.Confidence + theirs.Confidence, mine.Right + theirs.Right);
        }
    }

    /// <summary>The deciles that have bases, lowest first.</summary>
    public CalibrationBin[] Bins() =>
    [
        .. from entry in sums.Index()
           let sum = entry.Item
           where sum.Bases > 0
           select new CalibrationBin(
               (double)entry.Index / Deciles,
               (entry.Index + 1.0) / Deciles,
               sum.Bases,
               sum.Confidence / Unit / sum.Bases,
               (double)sum.Right / sum.Bases),
    ];
}
