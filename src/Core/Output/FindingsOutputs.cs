using Ribomesh.Analysis;
using Ribomesh.IO;
using Ribomesh.Pipeline;
using Ribomesh.Reference;

namespace Ribomesh.Output;

/// <summary>The files that a run writes from its findings, beside the report. Null is a file that is not wanted.</summary>
internal sealed record FindingsOutputs
{
    /// <summary>A table with a row for each hit.</summary>
    public string? Hits { get; init; }

    /// <summary>An alignment of the queries and their hits.</summary>
    public string? Neighbours { get; init; }

    public string? MothurTaxonomy { get; init; }

    public string? QiimeTaxonomy { get; init; }

    /// <summary>Every file that may be written, and nulls.</summary>
    public IEnumerable<string?> Paths => [Hits, Neighbours, MothurTaxonomy, QiimeTaxonomy];

    private bool NeedsSearch => (Hits ?? Neighbours) is not null;

    /// <summary>Switches the search on if an output needs it.</summary>
    public AlignOptions Require(AlignOptions options) =>
        NeedsSearch && options.Analysis.Search is null ? options with { Analysis = options.Analysis with { Search = new() } } : options;

    /// <summary>A remark for each stage that was asked for, and whose results no output of the run would show.</summary>
    public IEnumerable<string> Unshown(AnalysisOptions asked, bool hasTaxonomyFile, bool hasReport, bool hasPage)
    {
        var showsTaxonomy = hasReport || hasPage || (MothurTaxonomy ?? QiimeTaxonomy) is not null;
        var searchClassifies = asked.Classification.Method == Classifier.Lca && showsTaxonomy;
        (bool IsLost, string What, string Remedy)[] stages =
        [
            (asked.Quality is not null && !hasReport && !hasPage, "the quality measures", "--report"),
            (asked.Search is not null && !hasReport && !NeedsSearch && !searchClassifies, "the search's hits", "--report or --hits"),
            (asked.Search?.CopyFields.Count > 0 && Hits is null, "the fields of --search-copy-fields", "--hits"),
            ((hasTaxonomyFile || asked.Classification.Field is not null) && !showsTaxonomy, "the classification", "--report"),
            (asked.Classification.LcaFields.Count > 0 && !hasReport, "the answers of --lca-fields", "--report"),
        ];
        return stages.Where(stage => stage.IsLost).Select(stage => $"no output shows {stage.What}; add {stage.Remedy}");
    }

    /// <param name="options">The options that the results were made with.</param>
    /// <param name="run">What they have in common.</param>
    /// <param name="searched">The search database if there is one, or else the reference. Called only for the neighbours.</param>
    /// <param name="create">Creates a file, which the caller commits after the sinks are complete.</param>
    /// <param name="warn">Takes remarks, such as on rows that a format had to rename.</param>
    public IEnumerable<IResultSink> Open(
        AlignOptions options, RunDescription run, Func<ReferenceIndex> searched, Func<string, OutputFile> create,
        Action<string>? warn = null)
    {
        if (NeedsSearch && !run.Analysis.Search)
        {
            throw new RibomeshException($"{Hits ?? Neighbours} needs the hits of a search, and this run has none; run it with --search");
        }

        if ((MothurTaxonomy ?? QiimeTaxonomy) is { } wanted && !run.Analysis.Taxonomy)
        {
            throw new RibomeshException($"{wanted} needs a classification, and this run has no taxonomy; run it with --taxonomy");
        }

        if (Hits is not null)
        {
            yield return new HitsSink(create(Hits), run.Analysis.CopyFields);
        }

        if (Neighbours is not null)
        {
            yield return new NeighboursSink(create(Neighbours), options.Style, run, searched(), warn);
        }

        if (MothurTaxonomy is not null)
        {
            yield return new MothurTaxonomySink(create(MothurTaxonomy).Stream);
        }

        if (QiimeTaxonomy is not null)
        {
            yield return new QiimeTaxonomySink(create(QiimeTaxonomy).Stream);
        }
    }
}
