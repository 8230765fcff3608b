using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>Writes a table with one row for each run of bases that an alignment's row lacks.</summary>
internal sealed class RemovedSink(OutputFile file) : IResultSink
{
    /// <summary>A spreadsheet's cell holds no more characters. A longer run is known by its place alone.</summary>
    private const int LongestSpelled = 32_767;

    private readonly TableWriter table =
        TableWriter.Create(file, ["name", "kind", "start", "end", "length", "strand", "after_column", "bases"]);

    public void Write(RecordResult result)
    {
        if (result.Placement is not { Removed: [_, ..] } placement)
        {
            return;
        }

        var (name, total) = (result.Query.Name, result.Query.Residues.Length);
        foreach (var ((position, letters), insert) in placement.Removed.Zip(placement.Inserts()))
        {
            var kind = position < placement.Head ? "head" : position >= total - placement.Tail ? "tail" : "insertion";
            var start = placement.IsBackwards ? total - position - letters.Length : position;
            table.Text(name).Text(kind).Integer(start + 1).Integer(start + letters.Length).Integer(letters.Length);
            table.Text(ReportColumns.Word(placement.Strand)).Integer(insert.Residue == 0 ? 0 : placement.Columns[insert.Residue - 1] + 1);
            table.Text(letters.Length <= LongestSpelled ? letters : null).EndRow();
        }
    }

    public void Complete() => table.Flush();

    public void Dispose()
    {
    }
}
