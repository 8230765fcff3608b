using System.CommandLine;
using Ribomesh.Analysis;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Terminal;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Running;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Cli.Jobs;

/// <summary>`job fetch`.</summary>
internal sealed class FetchCommand
{
    private readonly Argument<string> job = JobText.IdArgument();
    private readonly ServerFlags server = new(longRunning: true);
    private readonly OutputFlags outputFlags = new();
    private readonly Option<bool> wait =
        Flag.Switch("--wait", "Wait for a job that is not finished, and for a coordinator that is not up.");
    private readonly Option<int> threads = Flag.Threads();
    private readonly Option<bool> quiet = Flag.Quiet();

    public static Command Create()
    {
        var flags = new FetchCommand();
        var command = new Command("fetch", "Write a job's results, in input order, exactly as `align` would.") { flags.job };
        flags.threads.Description = "Threads that compress outputs.";
        flags.outputFlags.AddTo(command);
        command.Add(flags.wait);
        flags.server.AddTo(command);
        command.Add(flags.threads, flags.quiet);
        command.SetAction(parsed => flags.RunAsync(parsed).GetAwaiter().GetResult());
        return command.WithExamples("ribomesh job fetch 5f3a9c0e17b2d648 --wait -o aligned.fasta.gz --report report.tsv");
    }

    private static async Task<string> DownloadAsync(ApiClient api, string blob, TemporaryFiles temporary)
    {
        var path = temporary.NewPath();
        await api.DownloadBlobAsync(blob, path, CancellationToken.None);
        return path;
    }

    private async Task RunAsync(ParseResult parsed)
    {
        var id = parsed.GetRequiredValue(job);
        var outputs = outputFlags.Read(parsed, parsed.GetValue(threads));
        FileRoles.Check([], outputs.Paths());
        var api = server.Connect(parsed, expectAbsence: parsed.GetValue(wait));
        var status = await api.StatusAsync(id, CancellationToken.None);
        JobDownload.RequireAlive(status);
        if (status.State != JobState.Completed && !parsed.GetValue(wait))
        {
            throw new RibomeshException(
                $"job {id} is {JobText.Word(status.State)}, with {status.Done:N0} of {status.Total:N0} sequences done; add --wait");
        }

        var spec = await api.SpecAsync(id, CancellationToken.None);
        var options = AlignOptions.FromJson(spec.Options.GetRawText());

        // An index is downloaded only for an output that shows its rows.
        using var temporary = new TemporaryFiles();
        var indexes = new Dictionary<string, ReferenceIndex>();
        ReferenceIndex Index(string blob) =>
            indexes.GetValueOrDefault(blob)
                ?? (indexes[blob] = ReferenceIndex.Open(DownloadAsync(api, blob, temporary).GetAwaiter().GetResult()));
        try
        {
            var description = RunDescription.FromJson(File.ReadAllBytes(await DownloadAsync(api, spec.Description, temporary)));
            var run = Run.OfStored(
                options, description, outputs, () => Index(spec.Reference), () => Index(spec.Attachments[Attachment.SearchDatabase]));
            using var sinks = run.OpenOutputs();
            await new JobDownload(api, id, parsed.GetValue(quiet)).WriteAsync(spec, sinks);
            if (!parsed.GetValue(quiet))
            {
                sinks.Summary.Lines().ForEach(Messages.Line);
            }
        }
        finally
        {
            foreach (var index in indexes.Values)
            {
                index.Dispose();
            }
        }
    }
}
