using System.CommandLine;
using System.Diagnostics;
using Ribomesh.Analysis;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Jobs;
using Ribomesh.Cli.Terminal;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Running;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Storage;

[assembly: Command("submit", typeof(SubmitCommand), 40)]

namespace Ribomesh.Cli.Commands;

internal sealed class SubmitCommand
{
    private readonly Option<string> reference = Flag.Reference();
    private readonly Option<string[]> inputs = Flag.Inputs();
    private readonly Option<string> name = new("--name") { Description = "A name to show beside the job's id.", HelpName = "TEXT" };
    private readonly ServerFlags server = new(longRunning: true);
    private readonly OutputFlags outputFlags = new();
    private readonly AlignFlags alignFlags = new();
    private readonly Option<int> threads = Flag.Threads();
    private readonly Option<bool> quiet = Flag.Quiet();

    private readonly Option<int> batchBases = Flag.Integer(
        "--batch-bases", "Bases in each batch; 0 lets batches grow with the job.", 0, 0, 4 * BatchCutter.LargestBatch);

    public static Command Create()
    {
        var flags = new SubmitCommand();
        var command =
            new Command("submit", "Align on a cluster. Prints the job's id; with an output, also waits for the job and fetches it.");
        flags.threads.Description = "Threads to use here, for indexing the reference and compressing outputs.";
        command.Topic("Input");
        command.Add(flags.reference, flags.inputs, flags.name);
        command.Topic("The cluster");
        flags.server.AddTo(command);
        command.Topic("Outputs");
        flags.outputFlags.AddTo(command);
        command.Topic("Running");
        command.Add(flags.batchBases, flags.threads, flags.quiet);
        flags.alignFlags.AddTo(command);
        command.SetAction(parsed => flags.RunAsync(parsed).GetAwaiter().GetResult());
        return command.WithExamples(
            "ribomesh submit -r reference.fasta -i queries.fasta -o aligned.fasta --report report.tsv",
            "# Submit now, fetch later",
            "job=$(ribomesh submit --server http://127.0.0.1:8420 -r silva.index -i reads.fasta.gz --name 'soil survey')",
            "ribomesh job fetch $job --wait -o aligned.fasta.gz");
    }

    private async Task RunAsync(ParseResult parsed)
    {
        var started = Stopwatch.GetTimestamp();
        var (queries, threadCount, isQuiet) = (parsed.GetRequiredValue(inputs), parsed.GetValue(threads), parsed.GetValue(quiet));
        var (options, named) = alignFlags.Read(parsed);
        var request = new RunRequest
        {
            Reference = parsed.GetRequiredValue(reference),
            Options = options,
            Attachments = named,
            Outputs = outputFlags.AreGiven(parsed) ? outputFlags.Read(parsed, threadCount, queries[0]) : new(),
            InputFiles = new NamedSettings(parsed, outputFlags.Options, ignored: []).InputFiles,
            Threads = threadCount,
            Observer = Indexing.ObserverFor(isQuiet),
            KeepsFiles = true,
        };
        PreparedRun.Check(request);
        if (JobSpec.ProblemWithName(parsed.GetValue(name)) is { } problem)
        {
            throw new UsageException(problem);
        }

        var api = server.Connect(parsed);

        // Whatever a local run would refuse is refused here, before anything is sent.
        using var run = PreparedRun.Open(request);
        using var sinks = run.Planned.Count == 0 ? null : run.OpenOutputs();
        using var temporary = new TemporaryFiles();
        var upload = new JobUpload(api, temporary, isQuiet);
        Interruption.Advice = "the upload is incomplete, so there is no job";
        var referenceId = await upload.SendBlobAsync(run.ReferenceFile, "the reference's index", BlobId.Of(run.Reference));
        var attachments = new Dictionary<string, string>();
        foreach (var (role, path) in run.AttachmentFiles)
        {
            attachments[role] = await upload.SendBlobAsync(
                path, role == Attachment.SearchDatabase ? "the search database's index" : named[role]);
        }

        // Records keep their text as it came, because --rejects may be asked for at any later fetch.
        var reading = SequenceInput.ForQueries(options.Prealigned, keepRaw: true) with { Warn = Messages.Notice };
        await upload.SendInputAsync(new SequenceInput(queries, reading), parsed.GetValue(batchBases) is > 0 and var size ? size : null);
        Interruption.Advice = $"job {upload.Id} may have started; see `ribomesh job list`";
        var spec = await upload.CreateAsync(parsed.GetValue(name), referenceId, attachments, run.Options, run.Description);
        (request.Outputs.Paths().Contains("-") ? Console.Error : Console.Out).WriteLine(upload.Id);
        if (sinks is null)
        {
            return;
        }

        Interruption.Advice = $"the job goes on; to get its results, give `ribomesh job fetch {upload.Id} --wait` this server and outputs";
        await new JobDownload(api, upload.Id, isQuiet).WriteAsync(spec, sinks);
        Interruption.Advice = null;
        if (!isQuiet)
        {
            sinks.Summary.Lines(Stopwatch.GetElapsedTime(started)).ForEach(Messages.Line);
        }
    }
}
