using Ribomesh.Reference;

namespace Ribomesh.Analysis;

/// <summary>What search, classification and quality control prepare once for a run. It is shared by threads.</summary>
internal sealed class Analyser : IDisposable
{
    private readonly List<string> warnings = [];

    private Analyser(
        ReferenceIndex reference, ReferenceIndex searched, AnalysisOptions options, IReadOnlyDictionary<string, string> attachments)
    {
        (Reference, Searched, Options) = (reference, searched, options);
        var (search, classification, quality) = (options.Search, options.Classification, options.Quality);
        if (searched.Width != reference.Width)
        {
            throw new RibomeshException($"the search database has {searched.Width} columns, but the reference has {reference.Width}; "
                + "align its sequences to the reference first");
        }

        if (quality?.GeneFirstColumn >= reference.Width || quality?.GeneLastColumn >= reference.Width)
        {
            throw new RibomeshException($"the gene's columns must lie within the reference's {reference.Width}");
        }

        Taxonomy = OpenTaxonomy(classification, attachments.GetValueOrDefault(Attachment.Taxonomy));
        FieldTaxonomies = [.. classification.LcaFields.Select(OpenField)];
        warnings.AddRange((search?.CopyFields ?? []).Except(searched.FieldKeys).Select(NoSuchField).Except(warnings).ToList());

        Variability = new ColumnVariability(reference);
        SearchedVariability = searched == reference ? Variability : new ColumnVariability(searched);
        if (Taxonomy is not null && classification.Method == Classifier.Weighted)
        {
            Spacing = new RankSpacing(searched, Taxonomy, SearchedVariability);
        }

        if (quality is not null)
        {
            Pintail = new PintailTest(reference, Variability);
            Vectors = attachments.TryGetValue(Attachment.Vectors, out var path) ? VectorScreen.Read(path) : null;
        }

        Description = new AnalysisDescription
        {
            Search = search is not null,
            SearchDatabase = searched != reference,
            CopyFields = search?.CopyFields ?? [],
            Taxonomy = Taxonomy is not null,
            LcaFields = classification.LcaFields,
            Quality = quality is not null,
            Vectors = Vectors is not null,
            PairScore = quality is not null && reference.Annotations.PairedColumn is not null,
            Chimeras = quality is { Chimeras: true },
        };
    }

    public AnalysisDescription Description { get; }

    /// <summary>One-line remarks for the user, such as names in a taxonomy file that match no row.</summary>
    public IReadOnlyList<string> Warnings => warnings;

    public AnalysisOptions Options { get; }

    public ReferenceIndex Reference { get; }

    /// <summary>What is searched and classified from: the search database, or else the reference.</summary>
    public ReferenceIndex Searched { get; }

    public RowTaxonomy? Taxonomy { get; }

    public RowTaxonomy[] FieldTaxonomies { get; }

    /// <summary>Present when the weighted classifier runs.</summary>
    public RankSpacing? Spacing { get; }

    public ColumnVariability Variability { get; }

    public ColumnVariability SearchedVariability { get; }

    public PintailTest? Pintail { get; }

    public VectorScreen? Vectors { get; }

    /// <summary>Null if no stage is on. The reference stays the caller's.</summary>
    public static Analyser? Open(ReferenceIndex reference, AnalysisOptions options, IReadOnlyDictionary<string, string>? attachments)
    {
        options.Validate();
        attachments ??= new Dictionary<string, string>();
        var database = attachments.TryGetValue(Attachment.SearchDatabase, out var path) ? ReferenceStore.Open(path, threads: 1) : null;
        try
        {
            var analyser = new Analyser(reference, database ?? reference, options, attachments);
            if (analyser.Description is { Search: false, Taxonomy: false, LcaFields.Count: 0, Quality: false })
            {
                return database is null
                    ? null
                    : throw new RibomeshException("the search database has no taxonomy; add --search or --taxonomy");
            }

            return analyser;
        }
        catch
        {
            database?.Dispose();
            throw;
        }
    }

    public AnalysisWorker CreateWorker(bool exhaustiveKmers = false) => new(this, exhaustiveKmers);

    public void Dispose()
    {
        if (Searched != Reference)
        {
            Searched.Dispose();
        }
    }

    private RowTaxonomy? OpenTaxonomy(ClassificationOptions options, string? path) => (options.Method, options.Field, path) switch
    {
        (Classifier.None, _, _) => null,
        (_, { } key, _) => Searched.FieldKeys.Contains(key)
            ? RowTaxonomy.FromField(Searched, key)
            : throw new RibomeshException(NoSuchField(key)),
        (_, _, { } file) => RowTaxonomy.FromFile(Searched, file, warnings.Add),
        (Classifier.Weighted, _, _) when !options.Required => RowTaxonomy.Find(Searched),
        _ => RowTaxonomy.Find(Searched) ?? throw new RibomeshException("classification needs a taxonomy; give one with --taxonomy"),
    };

    /// <summary>What SILVA's ARB files have in tax_slv, its FASTA files have in their headers, and an index may have stored.</summary>
    private RowTaxonomy OpenField(string key)
    {
        if (!Searched.FieldKeys.Contains(key))
        {
            if (key is "tax_slv" or TaxonomyFile.FieldKey && RowTaxonomy.UsualField(Searched) is null or TaxonomyFile.FieldKey
                && RowTaxonomy.Find(Searched) is { } only)
            {
                return only;
            }

            warnings.Add(NoSuchField(key));
        }

        return RowTaxonomy.FromField(Searched, key);
    }

    private string NoSuchField(string key) =>
        $"no row of the {(Searched == Reference ? "reference" : "search database")} has the field '{key}'; "
        + (Searched.FieldKeys.Count == 0
            ? $"it has no fields at all; use an ARB file, or `ribomesh index --taxonomy`, which makes the field '{TaxonomyFile.FieldKey}'"
            : $"its fields are {string.Join(", ", Searched.FieldKeys)}");
}
