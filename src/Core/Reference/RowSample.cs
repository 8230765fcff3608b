namespace Ribomesh.Reference;

/// <summary>The rows that a stage calibrates itself on. Their number is fixed, so start-up does not grow with the reference.</summary>
internal static class RowSample
{
    /// <summary>Up to <paramref name="size"/> rows, evenly spread.</summary>
    public static int[] Of(ReferenceIndex index, int size)
    {
        var count = Math.Min(size, index.RowCount);
        return [.. Enumerable.Range(0, count).Select(i => (int)((long)i * index.RowCount / count))];
    }
}
