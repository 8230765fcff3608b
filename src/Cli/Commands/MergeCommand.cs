using System.CommandLine;
using System.Text;
using Ribomesh.Analysis;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Shards;
using Ribomesh.Cli.Terminal;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Running;

[assembly: Command("merge", typeof(MergeCommand), 14)]

namespace Ribomesh.Cli.Commands;

internal sealed class MergeCommand
{
    private readonly Argument<string[]> partFiles = new("part")
    {
        Description = "The files that `align --shard` wrote: one for every shard, in any order.",
        Arity = ArgumentArity.OneOrMore,
    };

    private readonly OutputFlags outputFlags = new();

    private readonly Option<string[]> reference = Flag.Files(
        "--reference",
        "The reference, if an output shows its rows and it is no longer where the shards found it. Of several, each as NAME=FILE.",
        "-r");

    private readonly Option<string[]> searchDatabase = Flag.Files("--search-db", "Likewise the search database.");
    private readonly Option<int> threads = Flag.Threads();
    private readonly Option<bool> quiet = Flag.Quiet();

    public static Command Create()
    {
        var flags = new MergeCommand();
        var command = new Command("merge", "Join the parts of `align --shard` into the outputs of one run.") { flags.partFiles };
        flags.threads.Description = "Threads that compress outputs.";
        command.Topic("Outputs, in place of those that the shards named");
        flags.outputFlags.AddTo(command);
        command.Topic("Running");
        command.Add(flags.reference, flags.searchDatabase, flags.threads, flags.quiet);
        command.SetAction(flags.Merge);
        return command.WithExamples(
            "for i in 1 2 3; do ribomesh align -r silva.index -i reads.fq -o aligned.fasta --report report.tsv --shard $i/3; done",
            "ribomesh merge aligned.fasta.*-of-3.part",
            "# Other outputs from the same parts",
            "ribomesh merge aligned.fasta.*-of-3.part -o aligned.rmsa --rejects rest.fq");
    }

    private void Merge(ParseResult parsed)
    {
        var paths = parsed.GetRequiredValue(partFiles);
        if (Array.Find(paths, path => path is ['-', _, ..]) is { } mistyped)
        {
            throw new UsageException($"'{mistyped}' is not a flag of this command");
        }

        var parts = PartSet.Open(paths);
        var (whole, isQuiet) = (parts.Run, parsed.GetValue(quiet));
        var outputs = outputFlags.AreGiven(parsed)
            ? outputFlags.Read(parsed, parsed.GetValue(threads), whole.Inputs[0].Name)
            : parts.NamedOutputs() with { Threads = parsed.GetValue(threads), Warn = Messages.Notice };

        using var indexes = new MergeIndexes(whole, parsed.GetValue(threads), Indexing.ObserverFor(isQuiet));
        indexes.Move(Attachment.Reference, parsed.GetValue(reference) ?? []);
        indexes.Move(Attachment.SearchDatabase, parsed.GetValue(searchDatabase) ?? []);
        var options = AlignOptions.FromJson(whole.Options);
        var run = Run.OfStored(options, RunDescription.FromJson(Encoding.UTF8.GetBytes(whole.Description)), outputs, indexes.Of);

        // The merge does not read the run's own files, but must not replace them either.
        var runFiles = whole.Inputs.Select(input => input.Name).Where(File.Exists).Concat(indexes.Original);
        FileRoles.Check([.. paths, .. indexes.Named, .. runFiles], run.Planned.Select(output => output.Path));
        run.Omissions.ToList().ForEach(Messages.Notice);
        Write(parts, run, isQuiet);
    }

    private static void Write(PartSet parts, Run run, bool isQuiet)
    {
        using var sinks = run.OpenOutputs();
        var total = (double)Math.Max(parts.Records, 1);
        ProgressReading Progress() => new(sinks.Summary.Records, sinks.Summary.Records / total);
        using (isQuiet ? null : ProgressDisplay.Start("Merging", "sequences", Progress))
        {
            foreach (var result in parts.Results(Messages.Notice))
            {
                sinks.Write(result);
            }

            sinks.Complete();
        }

        if (!isQuiet)
        {
            sinks.Summary.Lines().ForEach(Messages.Line);
            var named = run.Planned.Where(output => output.Kind.PathFrom is null);
            Messages.Line($"Wrote {string.Join(", ", named.Select(output => output.Path))}.");
        }
    }
}
