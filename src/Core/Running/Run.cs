using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Reference;

namespace Ribomesh.Running;

/// <summary>
/// The way from results to outputs. Every command, worker and page that writes a run's files goes through it, so that they all check,
/// warn and write alike. A <see cref="PreparedRun"/> also makes the results.
/// </summary>
internal class Run
{
    protected Run(OutputContext context)
    {
        OutputChecks.RequireFits(context.Outputs, context.Options);
        OutputChecks.RequireFindings(context.Outputs, context.Run.Analysis);
        Context = context;
        Planned = context.Outputs.Planned();
    }

    public OutputContext Context { get; }

    public AlignOptions Options => Context.Options;

    public RunDescription Description => Context.Run;

    public List<PlannedOutput> Planned { get; }

    /// <summary>The outputs of results that a job has stored. It refuses those that would differ from a local run's.</summary>
    /// <param name="computed">The options that the results were made with.</param>
    /// <param name="reference">Called only for an output that shows reference rows. The index stays the caller's.</param>
    /// <param name="searchDatabase">Likewise, and only if the run had one.</param>
    public static Run OfStored(
        AlignOptions computed,
        RunDescription description,
        OutputOptions outputs,
        Func<ReferenceIndex> reference,
        Func<ReferenceIndex> searchDatabase)
    {
        OutputChecks.RequireComputed(outputs, computed);

        // A small job keeps the confidence unasked, which must not change its outputs.
        var shown = outputs.Require(computed with { KeepConfidence = description.ConfidenceAsked });
        var searched = description.Analysis.SearchDatabase ? searchDatabase : reference;
        return new Run(new OutputContext(outputs, shown, description, reference, searched));
    }

    /// <summary>Creates all the files.</summary>
    public ResultSinks OpenOutputs() => new(Context, Planned);

    /// <summary>What to tell the user of outputs that were joined from parts. <see cref="ResultSinks"/> does so by itself.</summary>
    public IEnumerable<string> Remarks(RunSummary summary) =>
        from output in Planned
        let remark = output.Kind.Remark(summary)
        where remark is not null
        select $"{output.Path}: {remark}";
}
