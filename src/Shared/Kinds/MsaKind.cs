using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Shared.Kinds;

/// <summary>
/// A job that compares the pairs of a de novo alignment. Its reference is the plan of those pairs, a record is one of them, and a result
/// is its posterior. The client assembles the alignment, so the job has no outputs.
/// </summary>
internal sealed class MsaKind : IJobKind
{
    /// <summary>All options are in the plan.</summary>
    public const string Options = "{}";

    public const string NoOutputs = "the job only compared the pairs of a de novo alignment; "
        + "to get that, give the same `ribomesh submit --msa` command with the job's --id";

    public string CheckOptions(string options, IReadOnlyList<OutputSpec> outputs) =>
        options == Options ? options
            : throw new RibomeshException($"the options of such a job are {Options}; use one version on all machines");

    public Rendering Plan(OutputSpec output, string options) => throw new RibomeshException(NoOutputs);
}
