using Ribomesh.Reference;

namespace Ribomesh.Aligners;

/// <summary>What the aligners learn from a reference, and an index that is built for aligning stores.</summary>
internal static class LearntExtras
{
    public static IReadOnlyList<IndexExtra> All { get; } = [];
}
