using Ribomesh.IO;

namespace Ribomesh.Results;

/// <summary>The reads of a sequence in one sample, which is given by its place among the run's samples.</summary>
internal readonly record struct SampleCount(int Sample, long Reads);

/// <summary>A record's line in the run's table of counts.</summary>
/// <param name="Feature">The line's number among those of the table, from 0. Records that have the same one share their reads.</param>
/// <param name="Counts">The samples that have reads, in their order.</param>
internal sealed record Abundance(int Feature, SampleCount[] Counts) : ITagged<Abundance>
{
    public long Reads => Counts.Sum(count => count.Reads);

    public static Abundance Read(TaggedFields fields) => new(
        fields.Int(1) ?? 0, fields.Custom(2)?.Many(bytes => new SampleCount(bytes.NumberUpTo(int.MaxValue), bytes.Number())) ?? []);

    public void Write(TaggedWriter fields)
    {
        fields.Number(1, Feature);
        fields.Custom(2, Counts, static (bytes, counts) =>
        {
            bytes.Number(counts.Length);
            foreach (var (sample, reads) in counts)
            {
                bytes.Number(sample);
                bytes.Number(reads);
            }
        });
    }
}
