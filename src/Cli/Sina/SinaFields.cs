using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Ribomesh.Aligners.Locating;
using Ribomesh.Aligners.Published;
using Ribomesh.Formats;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Cli.Sina;

/// <summary>A row as SINA writes it.</summary>
/// <param name="Row">Its bases and columns.</param>
/// <param name="Fields">In byte order of their names.</param>
/// <param name="Identity">To the nearest relative, from 0 to 1; null for a row that was not compared.</param>
internal sealed record SinaRecord(SequenceRecord Row, SortedDictionary<string, string> Fields, float? Identity)
{
    /// <summary>A row with the fields that it came with, and the rest of its header as full_name.</summary>
    public static SinaRecord Of(SequenceRecord row, float? identity = null)
    {
        var fields = new SortedDictionary<string, string>(StringComparer.Ordinal);
        foreach (var (key, value) in row.Fields.Where(field => field.Key != "name"))
        {
            fields.TryAdd(key, value);
        }

        if (SequenceRecord.Text(row.Header).TrimStart(' ', '\t').Split([' ', '\t'], 2) is [_, [_, ..] description])
        {
            fields.TryAdd(FieldNames.FullName, description);
        }

        return new SinaRecord(row, fields, identity);
    }
}

/// <summary>Gives a result the fields that SINA would, under SINA's names and in its spelling.</summary>
internal sealed partial class SinaFields(SinaPlan plan, ReferenceIndex? reference, ReferenceIndex? searched)
{
    public const string Family = "align_family_slv";
    public const string GeneBases = "nuc_gene_slv";

    private const int MostRowsRemembered = 20_000;

