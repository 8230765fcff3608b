using Ribomesh.Analysis;
using Ribomesh.Pipeline;
using Ribomesh.Reference;

namespace Ribomesh.Output;

/// <summary>What the writers of a run's outputs know beside the results.</summary>
/// <param name="Outputs">What was asked for.</param>
/// <param name="Options">The options that the results were made with.</param>
/// <param name="Run">What the results have in common.</param>
/// <param name="IndexOf">
/// The index of an <see cref="Attachment"/> role. Only an output that shows its rows calls it, since a job's client must download them.
/// </param>
internal sealed record OutputContext(OutputOptions Outputs, AlignOptions Options, RunDescription Run, Func<string, ReferenceIndex> IndexOf)
{
    /// <summary>Set if this is one reference's share of a run with named references.</summary>
    public string? ReferenceName { get; init; }

    public ReferenceIndex Reference() => IndexOf(Attachment.Reference);

    /// <summary>What the hits are rows of: the search database, or else the reference.</summary>
    public ReferenceIndex Searched() => IndexOf(Run.Analysis.SearchDatabase ? Attachment.SearchDatabase : Attachment.Reference);

    /// <summary>One named reference's share, as if it were the whole run.</summary>
    public OutputContext Of(string name) =>
        new(new MixedOutputs(Outputs, Options, Run).Of(name), Options.Of(name), Run.Of(name), role => IndexOf(Attachment.Of(name, role)))
        {
            ReferenceName = name,
        };
}
