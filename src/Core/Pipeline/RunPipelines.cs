using Ribomesh.Analysis;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Pipeline;

/// <summary>The pipeline of a run's only reference, or one for each of its named references. It is shared by all threads.</summary>
internal sealed class RunPipelines : IDisposable
{
    private readonly List<AlignPipeline> all = [];

    /// <param name="options">They are checked here.</param>
    /// <param name="attachments">The file for each <see cref="Attachment"/> role that the run has.</param>
    /// <param name="indexes">By role: every reference, and any search database that is open. They stay the caller's.</param>
    public RunPipelines(
        AlignOptions options, IReadOnlyDictionary<string, string> attachments, IReadOnlyDictionary<string, ReferenceIndex> indexes)
    {
        (Options, Names) = (options, options.ReferenceNames());
        if (Names.Count == 0)
        {
            all.Add(new AlignPipeline(
                indexes[Attachment.Reference], options, attachments, indexes.GetValueOrDefault(Attachment.SearchDatabase)));
            return;
        }

        try
        {
            options.Validate();
            foreach (var name in Names)
            {
                all.Add(Open(name, attachments, indexes));
            }
        }
        catch
        {
            Dispose();
            throw;
        }

        Repeats = all.TrueForAll(pipeline => pipeline.Repeats is not null) ? new RepeatedQueries() : null;
    }

    public AlignOptions Options { get; }

    /// <summary>Empty if the run has one reference without a name.</summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>In the order of the names.</summary>
    public IReadOnlyList<AlignPipeline> All => all;

    /// <summary>The results of recurring queries among several references. Null if those depend on more than the letters.</summary>
    public RepeatedQueries? Repeats { get; }

    public IReadOnlyList<string> Warnings => Names.Count == 0
        ? all[0].Warnings
        : [.. Names.SelectMany((name, i) => all[i].Warnings.Select(warning => ReferenceOptions.About(name, warning)))];

    /// <summary>The index that a run's role names: a reference, or a search database.</summary>
    public ReferenceIndex IndexOf(string role)
    {
        var (name, own) = Attachment.Split(role);
        var pipeline = name is null ? all[0] : all[Names.Index().First(known => known.Item == name).Index];
        return (own == Attachment.SearchDatabase ? pipeline.Analyser?.Inputs.Searched : null) ?? pipeline.Index;
    }

    /// <summary>It holds scratch memory, so each thread has its own.</summary>
    public Func<SequenceRecord, RecordResult> CreateProcessor()
    {
        if (Options.Extract is { } extract)
        {
            return new PieceProcessor(this, extract).Process;
        }

        if (Names.Count > 0)
        {
            return new MixedProcessor(this).Process;
        }

        var processor = all[0].CreateProcessor();
        return record => processor.Process(record);
    }

    /// <summary>For a run over users' records, which one record must not end.</summary>
    public GuardedProcessor CreateGuardedProcessor() => new(CreateProcessor);

    public void Dispose() => all.ForEach(pipeline => pipeline.Dispose());

    private AlignPipeline Open(
        string name, IReadOnlyDictionary<string, string> attachments, IReadOnlyDictionary<string, ReferenceIndex> indexes)
    {
        var own = Attachment.Of(name, indexes);
        var index = own.GetValueOrDefault(Attachment.Reference) ?? throw new RibomeshException($"reference {name} has no index");
        if (all.FindIndex(other => other.Index.ContentId == index.ContentId) is >= 0 and var twin)
        {
            throw new RibomeshException($"references {Names[twin]} and {name} are the same, so {name} would get no gene; leave one out");
        }

        try
        {
            return new AlignPipeline(
                index, Options.Of(name), Attachment.Of(name, attachments), own.GetValueOrDefault(Attachment.SearchDatabase));
        }
        catch (RibomeshException error)
        {
            // The inner error stays, since it tells a worker whether the trouble is its own disk's.
            var message = ReferenceOptions.About(name, error.Message);
            throw new RibomeshException(message, error.InnerException ?? error);
        }
    }
}
