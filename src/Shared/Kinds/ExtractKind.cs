using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Shared.Kinds;

/// <summary>
/// A job that is an `extract` run. A record is a piece of a source's record, so a chromosome is shared among workers, and a result is that
/// piece's genes. Its options and outputs are those of the <see cref="AlignKind"/>.
/// </summary>
internal sealed class ExtractKind : IJobKind
{
    private readonly AlignKind rendering = new();

    public string CheckOptions(string options, IReadOnlyList<OutputSpec> outputs)
    {
        var parsed = AlignKind.Parse(options);
        parsed = parsed with { Extract = parsed.Extract ?? new() };
        parsed.Extract.Validate();
        return AlignKind.Completed(parsed, outputs);
    }

    public Rendering Plan(OutputSpec output, string options) => rendering.Plan(output, options);
}
