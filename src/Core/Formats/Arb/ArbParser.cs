using System.Globalization;
using System.Text;
using Ribomesh.Formats.Reading;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Arb;

/// <summary>Turns the species of an ARB database into records, and its SAIs into annotations.</summary>
internal sealed class ArbParser : IRecordParser
{
    private readonly Dictionary<string, ArbNode> sections = [];
    private readonly IArbReader reader;
    private readonly string name;
    private readonly ReadOptions options;
    private readonly ArbValues values;
    private readonly RowBuilder row;
    private bool isAlignmentDefined;
    private long number;
    private long withoutData;

    public ArbParser(IArbReader reader, string name, ReadOptions options)
    {
        (this.reader, this.name, this.options) = (reader, name, options);
        values = new ArbValues(sections);
        row = new RowBuilder(options);
    }

    public AlignmentAnnotations Annotations { get; private set; } = AlignmentAnnotations.None;

    /// <summary>Chosen at the first species. The width is 0 if the database does not state it.</summary>
    private (string Name, int Width) Alignment { get; set; }

    public IEnumerable<SequenceRecord> Records()
    {
        WarnOfQuickSave();
        using var species = reader.Species(sections).Where(node => node.Key == ArbKeys.Species).GetEnumerator();
        while (Next(species) is { } record)
        {
            yield return record;
        }

        if (!isAlignmentDefined && number > 0 && withoutData == number)
        {
            throw new RibomeshException($"{name}: the ARB database has no alignment '{Alignment.Name}'; no species has data in it");
        }

        if (withoutData > 0)
        {
            options.Warn?.Invoke($"{name}: {withoutData:N0} of {number:N0} species have no data in {Alignment.Name}, and are empty rows");
        }
    }

    private SequenceRecord? Next(IEnumerator<ArbNode> species)
    {
        try
        {
            if (species.MoveNext())
            {
                return ToRecord(species.Current);
            }

            Annotations = number > 0 ? ReadAnnotations() : AlignmentAnnotations.None;
            return null;
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException)
        {
            var cause = error is EndOfStreamException ? "is truncated" : $"is damaged ({error.Message})";
            throw new RibomeshException($"{name}: the ARB database {cause} after {number:N0} species; copy or save it again", error);
        }
    }

    private SequenceRecord ToRecord(ArbNode species)
    {
        if (number == 0)
        {
            Alignment = ChooseAlignment(species);
        }

        row.Clear();
        if (species[Alignment.Name]?[ArbKeys.Data] is { IsText: true } data)
        {
            var text = values.Bytes(data, Alignment.Name);
            row.Append(text, data.Line);

            // Text formats may hold blanks and position numbers. Here every character is a column.
            if (row.Width != text.Length)
            {
                row.Clear();
                row.Fail(RecordStatus.IllegalCharacter, "the row has a character that is neither a letter nor a gap; correct it in ARB");
            }
        }
        else
        {
            withoutData++;
        }

        // ARB lets a row end before the alignment does.
        row.PadTo(Alignment.Width);
        var fields = new List<Field>(species.Children.Count);
        foreach (var node in species.Children)
        {
            if (node.IsScalar && node.Key != FieldNames.Name && values.Text(node) is { Length: > 0 } value)
            {
                fields.Add(new Field(node.Key, value));
            }
        }

        var (id, fullName) = (OneLine(species[FieldNames.Name]), OneLine(species[FieldNames.FullName]));
        var origin = new RecordOrigin(name, species.Line, ++number);
        return row.Build(fullName.Length == 0 ? id : [.. id, (byte)' ', .. fullName], origin) with { Fields = fields };
    }

    private byte[] OneLine(ArbNode? node) => node is { IsText: true }
        ? Array.ConvertAll(values.Bytes(node), symbol => symbol is (byte)'\n' or (byte)'\r' ? (byte)' ' : symbol)
        : [];

    private string? TextOf(ArbNode? node) => node is { IsScalar: true } ? values.Text(node) : null;

    private (string Name, int Width) ChooseAlignment(ArbNode firstSpecies)
    {
        var presets = sections.GetValueOrDefault(ArbKeys.Presets);
        var alignments = (presets?.Children ?? []).Where(node => node.Key == "alignment")
            .Select(node => (Name: TextOf(node["alignment_name"]) ?? "", Length: TextOf(node["alignment_len"]))).ToList();
        var wanted = options.ArbAlignment ?? (alignments is [var only] ? only.Name : TextOf(presets?["use"]));
        var index = alignments.FindIndex(alignment => alignment.Name == wanted);
        isAlignmentDefined = index >= 0;
        if (!isAlignmentDefined)
        {
            return (ChooseUndefined(wanted, alignments.ConvertAll(alignment => alignment.Name), firstSpecies), 0);
        }

        var isStated = int.TryParse(alignments[index].Length, CultureInfo.InvariantCulture, out var width) && width > 0;
        return width <= ArbValues.LongestValue
            ? (wanted!, isStated ? width : 0)
            : throw new InvalidDataException("its alignment is too wide");
    }

