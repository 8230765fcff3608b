using Ribomesh.Aligners;
using Ribomesh.Analysis;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Reference;

namespace Ribomesh.Running;

/// <summary>What a user asks of a run, whether it is then carried out here or on a cluster.</summary>
internal sealed record RunRequest
{
    /// <summary>An alignment or its index, in a file or a pipe. Of named references, which are attachments, the first.</summary>
    public required string Reference { get; init; }

    /// <summary>As they were given. The run switches on what the outputs need.</summary>
    public required AlignOptions Options { get; init; }

    /// <summary>The file for each <see cref="Attachment"/> role that the run has.</summary>
    public IReadOnlyDictionary<string, string> Attachments { get; init; } = new Dictionary<string, string>();

    /// <summary>It may name none: a job's outputs can be chosen later, and `sina` has writers of its own.</summary>
    public OutputOptions Outputs { get => field.For(Options); init; } = new();

    /// <summary>Every file that the command reads, the reference and the attachments included. None of them may be an output.</summary>
    public IReadOnlyList<string?> InputFiles { get; init; } = [];

    /// <summary>Whether an input or an output is no file of this machine, and so is for a cluster to check.</summary>
    public Func<string, bool> IsElsewhere { get; init; } = _ => false;

    public int Threads { get; init; } = 1;

    /// <summary>Follows the building of indexes, and takes the run's notices.</summary>
    public IndexingObserver Observer { get; init; } = new();

    /// <summary>Leaves the indexes and attachments in regular files while the run is open, so that they can be sent to a cluster.</summary>
    public bool KeepsFiles { get; init; }

    /// <summary>What the index of a role must hold beyond its rows.</summary>
    public IReadOnlyList<IndexExtra> ExtrasOf(string role) => Attachment.Split(role) is (var name, Attachment.Reference)
        ? LearntExtras.For((name is null ? Options : Options.Of(name)).Effort)
        : [];
}
