using Ribomesh.Aligners.Locating;
using Ribomesh.Aligners.Posterior.Learning;
using Ribomesh.Reference;

namespace Ribomesh.Aligners;

/// <summary>What the aligners learn from a reference, and an index that is built for aligning stores.</summary>
internal static class LearntExtras
{
    public static IReadOnlyList<IndexExtra> All { get; } = [ChanceScores.Extra, Lessons.ExtraFor(Effort.Normal)];

    /// <summary>The thorough effort's lessons take seconds to learn, so an index gets them only when they are asked for.</summary>
    public static IReadOnlyList<IndexExtra> For(Effort effort) => effort == Effort.Thorough ? [.. All, Lessons.ExtraFor(effort)] : All;
}
