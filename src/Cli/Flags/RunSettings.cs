using System.CommandLine;
using Ribomesh.Analysis;
using Ribomesh.Running;

namespace Ribomesh.Cli.Flags;

/// <summary>The <see cref="NamedSettings"/> of all references of a command line.</summary>
internal sealed class RunSettings(IReadOnlyList<ReferenceArgument> references, IReadOnlyList<Option> outputs, IReadOnlyList<Option> ignored)
{
    private readonly List<(string? Name, NamedSettings Settings)> each =
        [.. references.Select(reference => (reference.Name, new NamedSettings(reference.Flags, outputs, ignored)))];

    /// <summary>A file that is given once is listed once, though it is in the line of every reference.</summary>
    public List<string> InputFiles =>
        [.. each[0].Settings.InputFiles, .. each.SelectMany(one => one.Settings.InputFiles).Except(each[0].Settings.InputFiles)];

    /// <summary>As <see cref="NamedSettings.Fingerprints"/>. What holds for a named reference has that name after its own.</summary>
    public Dictionary<string, string> Fingerprints(Option queries, Option reference, PreparedRun run)
    {
        if (each is [(null, var only)])
        {
            return only.Fingerprints(queries, reference, run.Reference.ContentId);
        }

        var all = new Dictionary<string, string> { ["the list of references"] = string.Join('\n', run.Pipelines.Names) };
        foreach (var (name, settings) in each)
        {
            var content = run.Indexes[Attachment.Of(name!, Attachment.Reference)].ContentId;
            foreach (var (setting, value) in settings.Fingerprints(queries, reference, content))
            {
                all[$"{setting} for {name}"] = value;
            }
        }

        return all;
    }
}
