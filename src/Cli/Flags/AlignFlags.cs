using System.CommandLine;
using Ribomesh.Analysis;
using Ribomesh.Cli.Terminal;
using Ribomesh.Pipeline;

namespace Ribomesh.Cli.Flags;

/// <summary>What the flags ask of the pipeline: its options, and the files it reads by <see cref="Attachment"/> role.</summary>
internal sealed record PipelineRequest(AlignOptions Options, IReadOnlyDictionary<string, string> Attachments);

/// <summary>Every flag that decides a result.</summary>
internal sealed class AlignFlags
{
    private readonly (string Topic, IFlagGroup Flags)[] groups =
    [
        ("Outputs", new ReportFlags()),
        ("How rows are written", new StyleFlags()),
        ("Placement", new PlacementFlags()),
        ("Methods and their scoring", new MethodFlags()),
        ("Coding genes", new CodingFlags()),
        ("Classification", new AnalysisFlags()),
        ("Amplicon studies", new AmpliconFlags()),
        ("Placing on a tree", new TreeFlags()),
    ];

    /// <summary>If the command already has the option of <see cref="ReferenceFlags"/>, each of these takes NAME=VALUE.</summary>
    public void AddTo(Command command)
    {
        var others = command.Options.Count;
        foreach (var (topic, group) in groups)
        {
            command.Topic(topic);
            group.AddTo(command);
        }

        ReferenceOption.Of(command)?.Scopable.UnionWith(command.Options.Skip(others));
    }

    /// <summary>What the flags ask for all references. Named ones are themselves among the attachments.</summary>
    public PipelineRequest Read(IReadOnlyList<ReferenceArgument> references)
    {
        if (references is [{ Name: null } only])
        {
            return Read(only.Flags);
        }

        List<(string, AlignOptions)> options = [];
        List<(string Name, string Problem)> refused = [];
        var attachments = new Dictionary<string, string>();
        foreach (var (name, path, flags) in references)
        {
            try
            {
                var own = Read(flags);
                options.Add((name!, own.Options));
                foreach (var (role, file) in own.Attachments.Prepend(new(Attachment.Reference, path)))
                {
                    attachments[Attachment.Of(name!, role)] = file;
                }
            }
            catch (UsageException error)
            {
                refused.Add((name!, error.Message));
            }
        }

        if (refused is [var (first, problem), ..])
        {
            throw new UsageException(options.Count == 0
                ? problem
                : $"{ReferenceOptions.About(first, problem)}; a flag is for one reference if its value starts with NAME=");
        }

        return new PipelineRequest(AlignOptions.Mixing(options), attachments);
    }

    public PipelineRequest Read(ParseResult parsed)
    {
        var options = new AlignOptions();
        var attachments = new Dictionary<string, string>();
        foreach (var (_, group) in groups)
        {
            options = group.Apply(parsed, options, attachments);
        }

        return new PipelineRequest(options, attachments);
    }
}
