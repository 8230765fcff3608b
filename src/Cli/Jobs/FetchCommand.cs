using System.CommandLine;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Terminal;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Cli.Jobs;

/// <summary>`job fetch`.</summary>
internal sealed class FetchCommand
{
    private readonly Argument<string> job = JobText.IdArgument();
    private readonly ServerFlags server = new(longRunning: true);
    private readonly OutputFlags outputFlags = new(ofExtraction: true);
    private readonly Option<bool> wait =
        Flag.Switch("--wait", "Wait for a job that is not finished, and for a coordinator that is not up.");
    private readonly Option<bool> partial =
        Flag.Switch("--partial", "Write what is finished of a job that was cancelled, has failed or still runs. It may have gaps.");
    private readonly Option<int> threads = Flag.Threads();
    private readonly Option<bool> quiet = Flag.Quiet();

    public static Command Create()
    {
        var flags = new FetchCommand();
        var command = new Command("fetch", "Write a job's results, in input order, exactly as `align` would.") { flags.job };
        flags.threads.Description = "Threads that compress those outputs which are not copied from the workers.";
        flags.outputFlags.AddTo(command);
        command.Add(flags.wait, flags.partial);
        flags.server.AddTo(command);
        command.Add(flags.threads, flags.quiet);
        command.SetAction(parsed => flags.RunAsync(parsed).GetAwaiter().GetResult());
        return command.WithExamples(
            "ribomesh job fetch 5f3a9c0e17b2d648 --wait -o aligned.fasta.gz --report report.tsv",
            "ribomesh job fetch 5f3a9c0e17b2d648 -o s3://lab/results/aligned.fasta.zst");
    }

    private static bool IsOpen(JobStatus status) => status.State is JobState.Running or JobState.Paused;

    private async Task RunAsync(ParseResult parsed)
    {
        var (waits, isPartial, isQuiet) = (parsed.GetValue(wait), parsed.GetValue(partial), parsed.GetValue(quiet));
        var outputs = outputFlags.Read(parsed, parsed.GetValue(threads));
        RequireWritable(outputs.Paths().Where(path => !ReferencePaths.HasPlaceholder(path)));
        if (isPartial && RemoteOutputs.AreAmong(outputs))
        {
            throw new UsageException("a manifest on S3 promises a whole output; give --partial local outputs");
        }

        var client = new JobClient(server.Connect(parsed, expectAbsence: waits), parsed.GetRequiredValue(job));
        var waiting = new JobWaiting(client, await client.Api.StatusAsync(client.Id, CancellationToken.None), isPartial);
        if (isPartial)
        {
            await waiting.UntilAsync(status => !waits || !IsOpen(status));
        }
        else
        {
            RequireWhole(waiting.Status, waits);
        }

        using var stored = new StoredRun(client, await client.Api.SpecAsync(client.Id, CancellationToken.None), waiting);
        var run = await stored.OpenAsync(outputs);

        // The files of named references are known only now.
        RequireWritable(run.Planned.Select(output => output.Path));

        // Without a worker, or while the job is open and not waited for, parts might never come. The results alone will do.
        using var download = new JobDownload(run, copiesParts: IsOpen(waiting.Status) ? !isPartial : await stored.HasPartsAsync(run));
        var remote = RemoteOutputs.RequestsOf(run);
        foreach (var request in remote)
        {
            await client.RequestOutputAsync(request, CancellationToken.None);
        }

        if (run.Planned.Count > remote.Count)
        {
            Interruption.Advice = "the same command continues this fetch";
            await download.WriteAsync(client, waiting, isPartial, isQuiet);
            (isQuiet ? [] : download.Summary.Lines()).ForEach(Messages.Line);
        }

        Interruption.Advice = remote.Count > 0 ? "the workers go on with the outputs on S3" : null;
        await RemoteOutputs.WaitAsync(client, remote, waiting, isQuiet);
        if (isPartial && (waiting.Status.Splitting || download.Summary.Records < waiting.Status.Total))
        {
            Messages.Notice(
                $"job {client.Id} is {JobText.Word(waiting.Status.State)}, and these outputs are incomplete: "
                + $"they have {download.Summary.Records:N0} of its {JobText.Total(waiting.Status)} sequences");
        }
    }

    private static void RequireWritable(IEnumerable<string> paths) => FileRoles.Check([], paths.Where(path => !S3Address.IsOne(path)));

    private static void RequireWhole(JobStatus status, bool waits)
    {
        JobWaiting.RequireAlive(status);
        if (status.State != JobState.Completed && !waits)
        {
            throw new RibomeshException(
                $"job {status.Id} is {JobText.Word(status.State)}, "
                + $"with {status.Done:N0} of {JobText.Total(status)} sequences done; add --wait");
        }
    }
}
