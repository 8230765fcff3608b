using Ribomesh.Analysis.Counts;
using Ribomesh.Reference;

namespace Ribomesh.Analysis;

/// <summary>
/// The <see cref="IStage">stages</see> that a run has switched on, ready for use. It is shared by threads, and owns no index.
/// </summary>
internal sealed class Analyser
{
    private readonly List<IStage> stages = [];

    private Analyser(StageInputs inputs)
    {
        Inputs = inputs;
        Description = new AnalysisDescription
        {
            SearchDatabase = inputs.HasSearchDatabase,
            Counts = inputs.Counts is { } counts ? CountsDescription.Of(counts) : null,
        };
        var registered = (StageAttribute[])Attribute.GetCustomAttributes(typeof(Analyser).Assembly, typeof(StageAttribute));
        Array.Sort(registered, (one, other) => one.Order - other.Order);
        foreach (var registration in registered)
        {
            if (registration.Open(inputs) is { } stage)
            {
                stages.Add(stage);
                Description = stage.Describe(Description);
            }
        }
    }

    public StageInputs Inputs { get; }

    public AnalysisDescription Description { get; }

    public IReadOnlyList<string> Warnings => Inputs.Warnings;

    /// <summary>Null if no stage is on, and there are no counts.</summary>
    /// <param name="searchDatabase">What is searched and classified from, if not the reference.</param>
    public static Analyser? Open(
        ReferenceIndex reference,
        AnalysisOptions options,
        IReadOnlyDictionary<string, string> attachments,
        ReferenceIndex? searchDatabase,
        PlaceRecords? place = null)
    {
        options.Validate();
        if (searchDatabase is not null && searchDatabase.Width != reference.Width)
        {
            throw new RibomeshException($"the search database has {searchDatabase.Width} columns, but the reference has {reference.Width}; "
                + "align its sequences to the reference first");
        }

        var analyser = new Analyser(new StageInputs(reference, searchDatabase ?? reference, options, attachments) { Place = place });
        if (analyser.stages.Count == 0 && searchDatabase is not null)
        {
            throw new RibomeshException("the search database has no taxonomy; add --search or --taxonomy");
        }

        return analyser.stages.Count > 0 || analyser.Inputs.Counts is not null ? analyser : null;
    }

    /// <param name="exhaustiveKmers">Counts shared k-mers with every row of a large index, not only with its most promising groups.</param>
    public AnalysisWorker CreateWorker(bool exhaustiveKmers = false) =>
        new(new PlacedQuery(Inputs, exhaustiveKmers), stages.ConvertAll(stage => stage.CreateWorker()));
}
