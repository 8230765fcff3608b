using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.Runtime.CompilerServices;

namespace Ribomesh.Cli.Terminal;

/// <summary>Flags that stand under one heading. Those of a command without topics have none.</summary>
internal sealed record FlagTopic(string? Title, List<Option> Flags);

/// <summary>Adds to a command's help: headings between its flags, and examples at the end.</summary>
internal static class Help
{
    private static readonly ConditionalWeakTable<Command, Additions> All = [];

    /// <summary>Each line is a whole command, or a remark on the next one that starts with '#'.</summary>
    public static TCommand WithExamples<TCommand>(this TCommand command, params string[] lines)
        where TCommand : Command
    {
        Of(command).Examples = lines;
        return command;
    }

    /// <summary>Puts the flags that are added from now on under a heading. A heading that is given again is continued.</summary>
    public static void Topic(this Command command, string title) => Of(command).Headings.Add(new Heading(title, command.Options.Count));

    public static IReadOnlyList<string> ExamplesOf(Command command) => Of(command).Examples;

    public static List<FlagTopic> TopicsOf(Command command)
    {
        var headings = Of(command).Headings;
        return
        [
            .. command.Options.Index()
                .GroupBy(flag => headings.FindLast(heading => heading.FirstFlag <= flag.Index)?.Title, flag => flag.Item)
                .Select(group => new FlagTopic(group.Key, [.. group])),
        ];
    }

    public static void Extend(RootCommand root)
    {
        foreach (var option in root.Options)
        {
            if (option is HelpOption { Action: HelpAction standard })
            {
                option.Action = new ExtendedHelp(standard);
            }
        }
    }

    private static Additions Of(Command command) => All.GetValue(command, _ => new Additions());

    private sealed record Heading(string Title, int FirstFlag);

    private sealed class Additions
    {
        public string[] Examples { get; set; } = [];

        public List<Heading> Headings { get; } = [];
    }

    private sealed class ExtendedHelp(HelpAction standard) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            var command = parseResult.CommandResult.Command;
            var output = parseResult.InvocationConfiguration.Output;
            if (Of(command).Headings.Count > 0)
            {
                TopicHelp.Write(output, command, Console.IsOutputRedirected ? int.MaxValue : Console.WindowWidth);
            }
            else
            {
                standard.Invoke(parseResult);
            }

            if (ExamplesOf(command) is { Count: > 0 } lines)
            {
                output.WriteLine("Examples:");
                foreach (var line in lines)
                {
                    output.WriteLine($"  {line}");
                }
            }

            return ExitCode.Success;
        }
    }
}
