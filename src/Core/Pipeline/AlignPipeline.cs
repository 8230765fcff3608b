using Ribomesh.Aligners.Codons;
using Ribomesh.Aligners.Locating;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Aligners.Published;
using Ribomesh.Analysis;
using Ribomesh.Extraction;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Pipeline;

/// <summary>
/// A reference and a set of options, ready to process records. A local run and a cluster's worker both go through this. It is shared by all
/// threads, and does not own the index.
/// </summary>
internal sealed class AlignPipeline : IDisposable
{
    private readonly ReferenceIndex? ownSearchDatabase;

    /// <param name="index">The reference.</param>
    /// <param name="options">They are checked here.</param>
    /// <param name="attachments">The file for each <see cref="Attachment"/> role that the run has.</param>
    /// <param name="searchDatabase">That attachment's index, if the caller has it open. It stays the caller's.</param>
    public AlignPipeline(
        ReferenceIndex index,
        AlignOptions options,
        IReadOnlyDictionary<string, string>? attachments = null,
        ReferenceIndex? searchDatabase = null)
    {
        options.Validate();
        (Index, Options) = (index, options);
        Coding = options.GeneticCode is { } code ? new CodingReference(index, GeneticCode.Of(code)) : null;

        // If the default aligner only finds the gene, it needs nothing that is learnt, which takes a moment if the index lacks it.
        var placesBases = options is { Prealigned: false, Method.Kind: AlignmentMethod.Poa, Extract: not { Aligned: false } };
        Model = placesBases ? new ScoringModel(index, options.Scoring, options.Effort) : new ScoringModel(index, options.Scoring);
        LocalModel = new LocalModel(index);
        Seeds = options.Extract is null ? null : new SeedTable(LocalModel);
        if (options.Method.Kind != AlignmentMethod.Poa)
        {
            // What the method lacks in this reference is reported before any output is made.
            PublishedMethods.CreateAligner(index, options.ForPublishedMethod());
        }

        // With these options a result depends on more than the record's letters.
        attachments ??= new Dictionary<string, string>();
        var weighsCounts = options.Analysis.Quality is { Chimeras: true } && attachments.ContainsKey(Attachment.Counts);
        Repeats = options.Prealigned || options.LeaveQueryOut || options.MaxIdentity < 1 || weighsCounts ? null : new RepeatedQueries();
        if (searchDatabase is null && attachments.TryGetValue(Attachment.SearchDatabase, out var path))
        {
            searchDatabase = ownSearchDatabase = ReferenceStore.Open(path, Environment.ProcessorCount);
        }

        try
        {
            Analyser = Analyser.Open(index, options.Analysis, attachments, searchDatabase, PlaceAlone);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public ReferenceIndex Index { get; }

    public AlignOptions Options { get; }

    public AnalysisDescription Description => (Analyser?.Description ?? AnalysisDescription.None) with
    {
        Primers = Options.Primers is not null,
        CodonColumns = Coding?.Columns.Count,
    };

    /// <summary>What the user should know about the reference and the attachments, such as taxonomy names that match no row.</summary>
    public IReadOnlyList<string> Warnings => [.. SuspectRows.Warnings(Index), .. Coding?.Warnings ?? [], .. Analyser?.Warnings ?? []];

    /// <summary>Null if no stage follows alignment.</summary>
    public Analyser? Analyser { get; }

    /// <summary>Null without a genetic code.</summary>
    public CodingReference? Coding { get; }

    public ScoringModel Model { get; }

    public LocalModel LocalModel { get; }

    /// <summary>Null unless the run extracts genes.</summary>
    public SeedTable? Seeds { get; }

    public RepeatedQueries? Repeats { get; }

    public RecordProcessor CreateProcessor() => new(this);

    /// <summary>For a run over users' records, which one record must not end.</summary>
    public GuardedProcessor CreateGuardedProcessor() => new(() =>
    {
        var processor = CreateProcessor();
        return record => processor.Process(record);
    });

    public void Dispose() => ownSearchDatabase?.Dispose();

    private Placement?[] PlaceAlone(IReadOnlyList<SequenceRecord> records)
    {
        var withoutStages = new AnalysisOptions { Classification = new() { Method = Classifier.None } };
        using var plain = new AlignPipeline(Index, Options with { Analysis = withoutStages, KeepConfidence = false, Extract = null });
        return Array.ConvertAll(plain.CreateGuardedProcessor().Process(records), result => result.Placement);
    }
}
