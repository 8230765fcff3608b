using Ribomesh.Analysis;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>Writes a table with a row for each hit of each query, and a column for each copied field.</summary>
internal sealed class HitsSink(OutputFile file, AnalysisDescription run) : IResultSink
{
    private static readonly string[] OfRealigned = ["pairwise_identity", "pairwise_coverage", "description", "lineage"];

    private readonly TableWriter table = TableWriter.Create(
        file, ["name", "rank", "hit", "identity", .. run.CopyFields.Select(key => "hit_" + key), .. run.Pairwise ? OfRealigned : []]);

    public void Write(RecordResult result)
    {
        var (hits, name) = (result.Findings?.Hits ?? [], result.Query.Name);
        for (var i = 0; i < hits.Length; i++)
        {
            table.Text(name).Integer(i + 1).Text(hits[i].Name).Number(hits[i].Identity, 4);
            foreach (var key in run.CopyFields)
            {
                table.Text(Array.Find(hits[i].Fields, field => field.Key == key).Value);
            }

            if (run.Pairwise)
            {
                table.Number(hits[i].PairwiseIdentity, 4).Number(hits[i].PairwiseCoverage, 4);
                table.Text(hits[i].Description).Text(hits[i].Lineage);
            }

            table.EndRow();
        }
    }

    public void Complete() => table.Flush();

    public void Dispose()
    {
    }
}