    /// <summary>A script may write species without the presets that define their alignments, so a species is asked.</summary>
    private string ChooseUndefined(string? wanted, List<string> defined, ArbNode firstSpecies)
    {
        var held = firstSpecies.Children.Where(node => node[ArbKeys.Data] is { IsText: true }).Select(node => node.Key).ToList();
        if (wanted is null && defined.Count == 0 && held is [var only])
        {
            return only;
        }

        // Without definitions, only the end of the file shows that no species has the alignment.
        if (wanted is not null && (held.Contains(wanted) || defined.Count == 0))
        {
            return wanted;
        }

        var known = string.Join(", ", defined.Union(held));
        var problem = wanted is null ? "no default alignment" : $"no alignment '{wanted}'";
        var choice = known.Length == 0 ? "it defines none" : $"it has {known}";
        var remedy = wanted is null ? "; choose one with `ribomesh convert --arb-alignment NAME`" : "";
        throw new RibomeshException($"{name}: the ARB database has {problem}; {choice}{remedy}");
    }

    private AlignmentAnnotations ReadAnnotations()
    {
        var (columnLines, variability) = (new List<Field>(), new List<PositionalVariability>());
        foreach (var sai in sections.GetValueOrDefault(ArbKeys.ExtendedData)?.Children ?? [])
        {
            if (TextOf(sai[FieldNames.Name]) is not { } title || sai[Alignment.Name] is not { } content)
            {
                continue;
            }

            var data = content[ArbKeys.Data] ?? content["bits"];
            if (data is { IsText: true } or { Type: ArbType.Bits })
            {
                var text = Encoding.Latin1.GetString(values.Bytes(data, Alignment.Name));
                columnLines.Add(new Field(title, Alignment.Width == 0 ? text : text.PadRight(Alignment.Width, '.')[..Alignment.Width]));
            }

            if (ReadVariability(title, content) is { } found)
            {
                variability.Add(found);
            }
        }

        int[]? pairs = null;
        if (Line(SecondaryStructure.HelixLine) is { } helix
            && (pairs = SecondaryStructure.FromHelix(helix, Line(SecondaryStructure.HelixNumberLine))) is null)
        {
            options.Warn?.Invoke($"{name}: the brackets of the HELIX SAI do not balance, so no base pairs are taken from it");
        }

        // A database made from Stockholm has the structure twice, and only SS_cons has its pseudoknots.
        pairs = Line(SecondaryStructure.StockholmLine) is { } wuss ? SecondaryStructure.FromWuss(wuss) ?? pairs : pairs;
        return new AlignmentAnnotations
        {
            PairedColumn = pairs is not null && pairs.AsSpan().ContainsAnyExcept(-1) ? pairs : null,
            ColumnLines = columnLines,
            Variability = variability,
        };

        string? Line(string title) => columnLines.Find(line => line.Key == title).Value;
    }

    /// <summary>Its type reads "PVP: ... ntaxa 1234". ARB counts every mutation under TRANSITIONS.</summary>
    private PositionalVariability? ReadVariability(string title, ArbNode content)
    {
        if (TextOf(content["_TYPE"]) is not { } type || !type.StartsWith("PVP:", StringComparison.Ordinal)
            || !int.TryParse(type.Split("ntaxa")[^1], CultureInfo.InvariantCulture, out var taxa)
            || content["FREQUENCIES"] is not { } frequencies || Counts("TRANSITIONS") is not { } mutations)
        {
            return null;
        }

        var bases = new int[mutations.Length];
        foreach (var counts in (int[]?[])[Counts("NA"), Counts("NC"), Counts("NG"), Counts("NU")])
        {
            for (var column = 0; column < Math.Min(bases.Length, counts?.Length ?? 0); column++)
            {
                bases[column] += counts![column];
            }
        }

        return new PositionalVariability(title, taxa, bases, mutations);

        int[]? Counts(string key)
        {
            var counts = frequencies[key] is { Type: ArbType.Integers } node ? values.Integers(node) : null;
            if (counts is not null && Alignment.Width > 0)
            {
                Array.Resize(ref counts, Alignment.Width);
            }

            return counts;
        }
    }

    /// <summary>ARB shows a database with the changes of name.a00 to name.a99 applied, so the user may expect them.</summary>
    private void WarnOfQuickSave()
    {
        if (options.Warn is { } warn && name.EndsWith(".arb", StringComparison.Ordinal)
            && Enumerable.Range(0, 100).Select(save => $"{name[..^2]}{save:00}").LastOrDefault(File.Exists) is { } latest)
        {
            warn($"{name}: the changes in the quick-save {latest} are not read; to include them, save the whole database in ARB");
        }
    }
}
