using System.Collections;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>Writes an alignment for tree building: the queries, and then each row that is a hit of any of them, once.</summary>
internal sealed class NeighboursSink(OutputFile file, RowStyle style, RunDescription run, ReferenceIndex searched, Action<string>? warn)
    : IResultSink
{
    private readonly AlignmentWriter writer =
        AlignmentWriter.Create(file.Stream, AlignmentFormats.FromPath(file.Name), run.Width, style, run.Annotations, warn: warn);

    private readonly BitArray isHit = new(searched.RowCount);

    /// <summary>Tree builders refuse a name that occurs twice, so a hit is left out if any query has its name.</summary>
    private readonly BitArray isQuery = new(searched.RowCount);

    public void Write(RecordResult result)
    {
        if (result.Placement is not { } placement)
        {
            return;
        }

        writer.Write(result.Query with
        {
            Residues = placement.Residues,
            Columns = placement.Columns,
            Width = run.Width,
            Inserts = placement.Inserts(),
            Qualities = null,
            Confidence = null,
        });
        foreach (var row in searched.RowsNamed(result.Query.Name))
        {
            isQuery[row] = true;
        }

        foreach (var hit in result.Findings?.Hits ?? [])
        {
            isHit[hit.Row] = true;
        }
    }

    public void Complete()
    {
        for (var row = 0; row < searched.RowCount; row++)
        {
            if (isHit[row] && !isQuery[row])
            {
                writer.Write(searched.Record(row));
            }
        }

        writer.Complete();
    }

    public void Dispose() => writer.Dispose();
}
