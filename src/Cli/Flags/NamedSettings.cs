using System.CommandLine;
using System.CommandLine.Parsing;
using Ribomesh.IO;

namespace Ribomesh.Cli.Flags;

/// <summary>The flags given on a command line, all seen alike, so that the guards on overwriting and resuming can miss none.</summary>
internal sealed class NamedSettings
{
    private readonly ParseResult parsed;
    private readonly List<Option> settings = [];
    private readonly List<Option> inputs = [];

    /// <param name="parsed">The command line.</param>
    /// <param name="outputs">The flags whose files are written. Every other flag that takes a FILE reads it.</param>
    /// <param name="ignored">The flags that have no bearing on any output.</param>
    public NamedSettings(ParseResult parsed, IReadOnlyList<Option> outputs, IReadOnlyList<Option> ignored)
    {
        this.parsed = parsed;
        foreach (var option in parsed.CommandResult.Command.Options)
        {
            if (!ignored.Contains(option) && parsed.GetResult(option) is { Implicit: false } result)
            {
                var isInput = option.HelpName == Flag.FileWord && !outputs.Contains(option);
                (isInput ? inputs : settings).Add(option);
                InputFiles.AddRange(isInput ? Words(result) : []);
            }
        }
    }

    public List<string> InputFiles { get; } = [];

    /// <summary>What each flag says, by its name. An input counts by its content, unless it is a pipe.</summary>
    /// <param name="queries">Left out: a journal compares the queries as it replays them.</param>
    /// <param name="known">An input whose content need not be read.</param>
    /// <param name="knownContent">Its hash.</param>
    public Dictionary<string, string> Fingerprints(Option queries, Option known, string knownContent)
    {
        var all = new Dictionary<string, string>();
        foreach (var option in settings)
        {
            all[option.Name] = string.Join('\n', Words(parsed.GetResult(option)!));
        }

        foreach (var option in inputs.FindAll(option => option != queries))
        {
            var contents = option == known ? [knownContent] : Words(parsed.GetResult(option)!).ConvertAll(Content);
            all[$"the content of {option.Name}"] = string.Join('\n', contents);
        }

        return all;
    }

    private static string Content(string path) =>
        path != "-" && FileFacts.OfInput(path).Kind == PathKind.Regular ? ContentHash.OfFile(path) : "a pipe";

    private static List<string> Words(OptionResult result) => [.. result.Tokens.Select(token => token.Value)];
}
