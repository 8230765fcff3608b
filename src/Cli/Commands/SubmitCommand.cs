using System.CommandLine;
using System.Diagnostics;
using System.Text.Json;
using Ribomesh.Analysis;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Jobs;
using Ribomesh.Cli.Terminal;
using Ribomesh.Output;
using Ribomesh.Running;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Kinds;
using Ribomesh.Shared.Storage;

[assembly: Command("submit", typeof(SubmitCommand), 40)]

namespace Ribomesh.Cli.Commands;

/// <param name="extractFlags">Those of `submit --extract`, if it is that command.</param>
internal sealed class SubmitCommand(ExtractFlags? extractFlags)
{
    private readonly long started = Stopwatch.GetTimestamp();
    private readonly ReferenceFlags referenceFlags = new();
    private readonly Option<string[]> inputs = Flag.Inputs();
    private readonly Option<string> name = new("--name") { Description = "A name to show beside the job's id.", HelpName = "TEXT" };
    private readonly ServerFlags server = new(longRunning: true);
    private readonly OutputFlags outputFlags = new(ofExtraction: extractFlags is not null);
    private readonly AlignFlags alignFlags = new();
    private readonly Option<int> threads = Flag.Threads();
    private readonly Option<bool> quiet = Flag.Quiet();

    private readonly Option<string> id = new("--id")
    {
        Description = "The job's id. The same command with the same id continues an interrupted upload. [default: a new one]",
        HelpName = "ID",
    };

    private readonly Option<int> priority =
        Flag.Integer("--priority", JobSpec.PriorityHelp, 0, -JobSpec.PriorityLimit, JobSpec.PriorityLimit);

    private readonly Option<bool> detach = Flag.Switch("--detach", "With all outputs on S3, return as soon as the job exists.");

    private readonly Option<int> batchBases = Flag.Integer(
        "--batch-bases", "Bases in each batch; 0 lets their size follow that of the input.", 0, 0, BatchCutter.LargestBatchOnRequest);

    public static Command Create()
    {
        var command =
            new Command("submit", "Align on a cluster. Prints the job's id; with an output, also waits for the job and fetches it.");
        new SubmitCommand(extractFlags: null).Define(command);
        command.Subcommands.Add(MsaCommand.CreateForCluster());
        command.Subcommands.Add(ExtractCommand.CreateForCluster());
        return command.WithExamples(
            "ribomesh submit -r reference.fasta -i queries.fasta -o aligned.fasta --report report.tsv",
            "# Submit now, fetch later",
            "job=$(ribomesh submit --server http://127.0.0.1:8420 -r silva.index -i reads.fasta.gz --name 'soil survey')",
            "ribomesh job fetch $job --wait -o aligned.fasta.gz",
            "# With a reference that the cluster keeps, and before other jobs",
            "ribomesh submit -r @silva-138 -i reads.fastq.gz -o aligned.fasta.gz --priority 10",
            "# A mixed sample",
            "ribomesh submit -r 16S=@silva-138 -r 18S=pr2.fasta -i reads.fastq.gz -o aligned.fasta.gz --report report.tsv",
            "# Without a reference; `ribomesh submit --msa --help` has its flags",
            "ribomesh submit --msa -i genes.fasta -o reference.fasta",
            "# Genes out of genomes; `ribomesh submit --extract --help` has its flags",
            "ribomesh submit --extract -r silva.index -i *.fna.gz -o genes.fasta",
            "# From S3 to S3, with nothing passing through this machine",
            "ribomesh submit -r silva.index -i 's3://lab/run7/*.fastq.gz' -o s3://lab/results/run7.fasta.zst --detach");
    }

    public static Command ForExtraction(Command command) => new SubmitCommand(new ExtractFlags()).Define(command);

