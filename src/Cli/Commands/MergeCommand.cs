using System.CommandLine;
using System.Text;
using Ribomesh.Aligners;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Shards;
using Ribomesh.Cli.Terminal;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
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

    private readonly Option<string> reference = Flag.File(
        "--reference", "The reference, if an output shows its rows and it is no longer where the shards found it.", "-r");

    private readonly Option<string> searchDatabase = Flag.File("--search-db", "Likewise the search database.");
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

        // The merge does not read the run's own files, but must not replace them either.
        string?[] runFiles = [.. whole.Inputs.Select(input => input.Name), whole.Reference.Path, whole.SearchDatabase?.Path];
        string?[] named = [.. paths, parsed.GetValue(reference), parsed.GetValue(searchDatabase)];
        FileRoles.Check([.. named, .. runFiles.Where(File.Exists)], outputs.Paths());

        var referenceIndex = new Lazy<ReferenceIndex>(() => OpenIndex(parsed, reference, whole.Reference, LearntExtras.All));
        var searchIndex = new Lazy<ReferenceIndex>(() => OpenIndex(parsed, searchDatabase, whole.SearchDatabase!, extras: []));
        try
        {
            var description = RunDescription.FromJson(Encoding.UTF8.GetBytes(whole.Description));
            var options = AlignOptions.FromJson(whole.Options);
            Write(parts, Run.OfStored(options, description, outputs, () => referenceIndex.Value, () => searchIndex.Value), isQuiet);
        }
        finally
        {
            foreach (var index in new[] { referenceIndex, searchIndex }.Where(index => index.IsValueCreated))
            {
                index.Value.Dispose();
            }
        }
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
            Messages.Line($"Wrote {string.Join(", ", run.Context.Outputs.Files.Values)}.");
        }
    }

    private ReferenceIndex OpenIndex(ParseResult parsed, Option<string> flag, IndexOrigin origin, IReadOnlyList<IndexExtra> extras)
    {
        var path = parsed.GetValue(flag) ?? (File.Exists(origin.Path) ? origin.Path : null) ?? throw new RibomeshException(
            $"an output shows rows of {origin.Path ?? "a pipe"}, which is gone; name the file with {flag.Name}");
        var index = ReferenceStore.Open(path, parsed.GetValue(threads), Indexing.ObserverFor(parsed.GetValue(quiet)), extras);
        if (index.ContentId != origin.ContentId)
        {
            index.Dispose();
            throw new RibomeshException($"{path} is not what the shards had as {flag.Name}; name that file with {flag.Name}");
        }

        return index;
    }
}
