using System.CommandLine;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Jobs;
using Ribomesh.Cli.Operations;
using Ribomesh.Cli.Terminal;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Storage;

[assembly: Command("reference", typeof(ReferenceCommand), 42)]

namespace Ribomesh.Cli.Commands;

internal sealed class ReferenceCommand
{
    private readonly Argument<string> name = NameArgument();
    private readonly NamedReferenceFlags files = new(Flag.Reference());
    private readonly Option<bool> replace = Flag.Switch("--replace", "Give a name that is in use these files. Existing jobs keep theirs.");
    private readonly Option<int> threads = Flag.Threads();
    private readonly Option<bool> quiet = Flag.Quiet();

    public static Command Create() => new Command("reference", "Keep references on a cluster, for `submit -r @NAME` and for HTTP.")
    {
        Add(),
        JobCommand.Printing(
            "list",
            "List the named references.",
            (api, _) => new ReferenceClient(api).ListAsync(CancellationToken.None),
            ClusterText.References).WithExamples("ribomesh reference list"),
        Remove(),
    }.WithExamples(
        "ribomesh reference add silva-138 -r silva.fasta.gz --taxonomy silva.tax",
        "ribomesh submit -r @silva-138 -i reads.fastq.gz -o aligned.fasta.gz --report report.tsv");

    private static Argument<string> NameArgument() =>
        new("NAME") { Description = "Lower-case letters, digits, dots, hyphens and underscores." };

    private static Command Add()
    {
        var flags = new ReferenceCommand();
        var command = JobCommand.Printing(
            "add",
            "Index a reference, check its attachments, and upload them under a name.",
            flags.AddAsync,
            added => $"@{added.Name} has {added.Rows:N0} rows of {added.Columns:N0} columns",
            longRunning: true);
        command.Arguments.Add(flags.name);
        command.Add([.. flags.files.Options, flags.replace, flags.threads, flags.quiet]);
        return command.WithExamples("ribomesh reference add silva-138 -r silva.fasta.gz --taxonomy silva.tax --note 'SSU Ref NR 99'");
    }

    private static Command Remove()
    {
        var name = NameArgument();
        var command = JobCommand.Printing(
            "remove",
            "Remove a name. Jobs that were made with it go on.",
            (api, parsed) => new ReferenceClient(api).RemoveAsync(parsed.GetRequiredValue(name), CancellationToken.None),
            removed => $"@{removed.Name} is removed");
        command.Arguments.Add(name);
        return command.WithExamples("ribomesh reference remove silva-132");
    }

    private async Task<NamedReference> AddAsync(ApiClient api, ParseResult parsed)
    {
        var wanted = ReferenceName.Bare(parsed.GetRequiredValue(name));
        if (!ReferenceName.IsValid(wanted))
        {
            throw new UsageException(ReferenceName.Rule);
        }

        // A server that cannot be reached shows now, and not after the indexing.
        var references = new ReferenceClient(api);
        await api.ListWorkersAsync(CancellationToken.None);

        using var run = files.Open(parsed, parsed.GetValue(threads), Indexing.ObserverFor(parsed.GetValue(quiet)));
        var spec = new ReferenceSpec
        {
            Index = await BlobUpload.SendAsync(api, run.ReferenceFile, "the reference's index", BlobId.Of(run.Reference)),
            Attachments = await BlobUpload.SendAsync(api, run.AttachmentFiles, files.Attachments(parsed)),
            FileNames = files.FileNames(parsed),
            Note = parsed.GetValue(files.Note),
        };
        return await references.AddAsync(wanted, spec, parsed.GetValue(replace), CancellationToken.None);
    }
}
