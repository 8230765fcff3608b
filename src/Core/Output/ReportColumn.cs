using Ribomesh.Formats;
using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>A column of the report. A getter that gives null leaves the cell empty.</summary>
internal sealed record ReportColumn(string Name, string Description, Action<TableWriter, RecordResult> WriteCell)
{
    public static ReportColumn Text(string name, Func<RecordResult, string?> get, string description) =>
        new(name, description, (table, result) => table.Text(get(result)));

    public static ReportColumn Integer(string name, Func<RecordResult, int?> get, string description) =>
        new(name, description, (table, result) => table.Integer(get(result)));

    public static ReportColumn Number(string name, int decimals, Func<RecordResult, float?> get, string description) =>
        new(name, description, (table, result) => table.Number(get(result), decimals));
}