    private Command Define(Command command)
    {
        threads.Description = "Threads to use here, for indexing the reference and compressing outputs.";
        referenceFlags.Option.Description += " Also @NAME: one that `ribomesh reference add` has put on the cluster.";
        inputs.Description = (extractFlags is null ? inputs.Description : ExtractCommand.InputHelp)
            + " Also s3://BUCKET/KEY: an object, a prefix, or a pattern with * and ?.";
        command.Topic("Input");
        command.Add(referenceFlags.Option, inputs, name, id);
        command.Topic("The cluster");
        server.AddTo(command);
        command.Topic("Outputs");
        outputFlags.AddTo(command);
        command.Topic("Running");
        command.Add(priority, detach, batchBases, threads, quiet);
        if (extractFlags is null)
        {
            alignFlags.AddTo(command);
        }
        else
        {
            extractFlags.AddTo(command, alignFlags);
        }

        command.SetAction(parsed => RunAsync(parsed).GetAwaiter().GetResult());
        return command;
    }

    private async Task RunAsync(ParseResult parsed)
    {
        var (queries, threadCount, isQuiet) = (parsed.GetRequiredValue(inputs), parsed.GetValue(threads), parsed.GetValue(quiet));
        var references = referenceFlags.Read(parsed);
        var (options, named) = extractFlags?.Read(references, alignFlags) ?? alignFlags.Read(references);
        var onCluster = references.Select(reference => reference.Path).Where(ReferenceName.IsMeant).ToList();
        var request = new RunRequest
        {
            Reference = references[0].Path,
            Options = options,
            Attachments = named,
            Outputs = outputFlags.AreGiven(parsed) ? outputFlags.Read(parsed, threadCount, queries[0]) : new(),
            InputFiles = new RunSettings(references, outputFlags.Options, ignored: []).InputFiles,
            IsElsewhere = path => S3Address.IsOne(path) || onCluster.Contains(path),
            Threads = threadCount,
            Observer = Indexing.ObserverFor(isQuiet),
            KeepsFiles = true,
        };
        PreparedRun.Check(request);
        CheckFlags(parsed, request.Outputs);
        JobUpload.CheckInputs(queries);
        var job = new JobClient(server.Connect(parsed), parsed.GetValue(id) ?? JobId.New());
        Interruption.Advice = AdviceOnUpload(job);
        await (onCluster.Count > 0 ? SubmitByNameAsync(parsed, job, request, onCluster) : SubmitWithReferenceAsync(parsed, job, request));
        Interruption.Advice = null;
    }

    private static string AdviceOnUpload(JobClient job) =>
        $"the upload is incomplete, so there is no job; to continue it, give the same command --id {job.Id}";

    /// <summary>Whatever a local run would refuse is refused here, before anything is sent.</summary>
    private async Task SubmitWithReferenceAsync(ParseResult parsed, JobClient job, RunRequest request)
    {
        using var run = PreparedRun.Open(request);
        using var download = new JobDownload(run, copiesParts: true);
        var spec = new JobSpec
        {
            Reference = await BlobUpload.SendAsync(job.Api, run.ReferenceFile, "the reference's index", BlobId.Of(run.Reference)),
            Attachments = await BlobUpload.SendAsync(job.Api, run.AttachmentFiles, request.Attachments),
            Options = JsonElement.Parse(run.Options.ToJson()),
            Outputs = [.. download.Requests, .. RemoteOutputs.RequestsOf(run)],
        };
        if (await CreateAsync(parsed, job, request, spec, run.Description) is { } waiting)
        {
            await FetchAsync(parsed, job, run, download, waiting);
        }
    }

