using System.CommandLine;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Terminal;

namespace Ribomesh.Cli;

internal static class Program
{
    private static int Main(string[] arguments)
    {
        try
        {
            return Run(arguments);
        }
        catch (Exception error)
        {
            return Failure.Report(error);
        }
    }

    private static int Run(string[] arguments)
    {
        // First of all, because process 1 of a container loses a signal for which it has no handler yet.
        using var interruption = new Interruption();
        var root = new RootCommand("Places marker-gene sequences into the fixed columns of a reference alignment.").WithExamples(
            "ribomesh align -r reference.fasta -i queries.fasta -o aligned.fasta --report report.tsv",
            "ribomesh align --help");
        Help.Extend(root);
        foreach (var command in CommandCatalog.For(arguments.Length > 0 ? arguments[0] : null))
        {
            root.Subcommands.Add(command);
        }

        // To the parser --msa and --extract are commands under submit, which must come before its flags. A user may put them anywhere.
        if (arguments is ["submit", .. var rest]
            && Array.Find(rest, word => word is MsaCommand.ClusterFlag or ExtractCommand.ClusterFlag) is { } kind)
        {
            arguments = ["submit", kind, .. rest.Where(word => word != kind)];
        }

        // Without response files, a name that starts with '@' is an ordinary name.
        var parsing = new ParserConfiguration { ResponseFileTokenReplacer = null };
        var parsed = root.Parse(arguments.Length > 0 ? arguments : ["--help"], parsing);
        parsed = ReferenceScopes.Resolve(parsed, line => root.Parse(line, parsing));
        if (parsed.Action is ParseErrorAction)
        {
            // A mistyped word also leaves something required missing, which the parser would name first.
            var problem = parsed.UnmatchedTokens is [var word, ..] ? $"'{word}' is not expected here" : parsed.Errors[0].Message;
            return Failure.ReportUsage(problem, NameOf(parsed.CommandResult));
        }

        var invocation = new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null };
        interruption.IsCooperative = parsed.Action is AsynchronousCommandLineAction;
        return parsed.Action is AsynchronousCommandLineAction
            ? parsed.InvokeAsync(invocation, interruption.Token).GetAwaiter().GetResult()
            : parsed.Invoke(invocation);
    }

    private static string NameOf(CommandResult result) =>
        result.Parent is CommandResult parent ? $"{NameOf(parent)} {result.Command.Name}" : "ribomesh";
}
