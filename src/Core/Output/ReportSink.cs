using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>Writes a table with one row for every input record.</summary>
internal sealed class ReportSink(OutputFile file, List<ReportColumn> columns) : IResultSink
{
    private readonly TableWriter table = TableWriter.Create(file, columns.ConvertAll(column => column.Name));

    public void Write(RecordResult result)
    {
        foreach (var column in columns)
        {
            column.WriteCell(table, result);
        }

        table.EndRow();
    }

    public void Complete() => table.Flush();

    public void Dispose()
    {
    }
}
