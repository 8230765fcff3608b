using Ribomesh.Formats;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Output;

/// <summary>Writes a row for each aligned record, under its header as it came.</summary>
internal sealed class AlignmentSink(Stream stream, AlignmentFormat format, RowStyle style, RunDescription run, Action<string>? warn)
    : IResultSink
{
    private readonly AlignmentWriter writer =
        AlignmentWriter.Create(stream, format, run.Width, style, run.Annotations.ForOtherRows(), warn: warn);

    /// <summary>False leaves out the confidence that results may have, which the compact format would store.</summary>
    public bool WithConfidence { get; init; } = true;

    public void Write(RecordResult result)
    {
        if (result.Placement is { } placement)
        {
            writer.Write(new SequenceRecord
            {
                Header = result.Query.Header,
                Residues = placement.Residues,
                Columns = placement.Columns,
                Width = run.Width,
                Inserts = format.HoldsInserts() ? placement.Inserts() : [],
                Confidence = WithConfidence ? placement.Confidence : null,
                Fields = result.Query.Fields,
                Origin = result.Query.Origin,
            });
        }
    }

    public void Complete() => writer.Complete();

    public void Dispose() => writer.Dispose();
}