    private readonly string started = SinaLog.Now().ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture);
    private readonly VariabilityWeights? filters = reference is null ? null : new(reference, plan.Options.Method.Sina);
    private readonly Dictionary<(ReferenceIndex Index, int Row), Accession> accessions = [];

    /// <summary>Whether anything will show the family, which is by far the longest field.</summary>
    public bool ListsFamily { get; init; }

    public SinaRecord Describe(SequenceRecord row, RecordResult result)
    {
        var record = SinaRecord.Of(row, reference is null ? null : result.Placement!.Identity);
        var (fields, placement) = (record.Fields, result.Placement!);
        var turn = plan.Options.Strand == StrandChoice.Forward ? "turn-check disabled" : placement.Strand switch
        {
            Strand.Forward => "none",
            Strand.ReversedOnly => "reversed",
            Strand.ComplementedOnly => "complemented",
            _ => "reversed and complemented",
        };
        fields["turn"] = plan.Options.Prealigned ? fields.GetValueOrDefault("turn", turn) : turn;
        if (!plan.Options.Prealigned)
        {
            AddAlignment(fields, placement);
        }

        if (plan.Fields.Identity)
        {
            fields["align_ident_slv"] = (100 * placement.Identity).ToString("G9", CultureInfo.InvariantCulture);
        }

        if (plan.Fields.UsedRelatives)
        {
            fields["used_rels"] = string.Concat(placement.Family.Select(member => reference!.Name(member.Row) + " "));
        }

        if (result.Findings is { Hits: { } hits } findings)
        {
            AddSearch(fields, hits, findings);
        }

        foreach (var name in plan.Fields.Requested)
        {
            if (OnRequest(name, row, placement) is { } value)
            {
                fields[name] = value;
            }
        }

        return record;
    }

    /// <summary>What SINA logs of a row: its fields, and those that it computes only after it has written its files.</summary>
    public SortedDictionary<string, string> ForLog(SinaRecord record, Placement placement)
    {
        var fields = new SortedDictionary<string, string>(record.Fields, StringComparer.Ordinal);
        foreach (var name in (string[])["align_bp_score_slv", "align_log_slv", "align_startpos_slv", "align_stoppos_slv", "nuc"])
        {
            // Only the pair score can be missing, for want of a structure.
            fields[name] = OnRequest(name, record.Row, placement) ?? "0";
        }

        return fields;
    }

    /// <summary>
    /// A searched row under the name that nearest_slv gives it, with its own header as the description. A row that is named by its bare
    /// accession stays as it is.
    /// </summary>
    public SinaRecord AsListed(SinaRecord added, int row)
    {
        var accession = AccessionOf(searched!, row);
        return accession.Number == added.Row.Name
            ? added
            : added with { Row = added.Row with { Header = [.. Encoding.UTF8.GetBytes($"{accession.Listed} "), .. added.Row.Header] } };
    }

    /// <summary>SILVA's FASTA files name a row by its accession, start and stop.</summary>
    [GeneratedRegex(@"^([A-Z]{1,6}_?[0-9]{5,})\.([0-9]+)\.([0-9]+)$")]
    private static partial Regex SilvaName();

    private static SortedDictionary<string, string> FieldsOf(ReferenceIndex index, int row) =>
        SinaRecord.Of(new SequenceRecord { Header = index.Header(row).ToArray(), Residues = [], Fields = index.Fields(row) }).Fields;

    private void AddAlignment(SortedDictionary<string, string> fields, Placement placement)
    {
        fields["align_cutoff_head_slv"] = $"{placement.Head}";
        fields["align_cutoff_tail_slv"] = $"{placement.Tail}";
        fields["align_filter_slv"] = filters!.Choose(placement.Family)?.Name ?? "";
        fields["align_quality_slv"] = $"{(int)placement.Quality}";
        fields["aligned_slv"] = started;
        if (ListsFamily)
        {
            fields[Family] = string.Concat(
                from member in placement.Family
                let accession = AccessionOf(reference!, member.Row)
                select $"{accession.Number}.{accession.Start}:{member.SharedKmers}.00 ");
        }
    }

    private void AddSearch(SortedDictionary<string, string> fields, SearchHit[] hits, Findings findings)
    {
        fields["nearest_slv"] = string.Concat(
            from hit in hits
            select $"{AccessionOf(searched!, hit.Row).Listed}~{hit.Identity:F3} ");
        foreach (var hit in plan.Fields.Copied.Length > 0 ? hits.Reverse() : [])
        {
            // Of several hits with one accession, the best is written last and stays.
            var theirs = FieldsOf(searched!, hit.Row);
            foreach (var name in plan.Fields.Copied)
            {
                fields[$"copy_{AccessionOf(searched!, hit.Row).Number}_{name}"] = name == "name"
                    ? hit.Name
                    : theirs.GetValueOrDefault(name, "");
            }
        }

        foreach (var (name, lca) in plan.Options.Analysis.Classification.LcaFields.Zip(findings.FieldLcas))
        {
            fields[$"lca_{name}"] = (lca.Ranks.Length == 0 ? "Unclassified" : lca.Path) + ";";
        }
    }

    /// <summary>The fields that SINA 1.2 exported and 1.7 only logs. Its columns count from 0.</summary>
    private string? OnRequest(string name, SequenceRecord row, Placement placement) => name switch
    {
        "nuc" => $"{row.Residues.Length}",
        GeneBases => $"{placement.Columns.Count(column => column >= plan.Fields.Gene.First && column <= plan.Fields.Gene.Last)}",
        "align_startpos_slv" => $"{placement.Columns[0]}",
        "align_stoppos_slv" => $"{placement.Columns[^1]}",
        "align_bp_score_slv" => HelixScore.Of(row, reference?.Annotations.PairedColumn) is { } score ? $"{(int)(100 * score)}" : null,
        "align_log_slv" => (placement.Shifted > 0 ? $"shifted {placement.Shifted} bases; " : "")
            + string.Concat(placement.Removed.Select(run => $"removed {run.Letters.Length} bases at {run.Position + 1}; ")),
        _ => null,
    };

    private Accession AccessionOf(ReferenceIndex index, int row)
    {
        if (!accessions.TryGetValue((index, row), out var accession))
        {
            if (accessions.Count == MostRowsRemembered)
            {
                accessions.Clear();
            }

            var fields = FieldsOf(index, row);
            if (!fields.ContainsKey(FieldNames.Accession) && SilvaName().Match(index.Name(row)) is { Success: true, Groups: var parts })
            {
                (fields[FieldNames.Accession], fields["start"], fields["stop"]) = (parts[1].Value, parts[2].Value, parts[3].Value);
            }

            accessions[(index, row)] = accession = new Accession(
                fields.GetValueOrDefault(FieldNames.Accession) ?? index.Name(row),
                fields.GetValueOrDefault(FieldNames.Version, "1"),
                fields.GetValueOrDefault("start", "1"),
                fields.GetValueOrDefault("stop") ?? $"{index.Length(row)}");
        }

        return accession;
    }

    private sealed record Accession(string Number, string Version, string Start, string Stop)
    {
        public string Listed => $"{Number}.{Version}.{Start}.{Stop}";
    }
}
