using System.Text;
using Ribomesh.Analysis;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Curating;

/// <summary>The tables and the mended reference of <c>ribomesh curate</c>. Users' scripts read the columns, so none may change.</summary>
/// <param name="flaws">In the order of their rank.</param>
internal sealed class CurationFiles(ReferenceIndex index, RowTaxonomy? taxonomy, List<Flaw> flaws)
{
    private readonly ILookup<int, Flaw> mended = flaws.Where(flaw => flaw.Mend is not null).ToLookup(flaw => flaw.Row);

    public void WriteReport(OutputFile file)
    {
        var table = TableWriter.Create(
            file, ["rank", "kind", "name", "row", "score", "first_column", "last_column", "taxonomy", "proposed_taxonomy", "mend",
                "detail"]);
        foreach (var (i, flaw) in flaws.Index())
        {
            table.Integer(i + 1).Text(flaw.KindWord).Text(index.Name(flaw.Row)).Integer(flaw.Row + 1).Number(flaw.Score, 1);
            table.Integer(flaw.Columns?.First + 1).Integer(flaw.Columns?.Last + 1);
            table.Text(taxonomy?[flaw.Row].Path).Text(flaw.Proposed).Text(flaw.Mend?.Word).Text(flaw.Detail).EndRow();
        }

        table.Flush();
    }

    /// <summary>Writes the mended reference, the list of its changes, and its lineages. Returns the number of changes.</summary>
    public int WriteMended(OutputFile rows, OutputFile changes, OutputFile? lineages, RowStyle style, Action<string> warn)
    {
        var table = TableWriter.Create(changes, ["name", "row", "kind", "change", "before", "after", "detail"]);
        using var writer =
            AlignmentWriter.Create(rows.Stream, AlignmentFormats.FromPath(rows.Name), index.Width, style, index.Annotations, warn);
        var count = 0;
        for (var row = 0; row < index.RowCount; row++)
        {
            var removal = mended[row].FirstOrDefault(flaw => flaw.Mend is Removal);
            var (record, lineage) = (index.Record(row), taxonomy?[row].Path);
            foreach (var flaw in removal is null ? mended[row] : [removal])
            {
                var (before, after) = flaw.Mend switch
                {
                    Relabelling relabelling => (lineage, relabelling.Lineage),
                    Move move => (Span(flaw.Columns!.Value.First, flaw.Columns.Value.Last), Span(move.Columns[0], move.Columns[^1])),
                    _ => default((string?, string?)),
                };
                table.Text(record.Name).Integer(row + 1).Text(flaw.KindWord).Text(flaw.Mend!.Word).Text(before).Text(after)
                    .Text(flaw.Detail).EndRow();
                (record, lineage) = flaw.Mend is Relabelling label ? (Relabelled(record, label.Lineage), label.Lineage)
                    : (flaw.Mend.Apply(record), lineage);
                count++;
            }

            if (removal is null)
            {
                writer.Write(record);
                lineages?.Stream.Write(Encoding.UTF8.GetBytes($"{record.Name}\t{(lineage is "" ? "Unclassified" : lineage)};\n"));
            }
        }

        writer.Complete();
        table.Flush();
        return count;
    }

    private static string Span(int first, int last) => $"{first + 1}-{last + 1}";

    /// <summary>The row says its new lineage wherever a later run would read the old one.</summary>
    private SequenceRecord Relabelled(SequenceRecord row, string lineage)
    {
        var key = RowTaxonomy.UsualField(index);
        row = row with { Fields = [.. row.Fields.Select(field => field.Key == key ? field with { Value = lineage + ";" } : field)] };
        return RowLineage.InHeader(row) is null ? row : RowLineage.WithHeader(row, lineage);
    }
}
