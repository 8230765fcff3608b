using Ribomesh.Analysis;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>Writes a table with one row for every input record.</summary>
internal sealed class ReportSink(OutputFile file, AnalysisDescription analysis) : IResultSink
{
    private readonly TableWriter table = TableWriter.Create(file, [.. ReportColumns.All, .. FindingsColumns.Names(analysis)]);

    public void Write(RecordResult result)
    {
        var (query, placement) = (result.Query, result.Placement);
        table.Text(query.Name).Text(result.Status).Text(placement is null ? null : ReportColumns.Word(placement.Strand));

        // A record that the reader could not take has no residues, whatever its length was.
        table.Integer(query is { Fault: not null, Residues: [] } ? null : query.Residues.Length);
        if (placement is null)
        {
            table.Empty().Empty().Empty().Empty().Empty().Empty().Empty().Empty().Empty().Empty().Empty();
        }
        else
        {
            table.Integer(placement.Columns[0] + 1).Integer(placement.Columns[^1] + 1).Text(placement.NearestName);
            table.Number(placement.Identity, 4).Number(placement.Quality, 1).Number(placement.ExpectedAccuracy, 4);
            table.Integer(placement.Head).Integer(placement.Tail).Integer(placement.Insertions).Integer(placement.Shifted);
            table.Text(placement.Removed is [] ? null : Describe(placement.Removed));
        }

        table.Text(result.Detail);
        FindingsColumns.Write(table, analysis, result.Findings);
        table.EndRow();
    }

    public void Complete() => table.Flush();

    public void Dispose()
    {
    }

    private static string Describe(RemovedBases[] removed) => string.Join(';', removed.Select(run => $"{run.Position + 1}:{run.Letters}"));
}
