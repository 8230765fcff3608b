using System.Text;
using System.Text.Json;
using Ribomesh.Sequences;

namespace Ribomesh.Output.Html;

/// <summary>A quantity from 0 (doubtful) to 1 (sure) by which residues can be coloured. NaN is shown as no value.</summary>
/// <param name="Name">As the menu shows it.</param>
/// <param name="ByResidue">For each row, a value for each residue. A row that is null, or past the end, has no values.</param>
/// <param name="ByColumn">A value for each column. Without it, a column shows the mean of its residues.</param>
internal sealed record ViewerMeasure(string Name, IReadOnlyList<float[]?> ByResidue, float[]? ByColumn = null)
{
    /// <summary>A sentence that tells a reader of the page what the values say.</summary>
    public required string Meaning { get; init; }
}

/// <summary>
/// Shows aligned rows, nucleotide or protein, without the columns that none of them fills. Only what is in sight is drawn.
/// </summary>
internal static class AlignmentViewer
{
    private const byte NoValue = byte.MaxValue;

    /// <summary>Writes a whole page, which opens coloured by the first measure. <paramref name="output"/> is left open.</summary>
    public static void WritePage(
        Stream output, string title, string subtitle, IReadOnlyList<SequenceRecord> rows, IReadOnlyList<ViewerMeasure> measures) =>
        HtmlPage.Write(output, title, "alignment-page.js", json =>
        {
            json.WriteStartObject();
            json.WriteString("subtitle", subtitle);
            json.WritePropertyName("alignment");
            WriteData(json, rows, measures);
            json.WriteEndObject();
        });

    /// <summary>Writes the value that <c>alignmentViewer</c> in <c>viewer.js</c> takes.</summary>
    public static void WriteData(Utf8JsonWriter json, IReadOnlyList<SequenceRecord> rows, IReadOnlyList<ViewerMeasure> measures)
    {
        var (shown, placeOfColumn) = FilledColumns(rows);
        json.WriteStartObject();
        json.WriteStartArray("columnSteps");
        for (var i = 0; i < shown.Count; i++)
        {
            json.WriteNumberValue(shown[i] - (i == 0 ? -1 : shown[i - 1]));
        }

        json.WriteEndArray();
        json.WriteStartArray("rows");
        foreach (var row in rows)
        {
            WriteRow(json, row, placeOfColumn);
        }

        json.WriteEndArray();
        json.WriteStartArray("measures");
        foreach (var measure in measures)
        {
            WriteMeasure(json, measure, shown);
        }

        json.WriteEndArray();
        json.WriteEndObject();
    }

    private static (List<int> Shown, int[] PlaceOfColumn) FilledColumns(IReadOnlyList<SequenceRecord> rows)
    {
        var places = new int[rows.Select(row => row.Width).DefaultIfEmpty().Max()];
        foreach (var row in rows)
        {
            for (var i = 0; i < row.Residues.Length; i++)
            {
                places[row.ColumnOf(i)] = 1;
            }
        }

        var shown = Enumerable.Range(0, places.Length).Where(column => places[column] == 1).ToList();
        for (var place = 0; place < shown.Count; place++)
        {
            places[shown[place]] = place;
        }

        return (shown, places);
    }

    /// <summary>A row's layout is its runs: the lengths of gaps and of stretches of residues, in turn.</summary>
    private static void WriteRow(Utf8JsonWriter json, SequenceRecord row, int[] placeOfColumn)
    {
        json.WriteStartObject();
        json.WriteString("name", HtmlPage.Clip(SequenceRecord.Text(row.Header)));
        json.WriteString("letters", Encoding.Latin1.GetString(row.Residues));
        json.WriteStartArray("runs");
        for (int start = 0, reached = 0; start < row.Residues.Length;)
        {
            var place = placeOfColumn[row.ColumnOf(start)];
            var length = 1;
            while (start + length < row.Residues.Length && placeOfColumn[row.ColumnOf(start + length)] == place + length)
            {
                length++;
            }

            json.WriteNumberValue(place - reached);
            json.WriteNumberValue(length);
            (start, reached) = (start + length, place + length);
        }

        json.WriteEndArray();
        json.WriteEndObject();
        json.Flush();
    }

    private static void WriteMeasure(Utf8JsonWriter json, ViewerMeasure measure, List<int> shown)
    {
        json.WriteStartObject();
        json.WriteString("name", measure.Name);
        json.WriteString("meaning", measure.Meaning);
        json.WriteStartArray("byResidue");
        foreach (var values in measure.ByResidue)
        {
            json.WriteBase64StringValue(Percents(values ?? []));
            json.Flush();
        }

        json.WriteEndArray();
        if (measure.ByColumn is { } byColumn)
        {
            json.WriteBase64String("byColumn", Percents(shown.Select(column => byColumn[column])));
        }

        json.WriteEndObject();
    }

    private static byte[] Percents(IEnumerable<float> values) =>
        [.. values.Select(value => float.IsNaN(value) ? NoValue : (byte)MathF.Round(100 * Math.Clamp(value, 0, 1)))];
}
