using System.CommandLine;
using System.CommandLine.Help;
using System.Globalization;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Sina;
using Ribomesh.Cli.Terminal;
using Ribomesh.Formats;

[assembly: Command("sina", typeof(SinaCommand), 13)]

namespace Ribomesh.Cli.Commands;

internal static class SinaCommand
{
    private static readonly string[] FieldTypes = ["integer", "float", "string"];

    public static Command Create()
    {
        var command = new Command("sina", "Take SINA 1.7's command line, and write its files.");
        SinaArguments.AddTo(command);
        command.SetAction(Run);
        return command.WithExamples(
            "ribomesh sina -i queries.fasta -o aligned.fasta --db silva.arb",
            "ribomesh sina -i queries.fasta -o aligned.fasta -o fields.csv --db silva.arb --turn --search --lca-fields tax_slv",
            "ribomesh sina --help-all");
    }

    private static int Run(ParseResult parsed)
    {
        var arguments = new SinaArguments(parsed);
        SinaTranslator.RefuseUnsupported(arguments);
        if (arguments.Has("--help-all"))
        {
            foreach (var option in parsed.CommandResult.Command.Options)
            {
                option.Hidden = false;
            }

            return new HelpAction().Invoke(parsed);
        }

        if (arguments.Text("--has-cli-vers") is { } version)
        {
            return version is "1" or "2" or "ARB5.99" ? ExitCode.Success : ExitCode.Failed;
        }

        if (arguments.Has("--version"))
        {
            Messages.Line($"Ribomesh {typeof(SinaCommand).Assembly.GetName().Version!.ToString(3)}, with the command line of SINA 1.7.2");
        }
        else if (arguments.File("--arb-list-fields") is { } database)
        {
            ListFields(database);
        }
        else
        {
            SinaRun.Execute(SinaTranslator.Translate(arguments));
        }

        return ExitCode.Success;
    }

    /// <summary>Each field with the narrowest type that holds all its values, and the number of rows that have it.</summary>
    private static void ListFields(string path)
    {
        var fields = new SortedDictionary<string, (int Type, long Rows)>(StringComparer.Ordinal);
        foreach (var row in new SequenceInput([path], new() { KeepColumns = false, Warn = Messages.Notice }).Records())
        {
            foreach (var (key, value) in SinaRecord.Of(row).Fields.Append(KeyValuePair.Create("name", "")))
            {
                var type = int.TryParse(value, CultureInfo.InvariantCulture, out _) ? 0
                    : double.TryParse(value, NumberStyles.Float, CultureInfo.InvariantCulture, out _) ? 1
                    : 2;
                var known = fields.GetValueOrDefault(key);
                fields[key] = (Math.Max(known.Type, type), known.Rows + 1);
            }
        }

        var rows = fields.Select(field => new[] { field.Key, FieldTypes[field.Value.Type], $"{field.Value.Rows}" });
        Tables.Write(Console.Out, ["Field", "Type", "Rows"], rows, textColumns: 2);
    }
}
