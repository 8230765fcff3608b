using Ribomesh.Analysis;

[assembly: Stage<SearchStage>(20)]

namespace Ribomesh.Analysis;

/// <summary>Reports the rows that are most identical to the query.</summary>
internal sealed class SearchStage(SearchOptions options) : IStage, IOpensStage
{
    public static IStage? Open(StageInputs inputs)
    {
        if (inputs.Options.Search is not { } options)
        {
            return null;
        }

        foreach (var key in options.CopyFields.Except(inputs.Searched.FieldKeys))
        {
            inputs.Warn(inputs.NoSuchField(key));
        }

        return new SearchStage(options);
    }

    public AnalysisDescription Describe(AnalysisDescription others) => others with { Search = true, CopyFields = options.CopyFields };

    public StageWorker CreateWorker() => (query, earlier) => earlier with { Hits = query.Hits() };
}

internal sealed partial record AnalysisOptions
{
    /// <summary>Null leaves the hits out of the results. A quorum LCA then searches with the default settings.</summary>
    public SearchOptions? Search { get; init; }
}

internal sealed partial record AnalysisDescription
{
    public bool Search { get; init; }

    public IReadOnlyList<string> CopyFields { get; init; } = [];
}
