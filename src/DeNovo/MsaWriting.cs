using Ribomesh.DeNovo.Reliability;
using Ribomesh.Formats;
using Ribomesh.Output.Html;
using Ribomesh.Sequences;

namespace Ribomesh.DeNovo;

/// <summary>Writes an alignment, and its measures as annotation, as tables and as a page. Positions and columns count from 1.</summary>
internal static class MsaWriting
{
    private const int Decimals = 3;

    /// <summary>The measures as tables and Stockholm files name them, in the order of <see cref="Measure"/>.</summary>
    private static readonly string[] Names = ["accuracy", "sensitivity", "specificity", "certainty", "consistency"];

    /// <summary>What the page says of each, in the same order.</summary>
    private static readonly string[] Meanings =
    [
        "How likely a residue is placed rightly against the other sequences, whether beside a residue or beside a gap.",
        "The share of a residue's true counterparts in other sequences that are in its column. It is low where too little is aligned.",
        "The share of the other residues in its column that are its true counterparts. It is low where too much is aligned.",
        "How far the chosen place is ahead of the best other place. At 0, another place is at least as likely.",
        "How likely the chosen place is, against the likeliest one. It is low where the comparisons of single pairs disagree.",
    ];

    /// <summary>In Stockholm, accuracy has the customary tags PP and PP_cons, and the other measures their names.</summary>
    public static void WriteRows(MultipleAlignment alignment, Stream stream, AlignmentFormat format, RowStyle style, Action<string> warn)
    {
        var annotations = AlignmentAnnotations.None;
        if (format == AlignmentFormat.Stockholm && alignment.ColumnMeasures is { } byColumn)
        {
            var lines = byColumn.Select((values, measure) => new Field(
                measure == (int)Measure.Accuracy ? "PP_cons" : Names[measure],
                SequenceRecord.Text(Array.ConvertAll(values, PosteriorText.Encode))));
            annotations = new AlignmentAnnotations { ColumnLines = [.. lines] };
        }

        using var writer = AlignmentWriter.Create(stream, format, alignment.Width, style, annotations, warn);
        var others = new List<ResidueMeasure>();
        foreach (var (record, measures) in alignment.Rows)
        {
            others.Clear();
            for (var measure = (int)Measure.Accuracy + 1; measure < measures.Count; measure++)
            {
                if (measures[measure] is { } values)
                {
                    others.Add(new ResidueMeasure(Names[measure], values));
                }
            }

            writer.Write(record with { Confidence = format == AlignmentFormat.Stockholm ? measures[(int)Measure.Accuracy] : null }, others);
        }

        writer.Complete();
    }

    public static void WriteResidues(MultipleAlignment alignment, Stream stream, TableFormat format)
    {
        var table = TableWriter.Create(stream, format, ["name", "position", "residue", "column", .. Names]);
        var letters = Enumerable.Range(0, 256).Select(letter => ((char)letter).ToString()).ToArray();
        foreach (var (record, measures) in alignment.Rows)
        {
            var name = record.Name;
            for (var residue = 0; residue < record.Residues.Length; residue++)
            {
                table.Text(name).Integer(residue + 1).Text(letters[record.Residues[residue]]).Integer(record.ColumnOf(residue) + 1);
                for (var measure = 0; measure < measures.Count; measure++)
                {
                    table.Number(measures[measure]?[residue], Decimals);
                }

                table.EndRow();
            }
        }

        table.Flush();
    }

    public static void WriteColumns(MultipleAlignment alignment, Stream stream, TableFormat format)
    {
        var table = TableWriter.Create(stream, format, ["column", "residues", .. Names]);
        var occupancy = alignment.Occupancy();
        for (var column = 0; column < alignment.Width; column++)
        {
            table.Integer(column + 1).Integer(occupancy[column]);
            foreach (var values in alignment.ColumnMeasures!)
            {
                table.Number(values[column], Decimals);
            }

            table.EndRow();
        }

        table.Flush();
    }

    /// <summary>The page opens coloured by <paramref name="first"/>, and offers the others.</summary>
    public static void WritePage(MultipleAlignment alignment, Stream stream, Measure first)
    {
        var measures = Enum.GetValues<Measure>().OrderBy(measure => measure != first).Select(measure => new ViewerMeasure(
            measure.ToString(), [.. alignment.Rows.Select(row => row.Measures[(int)measure])], alignment.ColumnMeasures![(int)measure])
        {
            Meaning = Meanings[(int)measure],
        });
        var subtitle = $"{alignment.Rows.Count:N0} sequences in {alignment.Width:N0} columns";
        AlignmentViewer.WritePage(stream, "Ribomesh alignment", subtitle, [.. alignment.Rows.Select(row => row.Record)], [.. measures]);
    }
}
