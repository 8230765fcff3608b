using System.Text;
using System.Text.Json;
using Ribomesh.Analysis;
using Ribomesh.Output.Html;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Curating;

/// <summary>The page of <c>curate --html</c>. It holds the strongest flaws of each kind, so it does not grow with the reference.</summary>
internal sealed class CurationPage(ReferenceIndex index, RowTaxonomy? taxonomy)
{
    private const int ListedOfKind = 300, ShownOfKind = 30, Witnesses = 6, BasesAround = 25, LongestText = 400;

    public void Write(Stream output, List<Flaw> flaws) => HtmlPage.Write(output, "What to mend in the reference", "curation.js", json =>
    {
        json.WriteStartObject();
        json.WriteNumber("rows", index.RowCount);
        json.WriteBoolean("hasLineages", taxonomy is not null);
        json.WriteStartObject("counts");
        foreach (var kind in Enum.GetValues<FlawKind>())
        {
            json.WriteNumber(kind.ToString().ToLowerInvariant(), flaws.Count(flaw => flaw.Kind == kind));
        }

        json.WriteEndObject();
        json.WriteStartArray("flaws");
        var seen = new Dictionary<FlawKind, int>();
        foreach (var (i, flaw) in flaws.Index())
        {
            var number = seen[flaw.Kind] = seen.GetValueOrDefault(flaw.Kind) + 1;
            if (number <= ListedOfKind)
            {
                WriteFlaw(json, i + 1, flaw, withRows: number <= ShownOfKind && index.Length(flaw.Row) > 0);
            }
        }

        json.WriteEndArray();
        json.WriteEndObject();
    });

    private static SequenceRecord Cut(SequenceRecord row, int first, int last)
    {
        var part = SortedColumns.CountBefore(row.Columns, first)..SortedColumns.CountBefore(row.Columns, last + 1);
        return row with { Residues = row.Residues[part], Columns = row.Columns![part] };
    }

    private void WriteFlaw(Utf8JsonWriter json, int rank, Flaw flaw, bool withRows)
    {
        json.WriteStartObject();
        json.WriteNumber("rank", rank);
        json.WriteString("kind", flaw.KindWord);
        json.WriteString("name", HtmlPage.Clip(index.Name(flaw.Row)));
        json.WriteNumber("score", Math.Round(flaw.Score, 1));
        json.WriteString("detail", HtmlPage.Clip(flaw.Detail, LongestText));
        json.WriteString("lineage", HtmlPage.Clip(taxonomy?[flaw.Row].Path ?? "", LongestText));
        json.WriteString("proposed", HtmlPage.Clip(flaw.Proposed ?? "", LongestText));
        json.WriteString("mend", flaw.Mend?.Word ?? "");
        if (withRows)
        {
            json.WritePropertyName("alignment");
            AlignmentViewer.WriteData(json, RowsOf(flaw), []);
        }

        json.WriteEndObject();
    }

    /// <summary>The row, the row as mended, and its witnesses. Of a misplaced stretch, only the surroundings.</summary>
    private List<SequenceRecord> RowsOf(Flaw flaw)
    {
        var own = index.Record(flaw.Row);
        List<SequenceRecord> rows = [own];
        if (flaw.Mend is Move or Turn)
        {
            rows.Add(flaw.Mend.Apply(own) with { Header = Encoding.UTF8.GetBytes("as mended") });
        }

        rows.AddRange(flaw.Witnesses.Take(Witnesses).Select(index.Record));
        if (flaw is not { Kind: FlawKind.Misplaced, Columns: var (first, last) })
        {
            return rows;
        }

        var columns = own.Columns!;
        var from = SortedColumns.CountBefore(columns, first) - BasesAround;
        var to = SortedColumns.CountBefore(columns, last) + BasesAround;
        return rows.ConvertAll(row => Cut(row, from < 0 ? 0 : columns[from], to < columns.Length ? columns[to] : index.Width));
    }
}
