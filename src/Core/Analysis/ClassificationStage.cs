using Ribomesh.Analysis;
using Ribomesh.Analysis.Classifying;
using Ribomesh.Results;

[assembly: Stage<ClassificationStage>(10)]

namespace Ribomesh.Analysis;

/// <summary>Names the query's lineage. It runs whenever the searched rows have a taxonomy.</summary>
internal sealed class ClassificationStage : IStage, IOpensStage
{
    private readonly StageInputs inputs;
    private readonly ClassificationOptions options;
    private readonly RowTaxonomy? taxonomy;
    private readonly RowTaxonomy[] fieldTaxonomies;

    /// <summary>Present when the weighted classifier runs.</summary>
    private readonly RegionModels? models;

    private ClassificationStage(StageInputs inputs)
    {
        (this.inputs, options) = (inputs, inputs.Options.Classification);
        inputs.Lineages = taxonomy = OpenTaxonomy(inputs.Attachments.GetValueOrDefault(Attachment.Taxonomy));
        fieldTaxonomies = [.. options.LcaFields.Select(OpenField)];
        if (taxonomy is not null && options.Method == Classifier.Weighted)
        {
            models = new RegionModels(inputs.Searched, taxonomy, inputs.SearchedVariability);
        }
    }

    public static IStage? Open(StageInputs inputs)
    {
        var stage = new ClassificationStage(inputs);
        inputs.Taxonomy = stage.taxonomy;
        return stage.taxonomy is null && stage.fieldTaxonomies.Length == 0 ? null : stage;
    }

    public AnalysisDescription Describe(AnalysisDescription others) =>
        others with { Taxonomy = taxonomy is not null, LcaFields = options.LcaFields, Novelty = models is not null };

    public StageWorker CreateWorker()
    {
        WeightedClassifier? weighted = null;
        return (query, earlier) =>
        {
            weighted ??= models is null ? null : new WeightedClassifier(models, query.SearchedKmers, options.MinConfidence);
            return earlier with
            {
                Taxonomy = weighted?.Classify(query.Aligned, query.ExcludeSearched) ?? (taxonomy is null ? null : Lca(query, taxonomy)),
                FieldLcas = fieldTaxonomies.Length == 0 ? [] : Array.ConvertAll(fieldTaxonomies, field => Lca(query, field)),
            };
        };
    }

    private Classification Lca(PlacedQuery query, RowTaxonomy lineages) =>
        QuorumLca.Of(Array.ConvertAll(query.Hits(), hit => lineages[hit.Row]), options.Quorum);

    private RowTaxonomy? OpenTaxonomy(string? path) => (options.Method, options.Field, path) switch
    {
        (Classifier.None, _, _) => null,
        (_, { } key, _) => inputs.Searched.FieldKeys.Contains(key)
            ? RowTaxonomy.FromField(inputs.Searched, key)
            : throw new RibomeshException(inputs.NoSuchField(key)),
        (_, _, { } file) => RowTaxonomy.FromFile(inputs.Searched, file, inputs.Warn, options.Column),
        (Classifier.Weighted, _, _) when !options.Required => RowTaxonomy.Find(inputs.Searched, inputs.Warn),
        _ => RowTaxonomy.Find(inputs.Searched, inputs.Warn)
            ?? throw new RibomeshException("classification needs a taxonomy; give one with --taxonomy"),
    };

    /// <summary>What SILVA's ARB files have in tax_slv, its FASTA files have in their headers, and an index may have stored.</summary>
    private RowTaxonomy OpenField(string key)
    {
        var searched = inputs.Searched;
        if (!searched.FieldKeys.Contains(key))
        {
            if (key is "tax_slv" or TaxonomyFile.FieldKey && RowTaxonomy.UsualField(searched) is null or TaxonomyFile.FieldKey
                && RowTaxonomy.Find(searched) is { } only)
            {
                return only;
            }

            inputs.Warn(inputs.NoSuchField(key));
        }

        return RowTaxonomy.FromField(searched, key);
    }
}

internal sealed partial record AnalysisOptions
{
    public ClassificationOptions Classification { get; init; } = new();
}

internal sealed partial record AnalysisDescription
{
    public bool Taxonomy { get; init; }

    /// <summary>Whether a classification says at which rank its query seems new.</summary>
    public bool Novelty { get; init; }

    public IReadOnlyList<string> LcaFields { get; init; } = [];
}
