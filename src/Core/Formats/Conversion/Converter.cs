using System.Buffers;
using System.Text;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Conversion;

/// <summary>Writes records in another format, with some or all of their columns.</summary>
/// <param name="options">What to do.</param>
/// <param name="warn">Is told of renamed rows.</param>
internal sealed class Converter(ConvertOptions options, Action<string>? warn = null)
{
    private bool hasLostInserts;

    private static SearchValues<byte> OnlyInProteins => field ??= SearchValues.Create("EFILPQefilpq"u8);

    /// <summary>How many columns the input had, and how many were kept. Null unless the options select columns.</summary>
    public (int All, int Kept)? Columns { get; private set; }

    /// <summary>
    /// Plain FASTA is written as it is read. All else needs the width, the annotations or all rows first, and takes two passes.
    /// </summary>
    /// <param name="records">Records without faults, read once.</param>
    /// <param name="annotations">Called after the last record.</param>
    /// <param name="output">Takes the sequences.</param>
    /// <param name="fieldTable">Takes a table of the records' fields.</param>
    public void Run(
        IEnumerable<SequenceRecord> records, Func<AlignmentAnnotations> annotations, Stream output, OutputFile? fieldTable = null)
    {
        records = options.Style.Alphabet == Alphabet.Original ? records : records.Select(RequireNucleotides);
        records = records.Select(FitInserts);
        if (options is { Format: AlignmentFormat.Fasta, SelectsColumns: false } && fieldTable is null)
        {
            Write(records, output, 0, AlignmentAnnotations.None);
            return;
        }

        var needsAlignment = options.SelectsColumns || options.Format is not (AlignmentFormat.Fasta or AlignmentFormat.Compact);
        var survey = needsAlignment ? new AlignmentSurvey(options) : null;
        var keys = new OrderedDictionary<string, bool>();
        using var spool = new RecordSpool();
        foreach (var record in records)
        {
            survey?.Add(record);
            spool.Add(record);
            foreach (var field in fieldTable is null ? [] : record.Fields)
            {
                keys.TryAdd(field.Key, true);
            }
        }

        if (options.SelectsColumns)
        {
            var selection = survey!.Select(annotations());
            Columns = (survey.Width, selection.Width);
            var rows = spool.Records().Select(selection.Apply);
            Write(options.MeasuresColumns ? CheckedForTree(rows) : rows, output, selection.Width, selection.Apply(annotations()));
        }
        else if (survey is { Width: 0 })
        {
            throw new RibomeshException($"all sequences are empty, which {options.Format.Title()} cannot hold");
        }
        else
        {
            Write(spool.Records(), output, survey?.Width ?? 0, annotations());
        }

        if (fieldTable is not null)
        {
            WriteFields(spool.Records(), [.. keys.Keys], fieldTable);
        }
    }

    /// <summary>In a protein, T and U are two amino acids.</summary>
    private static SequenceRecord RequireNucleotides(SequenceRecord record) =>
        5L * record.Residues.AsSpan().CountAny(OnlyInProteins) > record.Residues.Length
            ? throw new RibomeshException(
                $"{record.Origin}: '{record.Name}' looks like a protein, whose T or U would be changed; leave out --alphabet")
            : record;

    private static void WriteFields(IEnumerable<SequenceRecord> records, string[] keys, OutputFile file)
    {
        var table = TableWriter.Create(file, [FieldNames.Name, .. keys.Select(key => key == FieldNames.Name ? "name_field" : key)]);
        foreach (var record in records)
        {
            var values = record.Fields.ToLookup(field => field.Key, field => field.Value);
            table.Text(record.Name);
            Array.ForEach(keys, key => table.Text(values.Contains(key) ? string.Join(' ', values[key]) : null));
            table.EndRow();
        }

        table.Flush();
    }

    /// <summary>Columns are filtered to build a tree, and the programs for that stop at a row of gaps or at a repeated name.</summary>
    private IEnumerable<SequenceRecord> CheckedForTree(IEnumerable<SequenceRecord> rows)
    {
        var names = options.Format == AlignmentFormat.Fasta ? new RepeatedNames("a program that builds trees", warn) : null;
        var (emptied, first) = (0L, (string?)null);
        foreach (var row in rows)
        {
            names?.Add(Encoding.UTF8.GetBytes(row.Name), row);
            if (row.Residues.Length == 0)
            {
                (emptied, first) = (emptied + 1, first ?? row.Name);
            }

            yield return row;
        }

        names?.Report();
        if (emptied > 0)
        {
            warn?.Invoke($"no residue is left in {emptied:N0} of the rows, such as '{first}'; remove them before building a tree");
        }
    }

    /// <summary>
    /// Bases without a column go back into an unaligned sequence, and are dropped where the output has no place for them.
    /// </summary>
    private SequenceRecord FitInserts(SequenceRecord record)
    {
        if (record.Inserts.Count == 0 || (options.Format.HoldsInserts() && !options.SelectsColumns))
        {
            return record;
        }

        if (options is { Unaligned: true, SelectsColumns: false })
        {
            var letters = record.Residues.ToList();
            foreach (var insert in record.Inserts.Reverse())
            {
                letters.InsertRange(insert.Residue, insert.Letters.Select(letter => (byte)letter));
            }

            return record with { Residues = [.. letters], Columns = null, Width = 0, Inserts = [] };
        }

        if (!hasLostInserts)
        {
            hasLostInserts = true;
            warn?.Invoke($"{record.Origin}: lower-case bases of A3M have no column, and are left out; whole rows keep them as .a2m, "
                + "with --format stockholm-with-inserts, or with --unaligned");
        }

        return record with { Inserts = [] };
    }

    private void Write(IEnumerable<SequenceRecord> records, Stream output, int width, AlignmentAnnotations annotations)
    {
        if (options.Unaligned)
        {
            records = records.Select(record => record with { Columns = null, Width = 0, Confidence = null });
            (width, annotations) = (0, AlignmentAnnotations.None);
        }

        using var writer = AlignmentWriter.Create(output, options.Format, width, options.Style, annotations, warn);
        foreach (var record in records)
        {
            writer.Write(record);
        }

        writer.Complete();
    }
}
