using System.Globalization;
using System.Text;
using Ribomesh.Formats.Writing;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Arb;

/// <summary>
/// Writes a binary ARB database, with fields as species fields and column annotations as SAIs. The file begins with its keys, their types
/// and the number of species, so the rows wait in a temporary file.
/// </summary>
internal sealed class ArbWriter(
    Stream stream, int width, RowStyle style, AlignmentAnnotations annotations, Action<string>? warn, int protection)
    : AlignmentWriter(stream)
{
    private const string NucleotideName = "ali_16s", ProteinName = "ali_protein", TreeName = "tree_guide";
    private const int LongestKey = 64;

    private readonly RowNames names = new(AlignmentFormat.Arb, warn);
    private readonly RecordSpool rows = new();

    // For each field as it came: its key in ARB, and whether all its values so far are integers, or floats.
    private readonly OrderedDictionary<string, (string Key, bool AreIntegers, bool AreFloats)> keys = [];
    private readonly HashSet<string> usedKeys =
        new(StringComparer.OrdinalIgnoreCase) { FieldNames.Name, FieldNames.FullName, NucleotideName, ProteinName };

    // The name that each row got, by its own, for the tips of a tree.
    private readonly Dictionary<string, string> writtenNames = [];
    private long uracils;
    private long thymines;
    private long proteins;

    private bool IsProtein => 2 * proteins > rows.Count;

    private string AlignmentName => IsProtein ? ProteinName : NucleotideName;

    public override void Write(SequenceRecord record)
    {
        var name = names.Next(record.Header);
        if (Tree is not null)
        {
            writtenNames.TryAdd(record.Name, SequenceRecord.Text(name));
        }

        var description = RowNames.DescriptionOf(record.Header);
        var fields = record.Fields.Where(field => field.Value.Length > 0).ToList();
        var fullName = fields.Find(field => field.Key == FieldNames.FullName).Value;
        fields.RemoveAll(field => field.Key == FieldNames.FullName);
        if (fullName is not null && fullName != SequenceRecord.Text(description))
        {
            AddMissing("description", SequenceRecord.Text(description));
            description = Encoding.UTF8.GetBytes(fullName.ReplaceLineEndings(" "));
        }

        // SINA expects these of every species.
        AddMissing(FieldNames.Accession, SequenceRecord.Text(name));
        AddMissing(FieldNames.Version, "1");
        AddMissing("start", "1");
        AddMissing("stop", record.Residues.Length.ToString(CultureInfo.InvariantCulture));
        fields.ForEach(Observe);
        uracils += record.Residues.AsSpan().ContainsAny("Uu"u8) ? 1 : 0;
        thymines += record.Residues.AsSpan().ContainsAny("Tt"u8) ? 1 : 0;
        proteins += record.Residues.AsSpan().ContainsAny(Nucleotide.OnlyInProteins) ? 1 : 0;
        rows.Add(record with { Header = [.. name, (byte)' ', .. description], Fields = fields, Confidence = null, Qualities = null });

        void AddMissing(string key, string value)
        {
            if (value.Length > 0 && !fields.Exists(field => field.Key == key))
            {
                fields.Add(new Field(key, value));
            }
        }
    }

    public override void Complete()
    {
        using var spool = new SpoolFile();
        var body = new WriteBuffer(spool);
        var nodes = new ArbOutput(body);
        WritePresets(nodes);
        WriteSpecies(nodes);
        WriteSais(nodes);
        if (Tree is { } tree)
        {
            ArbTrees.Write(
                nodes, TreeName, tree.WithLabels(node => tree.IsTip(node) ? writtenNames[tree.Label(node)] : tree.Label(node)));
        }

        body.Flush();
        nodes.WriteHeader(Output, sections: Tree is null ? 3 : 4);
        for (long offset = 0; offset < spool.Length;)
        {
            var part = Output.Take((int)Math.Min(spool.Length - offset, 128 << 10));
            spool.ReadAt(offset, part);
            offset += part.Length;
        }

        names.Report();
        base.Complete();
    }

    public override void Dispose()
    {
        rows.Dispose();
        base.Dispose();
    }

    /// <summary>A field is a number in ARB only if every value of it reads back as the same text.</summary>
    private void Observe(Field field)
    {
        var (key, value) = field;
        var mayBeNumber = key != FieldNames.Accession;
        var entry = keys.TryGetValue(key, out var known) ? known : (Key: NewKey(key), AreIntegers: mayBeNumber, AreFloats: mayBeNumber);
        var culture = CultureInfo.InvariantCulture;
        entry.AreIntegers = entry.AreIntegers && int.TryParse(value, culture, out var integer) && integer.ToString(culture) == value;
        entry.AreFloats =
            entry.AreFloats && float.TryParse(value, culture, out var real) && float.IsFinite(real) && real.ToString(culture) == value;
        keys[key] = entry;
    }

    /// <summary>ARB's keys are 2 to 64 letters, digits and underscores.</summary>
    private string NewKey(string given)
    {
        var plain =
            string.Concat(given.Take(LongestKey).Select(symbol => char.IsAsciiLetterOrDigit(symbol) ? symbol : '_')).PadRight(2, '_');
        var key = plain;
        for (var number = 2; !usedKeys.Add(key); number++)
        {
            key = $"{plain[..Math.Min(plain.Length, LongestKey - 8)]}_{number}";
        }

        return key;
    }

    private ArbType TypeOf(string field) =>
        keys[field].AreIntegers ? ArbType.Integer : keys[field].AreFloats ? ArbType.Float : ArbType.String;

    private void WritePresets(ArbOutput nodes)
    {
        var isDna = style.Alphabet == Alphabet.Dna || (style.Alphabet == Alphabet.Original && thymines > uracils);
        nodes.Container(ArbKeys.Presets, 3);
        nodes.Text("use", AlignmentName);
        nodes.Container("alignment", 5);
        nodes.Text("alignment_name", AlignmentName);
        nodes.Integer("alignment_len", width);
        nodes.Integer("aligned", 1);
        nodes.Integer("alignment_write_security", protection);
        nodes.Text("alignment_type", IsProtein ? "ami" : isDna ? "dna" : "rna");

        (string Key, ArbType Type)[] catalogue =
        [
            (FieldNames.Name, ArbType.String),
            (FieldNames.FullName, ArbType.String),
            .. keys.Select(entry => (entry.Value.Key, TypeOf(entry.Key))),
        ];
        nodes.Container("key_data", catalogue.Length);
        foreach (var (key, type) in catalogue)
        {
            nodes.Container("key", 2);
            nodes.Text("key_name", key);
            nodes.Integer("key_type", (int)type);
        }
    }

    private void WriteSpecies(ArbOutput nodes)
    {
        var text = new byte[width];
        nodes.Container(ArbKeys.SpeciesData, rows.Count);
        foreach (var row in rows.Records())
        {
            var blank = Array.IndexOf(row.Header, (byte)' ');
            nodes.Container(ArbKeys.Species, row.Fields.Count + 3);
            nodes.Text(FieldNames.Name, row.Header.AsSpan(0, blank));
            nodes.Text(FieldNames.FullName, row.Header.AsSpan(blank + 1));
            foreach (var (field, value) in row.Fields)
            {
                switch (TypeOf(field))
                {
                    case ArbType.Integer:
                        nodes.Integer(keys[field].Key, int.Parse(value, CultureInfo.InvariantCulture));
                        break;
                    case ArbType.Float:
                        nodes.Float(keys[field].Key, float.Parse(value, CultureInfo.InvariantCulture));
                        break;
                    default:
                        nodes.Text(keys[field].Key, value);
                        break;
                }
            }

            RowText.Fill(row, style, text);
            nodes.Container(AlignmentName, 1);
            nodes.Text(ArbKeys.Data, text, protection);
        }
    }

    private void WriteSais(ArbOutput nodes)
    {
        var lines = annotations.ColumnLines;
        if (annotations.PairedColumn is { } pairs && lines.All(line => line.Key != SecondaryStructure.HelixLine))
        {
            lines = [.. lines.Where(line => line.Key != SecondaryStructure.HelixNumberLine), .. SecondaryStructure.ToHelix(pairs)];
            if (lines.All(line => line.Key != SecondaryStructure.StockholmLine))
            {
                lines = [.. lines, new Field(SecondaryStructure.StockholmLine, SecondaryStructure.ToWuss(pairs))];
            }
        }

        nodes.Container(ArbKeys.ExtendedData, lines.Count);
        foreach (var (title, line) in lines)
        {
            nodes.Container(ArbKeys.Extended, 2);
            nodes.Text(FieldNames.Name, title);
            nodes.Container(AlignmentName, 1);
            nodes.Text(ArbKeys.Data, Encoding.Latin1.GetBytes(line));
        }
    }
}
