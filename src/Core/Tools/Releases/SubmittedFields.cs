using Ribomesh.Analysis;
using Ribomesh.Sequences;
using Ribomesh.Tools.Curating;

namespace Ribomesh.Tools.Releases;

/// <summary>
/// Gives a row the release's lineage wherever a program would look for one, and keeps what the submitter wrote there under a name that
/// says so.
/// </summary>
internal static class SubmittedFields
{
    private const string Prefix = "submitted_", SilvaKey = "tax_slv", HeaderKey = "header";

    /// <summary>Marks a row whose lineages are an earlier release's, and so not the submitter's.</summary>
    private static readonly Field Ours = new("taxonomy_source", "ribomesh");

    /// <param name="lineage">Empty if the row is unclassified.</param>
    public static SequenceRecord WithLineage(SequenceRecord row, string lineage)
    {
        var isOurs = row.Fields.Contains(Ours);
        var fields = row.Fields.Where(field => field.Key != TaxonomyFile.FieldKey && field != Ours).ToList();
        Keep(TaxonomyFile.FieldKey, row.Fields.FirstOrDefault(field => field.Key == TaxonomyFile.FieldKey).Value);
        var spelt = lineage is "" ? "Unclassified" : lineage;
        if (fields.FindIndex(field => field.Key == SilvaKey) is >= 0 and var at && Disagrees(fields[at].Value, lineage))
        {
            Keep(SilvaKey, fields[at].Value);
            fields[at] = new Field(SilvaKey, spelt + ";");
        }

        if (RowLineage.InHeader(row) is { } inHeader && Disagrees(inHeader, lineage))
        {
            Keep(HeaderKey, SequenceRecord.Text(row.Header));
            row = RowLineage.WithHeader(row, spelt);
        }

        return row with { Fields = [.. fields, new Field(TaxonomyFile.FieldKey, lineage), Ours] };

        void Keep(string key, string? value)
        {
            if (!isOurs && !string.IsNullOrEmpty(value) && !fields.Exists(field => field.Key == Prefix + key))
            {
                fields.Add(new Field(Prefix + key, value));
            }
        }
    }

    /// <summary>A lineage that only goes further than the other, or less far, does not disagree with it.</summary>
    private static bool Disagrees(string one, string other)
    {
        const StringSplitOptions Ranks = StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries;
        return one.Split(';', Ranks).Zip(other.Split(';', Ranks)).Any(pair => pair.First != pair.Second);
    }
}
