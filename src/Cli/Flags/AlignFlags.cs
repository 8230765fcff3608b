using System.CommandLine;
using Ribomesh.Analysis;
using Ribomesh.Pipeline;

namespace Ribomesh.Cli.Flags;

/// <summary>What the flags ask of the pipeline: its options, and the files it reads by <see cref="Attachment"/> role.</summary>
internal sealed record PipelineRequest(AlignOptions Options, IReadOnlyDictionary<string, string> Attachments);

/// <summary>Every flag that decides a result.</summary>
internal sealed class AlignFlags
{
    private readonly IFlagGroup[] groups = [new StyleFlags(), new PlacementFlags(), new MethodFlags(), new AnalysisFlags()];

    public void AddTo(Command command)
    {
        foreach (var group in groups)
        {
            group.AddTo(command);
        }
    }

    public PipelineRequest Read(ParseResult parsed)
    {
        var options = new AlignOptions();
        var attachments = new Dictionary<string, string>();
        foreach (var group in groups)
        {
            options = group.Apply(parsed, options, attachments);
        }

        return new PipelineRequest(options, attachments);
    }
}
