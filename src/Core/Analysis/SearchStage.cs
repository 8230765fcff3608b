using Ribomesh.Analysis;
using Ribomesh.Formats.Writing;
using Ribomesh.Results;
using Ribomesh.Sequences;

[assembly: Stage<SearchStage>(20)]

namespace Ribomesh.Analysis;

/// <summary>Reports the rows that are most identical to the query.</summary>
internal sealed class SearchStage(StageInputs inputs, SearchOptions options) : IStage, IOpensStage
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

        return new SearchStage(inputs, options);
    }

    public AnalysisDescription Describe(AnalysisDescription others) =>
        others with { Search = true, CopyFields = options.CopyFields, Pairwise = options.Pairwise };

    public StageWorker CreateWorker()
    {
        if (!options.Pairwise)
        {
            return (query, earlier) => earlier with { Hits = query.Hits() };
        }

        var realigner = new HitRealigner(inputs.Searched);
        return (query, earlier) =>
        {
            var realigned = realigner.Realign(query.HitsAndRunnersUp(), query.WholeMasks, query.Compared);
            var hits = Array.ConvertAll(realigned[..query.Hits().Length], Described);
            return earlier with { Hits = hits, PairwiseHit = HitRealigner.Best(realigned) };
        };
    }

    private SearchHit Described(SearchHit hit) => hit with
    {
        Description = SequenceRecord.Text(RowNames.DescriptionOf(inputs.Searched.Header(hit.Row))) is [_, ..] text ? text : null,
        Lineage = inputs.Lineages?[hit.Row].Path is [_, ..] path ? path : null,
    };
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

    public bool Pairwise { get; init; }
}
