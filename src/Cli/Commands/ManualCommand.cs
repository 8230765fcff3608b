using System.CommandLine;
using System.Text.RegularExpressions;
using Ribomesh.Analysis;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Terminal;
using Ribomesh.Output;

[assembly: Command("manual", typeof(ManualCommand), 1000)]

namespace Ribomesh.Cli.Commands;

/// <summary>Prints docs/commands.md. It serves the project's build, so the help does not list it.</summary>
internal static partial class ManualCommand
{
    private const string Introduction = """
        # Command reference

        Every command and flag, as `--help` describes them, and then [the report's columns](#the-reports-columns).
        `.ci/run` checks that this page is current. To generate it again:

        ```sh
        dotnet run --project src/Cli -c Release -- manual > docs/commands.md
        ```

        """;

    public static Command Create()
    {
        var command = new Command("manual", "Print the reference of all commands, as Markdown.") { Hidden = true };
        command.SetAction(parsed => Write(parsed.InvocationConfiguration.Output));
        return command;
    }

    private static void Write(TextWriter output)
    {
        var root = new RootCommand();
        foreach (var command in CommandCatalog.For(null))
        {
            root.Subcommands.Add(command);
        }

        output.Write(Introduction);
        WriteSubcommands(output, root);
        WriteReportColumns(output);
    }

    private static void WriteReportColumns(TextWriter output)
    {
        // Each stage adds its own switches to the description, so they are found by their type.
        var everyStage = new AnalysisDescription
        {
            LcaFields = ["FIELD"],
            Counts = new([], 0, 0),
            Tree = new() { Newick = "", HasTaxa = true },
            CodonColumns = 0,
        };
        var members = typeof(AnalysisDescription).GetProperties();
        foreach (var member in members.Where(member => member.CanWrite && member.PropertyType == typeof(bool)))
        {
            member.SetValue(everyStage, true);
        }

        output.WriteLine("\n## The report's columns\n\nIn their order. Those after `detail` are there only if the run has what they show.");
        var columns = ReportColumns.Of(everyStage).Concat(GeneColumns.All).Concat(ReportColumns.OfChoice).Append(ReportColumns.File);
        WriteTable(output, null, "Column", columns.Select(column => (Code(column.Name), (string?)column.Description)));
    }

    private static void WriteSubcommands(TextWriter output, Command parent)
    {
        var commands = parent.Subcommands.Where(command => !command.Hidden).ToList();
        WriteTable(output, null, "Command", commands.Select(command => ($"[`{command.Name}`](#{Anchor(command)})", command.Description)));
        commands.ForEach(command => WriteCommand(output, command));
    }

    private static void WriteCommand(TextWriter output, Command command)
    {
        output.WriteLine($"\n## {CommandText.FullName(command)}\n\n{Escape(command.Description)}\n");
        output.WriteLine($"```\n{CommandText.Usage(command)}\n```");
        WriteTable(output, null, "Argument", command.Arguments.Select(entry => (Code(CommandText.Signature(entry)), entry.Description)));

        // Hidden flags are listed too: they are the ones of `sina --help-all`.
        foreach (var (title, flags) in Help.TopicsOf(command))
        {
            var rows = flags.Select(flag => (Code(CommandText.Signature(flag)), (string?)CommandText.Meaning(flag)));
            WriteTable(output, title, "Flag", rows);
        }

        if (Help.ExamplesOf(command) is { Count: > 0 } examples)
        {
            output.WriteLine($"\n```sh\n{string.Join('\n', examples)}\n```");
        }

        WriteSubcommands(output, command);
    }

    private static void WriteTable(TextWriter output, string? title, string kind, IEnumerable<(string Name, string? Meaning)> rows)
    {
        var lines = rows.Select(row => $"| {row.Name} | {Escape(row.Meaning)} |").ToList();
        if (lines.Count > 0)
        {
            output.WriteLine($"{(title is null ? "" : $"\n### {title}\n")}\n| {kind} | Meaning |\n|---|---|");
            lines.ForEach(output.WriteLine);
        }
    }

    private static string Anchor(Command command) => CommandText.FullName(command).Replace(' ', '-');

    private static string Code(string text) => $"`{text.Replace("|", "\\|", StringComparison.Ordinal)}`";

    private static string Escape(string? text) => Markup().Replace(text ?? "", @"\$0");

    [GeneratedRegex(@"[|<*]")]
    private static partial Regex Markup();
}
