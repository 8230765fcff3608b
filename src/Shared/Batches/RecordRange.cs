using System.Globalization;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Shared.Batches;

/// <summary>
/// Consecutive records of a job's input, by their <see cref="RecordNumbers"/>. As "first-count" it names a batch or a piece.
/// </summary>
internal readonly record struct RecordRange(long First, int Count)
{
    public long End => First + Count;

    public static implicit operator RecordRange(Extent extent) => new(extent.First, extent.Count);

    public static implicit operator Extent(RecordRange range) => new() { First = range.First, Count = range.Count };

    public static IEnumerable<RecordRange> FromSizes(IEnumerable<int> sizes)
    {
        long first = 0;
        foreach (var size in sizes)
        {
            yield return new RecordRange(first, size);
            first += size;
        }
    }

    public static RecordRange Parse(string text) =>
        TryParse(text, out var range) ? range : throw new FormatException($"'{text}' is not of the form FIRST-COUNT.");

    public static bool TryParse(string? text, out RecordRange range)
    {
        range = text?.Split('-') is [var firstText, var countText]
            && long.TryParse(firstText, NumberStyles.None, CultureInfo.InvariantCulture, out var first)
            && int.TryParse(countText, NumberStyles.None, CultureInfo.InvariantCulture, out var count)
            && first <= long.MaxValue - count
            ? new RecordRange(first, count)
            : default;
        return range.Count > 0;
    }

    /// <summary>The records that both ranges have; the count is 0 if there is none.</summary>
    public RecordRange Overlap(RecordRange other)
    {
        var first = Math.Max(First, other.First);
        return new RecordRange(first, (int)Math.Max(0, Math.Min(End, other.End) - first));
    }

    public override string ToString() => string.Create(CultureInfo.InvariantCulture, $"{First}-{Count}");
}
