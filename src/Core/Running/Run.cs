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
        Context = context = context with { Outputs = context.Outputs.For(context.Options) };
        OutputChecks.RequireFits(context.Outputs, context.Options);
        foreach (var share in Shares)
        {
            OutputChecks.RequireFindings(share.Outputs, share.Run.Analysis);
        }

        Planned = Mixed?.Planned() ?? context.Outputs.Planned();
    }

    public OutputContext Context { get; }

    public AlignOptions Options => Context.Options;

    public RunDescription Description => Context.Run;

    public List<PlannedOutput> Planned { get; }

    /// <summary>A line for each output that one of the named references cannot have.</summary>
    public IEnumerable<string> Omissions => Mixed?.Notices() ?? [];

    /// <summary>That of each named reference, or else the run's own.</summary>
    protected IEnumerable<OutputContext> Shares => Options.References is null ? [Context] : Options.ReferenceNames().Select(Context.Of);

    private MixedOutputs? Mixed => Options.References is null ? null : new MixedOutputs(Context.Outputs, Options, Description);

    /// <summary>The outputs of results that a job has stored. It refuses those that would differ from a local run's.</summary>
    /// <param name="computed">The options that the results were made with.</param>
    /// <param name="indexOf">As in <see cref="OutputContext"/>. The index stays the caller's.</param>
    /// <param name="only">A named reference, if the outputs are its own files under the very paths that they have.</param>
    public static Run OfStored(
        AlignOptions computed, RunDescription description, OutputOptions outputs, Func<string, ReferenceIndex> indexOf, string? only = null)
    {
        var context = new OutputContext(outputs, computed, description, indexOf);
        context = only is null ? context : context.Of(only) with { Outputs = outputs };
        OutputChecks.RequireComputed(outputs, context.Options);

        // A small job keeps the confidence unasked, which must not change its outputs.
        return new Run(context with { Options = outputs.Require(context.Options with { KeepConfidence = description.ConfidenceAsked }) });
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