    /// <summary>Some reference never comes here. The first worker opens it, and describes the job or fails it.</summary>
    private async Task SubmitByNameAsync(ParseResult parsed, JobClient job, RunRequest request, List<string> onCluster)
    {
        foreach (var kept in onCluster)
        {
            await new ReferenceClient(job.Api).GetAsync(kept, CancellationToken.None);
        }

        var (outputs, options) = (request.Outputs, request.Outputs.Require(request.Options));
        var attachments = await BlobUpload.SendAttachmentsAsync(job.Api, request);
        var spec = new JobSpec
        {
            Reference = options.ReferenceNames() is [var first, ..]
                ? attachments[Attachment.Of(first, Attachment.Reference)]
                : request.Reference,
            Attachments = attachments,
            FileNames = Provenance.FileNames(reference: null, request.Attachments),
            Options = JsonElement.Parse(options.ToJson()),
            Outputs =
            [
                .. new MixedOutputs(outputs, options, run: null).Planned().Where(output => output.Streams || S3Address.IsOne(output.Path))
                    .Select(output => AlignKind.RequestFor(output, outputs, options)),
            ],
        };
        if (await CreateAsync(parsed, job, request, spec, description: null) is { } waiting)
        {
            using var stored = new StoredRun(job, await job.Api.SpecAsync(job.Id, CancellationToken.None), waiting);
            var run = await stored.OpenAsync(outputs);
            using var download = new JobDownload(run, copiesParts: true);
            await FetchAsync(parsed, job, run, download, waiting);
        }
    }

    /// <summary>Sends the input, makes the job and prints its id. Null if nothing is to be waited for.</summary>
    private async Task<JobWaiting?> CreateAsync(
        ParseResult parsed, JobClient job, RunRequest request, JobSpec spec, RunDescription? description)
    {
        using var temporary = new TemporaryFiles();
        var upload = new JobUpload(job, temporary, parsed.GetValue(quiet));
        try
        {
            spec = spec with
            {
                Kind = extractFlags is null ? JobKinds.Align : JobKinds.Extract,
                Name = parsed.GetValue(name),
                Priority = parsed.GetValue(priority),
                Description = description is null ? null : await upload.SendDescriptionAsync(description),
                Sources = await upload.SendInputsAsync(parsed.GetRequiredValue(inputs), continues: parsed.GetValue(id) is not null),
                BatchBases = parsed.GetValue(batchBases),
            };
        }
        catch (ApiException error) when (error.IsTransient)
        {
            throw new ApiException(error.Status, $"{error.Message}; {AdviceOnUpload(job)}");
        }

        Interruption.Advice = $"job {job.Id} may have started; see `ribomesh job list`, or give the same command --id {job.Id}";
        var waiting = new JobWaiting(job, await job.Api.CreateAsync(job.Id, spec, CancellationToken.None), partial: false);
        (request.Outputs.Paths().Contains("-") ? Console.Error : Console.Out).WriteLine(job.Id);
        Interruption.Advice = $"the job goes on; to get its results, give `ribomesh job fetch {job.Id} --wait` this server and outputs";
        return request.Outputs.Files.Count == 0 || parsed.GetValue(detach) ? null : waiting;
    }

    private async Task FetchAsync(ParseResult parsed, JobClient job, Run run, JobDownload download, JobWaiting waiting)
    {
        var (remote, isQuiet) = (RemoteOutputs.RequestsOf(run), parsed.GetValue(quiet));
        if (run.Planned.Count > remote.Count)
        {
            await download.WriteAsync(job, waiting, partial: false, isQuiet);
            var summary = download.Summary.Lines(Stopwatch.GetElapsedTime(started), isScan: extractFlags is not null);
            (isQuiet ? [] : summary).ForEach(Messages.Line);
        }

        await RemoteOutputs.WaitAsync(job, remote, waiting, isQuiet);
    }

    private void CheckFlags(ParseResult parsed, OutputOptions outputs)
    {
        if (JobSpec.ProblemWithName(parsed.GetValue(name)) is { } problem)
        {
            throw new UsageException(problem);
        }

        if (parsed.GetValue(id) is { } given && !JobId.IsValid(given))
        {
            throw new UsageException("--id takes up to 64 lower-case letters, digits and hyphens, and does not start with a hyphen");
        }

        if (parsed.GetValue(detach) && !outputs.Paths().TrueForAll(S3Address.IsOne))
        {
            throw new UsageException("--detach would leave nobody to write the local outputs; give them to `ribomesh job fetch` later");
        }
    }
}
