using System.CommandLine;
using System.Text.Json;
using Ribomesh.Analysis;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Terminal;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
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

    /// <summary>Refuses an output that would differ from a local run's, because the job did not compute what it shows.</summary>
    private static void RequireComputed(OutputOptions outputs, AlignOptions options, string id)
    {
        var needed = outputs.Require(options);
        if (needed.KeepConfidence && !options.KeepConfidence)
        {
            throw new RibomeshException(
                $"Stockholm, --confidence and --html show each base's confidence, which a job as large as {id} keeps only on request; "
                + "choose other outputs, or submit it with --keep-confidence");
        }

        if (needed.ToJson() != options.ToJson())
        {
            throw new RibomeshException($"job {id} did not run the search that these outputs show; submit it with --search");
        }
    }

    private static async Task<string> DownloadAsync(ApiClient api, string blob, TemporaryFiles temporary)
    {
        var path = temporary.NewPath();
        await api.DownloadBlobAsync(blob, path, CancellationToken.None);
        return path;
    }

    private static RunDescription ReadDescription(string path)
    {
        try
        {
            return JsonSerializer.Deserialize<RunDescription>(File.ReadAllBytes(path), StoredJson.Options) ?? throw new JsonException();
        }
        catch (JsonException error)
        {
            throw new RibomeshException(
                "the job's description cannot be read; fetch it with the version of ribomesh that submitted it", error);
        }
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
        RequireComputed(outputs, options, id);

        // An index is downloaded only for an output that shows its rows.
        using var temporary = new TemporaryFiles();
        var indexes = new Dictionary<string, ReferenceIndex>();
        ReferenceIndex Index(string blob) =>
            indexes.GetValueOrDefault(blob)
                ?? (indexes[blob] = ReferenceIndex.Open(DownloadAsync(api, blob, temporary).GetAwaiter().GetResult()));
        try
        {
            var description = ReadDescription(await DownloadAsync(api, spec.Description, temporary));
            var shown = outputs.Require(options with { KeepConfidence = description.ConfidenceAsked });
            using var sinks = ResultSinks.Open(
                outputs, shown, description, () => Index(spec.Reference), () => Index(spec.Attachments[Attachment.SearchDatabase]));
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
