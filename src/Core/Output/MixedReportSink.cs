using Ribomesh.IO;
using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>
/// The one report of a run with named references: a line for each reference that has a gene of a record, or one for a record that none
/// has. It has every column that some reference's own report would have. Those that a line's reference lacks are empty.
/// </summary>
internal sealed class MixedReportSink : IResultSink
{
    private readonly ReportSink sink;

    public MixedReportSink(OutputFile file, OutputContext context)
    {
        var own = context.Options.ReferenceNames().ToDictionary(name => name, name => ReportColumns.Of(context.Of(name)));
        var names = Merged(own.Values);
        var withFile = names.Remove(ReportColumns.File.Name);
        List<ReportColumn> columns = [.. names.Select(name => ByReference(name, own)), .. ReportColumns.OfChoice];
        sink = new ReportSink(file, withFile ? [.. columns, ReportColumns.File] : columns);
    }

    public void Write(RecordResult result)
    {
        sink.Write(result);
        for (var i = 0; i < result.OtherReferences.Length; i++)
        {
            sink.Write(result.OtherReference(i));
        }
    }

    public void Complete() => sink.Complete();

    public void Dispose() => sink.Dispose();

    /// <summary>The names of all columns, in an order that keeps that of each report.</summary>
    private static List<string> Merged(IEnumerable<List<ReportColumn>> reports)
    {
        List<string> names = [];
        foreach (var report in reports)
        {
            var next = 0;
            foreach (var column in report)
            {
                if (!names.Contains(column.Name))
                {
                    names.Insert(next, column.Name);
                }

                next = names.IndexOf(column.Name) + 1;
            }
        }

        return names;
    }

    private static ReportColumn ByReference(string name, Dictionary<string, List<ReportColumn>> reports)
    {
        var own = reports.ToDictionary(report => report.Key, report => report.Value.Find(column => column.Name == name));

        // A record without a reference is refused, and all references would write the same of it.
        var any = own.Values.OfType<ReportColumn>().First();
        return any with
        {
            WriteCell = (table, result) =>
            {
                if ((result.Choice is { } choice ? own[choice.Reference] : any) is { } column)
                {
                    column.WriteCell(table, result);
                }
                else
                {
                    table.Empty();
                }
            },
        };
    }
}
