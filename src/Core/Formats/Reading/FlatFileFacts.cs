using System.Globalization;
using System.Text;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Reading;

/// <summary>Gathers the header and fields of a GenBank or EMBL record from the lines above its sequence.</summary>
internal sealed class FlatFileFacts
{
    private const int FeatureKeyColumn = 5;
    private const int QualifierColumn = 21;

    private readonly bool isEmbl;
    private readonly bool isCircular;
    private readonly string locus;
    private readonly string? stated;
    private readonly Dictionary<string, StringBuilder> sections = [];
    private readonly List<(string Key, StringBuilder Value)> qualifiers = [];
    private string keyword = "";
    private bool inSource;
    private bool hadSource;

    public FlatFileFacts(string firstLine, bool isEmbl)
    {
        this.isEmbl = isEmbl;
        var words = firstLine.Split([' ', '\t', ';'], StringSplitOptions.RemoveEmptyEntries);
        locus = words.ElementAtOrDefault(1) ?? "";
        isCircular = words.Skip(2).Contains("circular", StringComparer.OrdinalIgnoreCase);
        var unit = Array.FindIndex(words, word => word is "bp" or "aa" or "BP." or "AA.");
        StatedLength = unit > 2 && long.TryParse(words[unit - 1], CultureInfo.InvariantCulture, out var length) ? length : null;
        stated = words is [_, _, "SV", var version, ..] && version.All(char.IsAsciiDigit) ? $"{locus}.{version}" : null;
    }

    public long? StatedLength { get; }

    /// <summary>The accession with its version, such as "X56734.1".</summary>
    private string? Versioned => stated ?? FirstWord("VERSION") ?? FirstWord("SV");

    public void Add(string line)
    {
        var text = line.Trim();
        var indent = line.Length - line.TrimStart().Length;
        if (isEmbl && line.Length > 2)
        {
            (keyword, text) = (line[..2], line[2..].Trim());
            indent = line.Length - line[2..].TrimStart().Length;
        }
        else if (!isEmbl && indent < FeatureKeyColumn && text.Length > 0)
        {
            keyword = text.Split(' ', '\t')[0];
            text = text[keyword.Length..].Trim();
        }
        else if (isEmbl || text.Length == 0)
        {
            return;
        }
        else if (keyword == "ORGANISM" && (text.Contains(';') || text.EndsWith('.')))
        {
            // GenBank gives the lineage no keyword: it follows the organism's name, which may itself take several lines.
            keyword = "OC";
        }

        if (keyword is "FEATURES" or "FT")
        {
            AddFeatureLine(text, indent);
        }
        else if (keyword is "DEFINITION" or "DE" or "ACCESSION" or "AC" or "VERSION" or "SV" or "ORGANISM" or "OS" or "OC")
        {
            var section = sections.TryGetValue(keyword, out var known) ? known.Append(' ') : sections[keyword] = new StringBuilder();
            section.Append(text);
        }
    }

    /// <summary>As NCBI and ENA write it in FASTA: the versioned accession, or else the locus, and the description.</summary>
    public byte[] Header() =>
        Encoding.UTF8.GetBytes($"{Versioned ?? locus} {(Section("DEFINITION") ?? Section("DE"))?.TrimEnd('.')}".TrimEnd());

    public SequenceRecord AddTo(SequenceRecord record) => record with { Fields = Fields(), IsCircular = isCircular };

    private Field[] Fields()
    {
        var lineage = Section("OC")?.TrimEnd('.').Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        var organism = Section("ORGANISM") ?? Section("OS");
        (string Key, string? Value)[] facts =
        [
            (FieldNames.Accession, FirstWord("ACCESSION") ?? FirstWord("AC")),
            (FieldNames.Version, Versioned?.Split('.') is [_, .., var version] ? version : null),
            (FieldNames.FullName, organism),
            (FieldNames.Taxonomy, lineage is null ? null : string.Concat(lineage.Select(taxon => taxon + ";"))),
            .. qualifiers.Select(qualifier => (qualifier.Key, Unquote(qualifier.Value.ToString()))),
        ];
        return
        [
            .. facts.Where(fact => !string.IsNullOrEmpty(fact.Value)).GroupBy(fact => fact.Key, fact => fact.Value)
                .Select(values => new Field(values.Key, string.Join(' ', values))),
        ];
    }

    private static string Unquote(string value) => value is ['"', .. var inner, '"'] ? inner.Replace("\"\"", "\"") : value;

    /// <summary>Keeps the qualifiers of the first source feature, which describe the sample.</summary>
    private void AddFeatureLine(string text, int indent)
    {
        if (indent < QualifierColumn && !text.StartsWith('/'))
        {
            inSource = !hadSource && text.StartsWith("source ", StringComparison.Ordinal);
            hadSource |= inSource;
        }
        else if (inSource && text.StartsWith('/'))
        {
            var parts = text[1..].Split('=', 2);
            qualifiers.Add((parts[0], new StringBuilder(parts.ElementAtOrDefault(1))));
        }
        else if (inSource && qualifiers.Count > 0)
        {
            qualifiers[^1].Value.Append(' ').Append(text);
        }
    }

    private string? Section(string key) => sections.GetValueOrDefault(key)?.ToString();

    private string? FirstWord(string key) => Section(key)?.Split([' ', ';'], StringSplitOptions.RemoveEmptyEntries).FirstOrDefault();
}
