using System.CommandLine;
using System.Diagnostics;
using Ribomesh.Aligners;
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

    /// <summary>An attachment is read twice, to check it and to send it, so one that comes through a pipe is copied first.</summary>
    private static string AsFile(string path, TemporaryFiles temporary)
    {
        if (path != "-" && FileFacts.OfInput(path).Kind == PathKind.Regular)
        {
            return path;
        }

        using var source = path == "-" ? Console.OpenStandardInput() : File.OpenRead(path);
        using var copy = File.Create(temporary.NewPath());
        source.CopyTo(copy);
        return copy.Name;
    }

    private async Task RunAsync(ParseResult parsed)
    {
        var started = Stopwatch.GetTimestamp();
        var (queries, threadCount, isQuiet) = (parsed.GetRequiredValue(inputs), parsed.GetValue(threads), parsed.GetValue(quiet));
        var fetches = outputFlags.Options.Exists(option => parsed.GetResult(option) is { Implicit: false });
        var outputs = fetches ? outputFlags.Read(parsed, threadCount, queries[0]) : null;
        var (requested, named) = alignFlags.Read(parsed);
        var options = outputs?.Require(requested) ?? requested;
        outputs?.RequireFits(options);
        FileRoles.Check(new NamedSettings(parsed, outputFlags.Options, ignored: []).InputFiles, outputs?.Paths() ?? []);
        if (JobSpec.ProblemWithName(parsed.GetValue(name)) is { } problem)
        {
            throw new UsageException(problem);
        }

        var api = server.Connect(parsed);
        var observer = isQuiet ? Indexing.Observer with { Watch = null } : Indexing.Observer;
        using var temporary = new TemporaryFiles();
        using var indexFile = ReferenceStore.IndexFile(parsed.GetRequiredValue(reference), threadCount, observer, LearntExtras.All);
        using var searchFile = named.TryGetValue(Attachment.SearchDatabase, out var searched)
            ? ReferenceStore.IndexFile(searched, threadCount, observer)
            : null;
        var files = named.ToDictionary(
            file => file.Key, file => file.Key == Attachment.SearchDatabase ? searchFile!.Path : AsFile(file.Value, temporary));

        // Whatever a local run would refuse is refused here, before anything is sent.
        using var index = ReferenceIndex.Open(indexFile.Path);
        using var pipeline = new AlignPipeline(index, options, files);
        foreach (var warning in pipeline.Warnings)
        {
            Messages.Notice(warning);
        }

        var description = new RunDescription
        {
            Width = index.Width,
            Annotations = index.Annotations,
            Analysis = pipeline.Description,
            ConfidenceAsked = requested.KeepConfidence,
        };
        using var sinks = outputs is null
            ? null
            : ResultSinks.Open(outputs, options, description, () => index, () => pipeline.Analyser!.Searched);

        var upload = new JobUpload(api, temporary, isQuiet);
        Interruption.Advice = "the upload is incomplete, so there is no job";
        var referenceId = await upload.SendBlobAsync(indexFile.Path, "the reference's index", BlobId.Of(index));
        var attachments = new Dictionary<string, string>();
        foreach (var (role, path) in files)
        {
            attachments[role] = await upload.SendBlobAsync(path, path == searchFile?.Path ? "the search database's index" : named[role]);
        }

        // Records keep their text as it came, because --rejects may be asked for at any later fetch.
        var reading = SequenceInput.ForQueries(options.Prealigned, keepRaw: true) with { Warn = Messages.Notice };
        await upload.SendInputAsync(new SequenceInput(queries, reading), parsed.GetValue(batchBases) is > 0 and var size ? size : null);
        Interruption.Advice = $"job {upload.Id} may have started; see `ribomesh job list`";
        var spec = await upload.CreateAsync(parsed.GetValue(name), referenceId, attachments, options, description);
        (outputs?.Paths().Contains("-") == true ? Console.Error : Console.Out).WriteLine(upload.Id);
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
