using System.Net;
using Ribomesh.Cli.Terminal;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Running;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Kinds;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Cli.Jobs;

/// <summary>A job as a run whose outputs can be written here. It downloads an index only for an output that shows its rows.</summary>
internal sealed class StoredRun(JobClient job, JobSpec spec, JobWaiting waiting) : IDisposable
{
    /// <summary>The version whose workers only compute. They may still run during an upgrade.</summary>
    private const string MakesNoParts = "0.1.0";

    private readonly TemporaryFiles temporary = new();
    private readonly Dictionary<string, ReferenceIndex> indexes = [];

    /// <exception cref="RibomeshException">The job has not computed what an output shows.</exception>
    public async Task<Run> OpenAsync(OutputOptions outputs)
    {
        if (spec.Kind == JobKinds.Msa)
        {
            throw new RibomeshException(MsaKind.NoOutputs);
        }

        var options = AlignOptions.FromJson(spec.Options.GetRawText());
        if (!options.KeepConfidence && outputs.Require(options).KeepConfidence)
        {
            // Whether the job keeps the confidence depends on its size.
            await waiting.UntilAsync(status => !status.Splitting
                || status.Bases > AlignKind.ConfidenceKeptUpTo
                || status.State is JobState.Failed or JobState.Cancelled);
        }

        var run = Run.OfStored(
            AlignKind.Computed(options, spec, waiting.Status.Bases),
            RunDescription.FromJson(await DescriptionAsync()),
            outputs,
            role => Index(spec.BlobOf(role)));
        run.Omissions.ToList().ForEach(Messages.Notice);
        return run;
    }

    /// <summary>Whether a fetch of the run's parts would end: a worker is there to make them, or all are made.</summary>
    public async Task<bool> HasPartsAsync(Run run)
    {
        if ((await job.Api.ListWorkersAsync(CancellationToken.None)).Any(worker => !worker.Draining && worker.Version != MakesNoParts))
        {
            return true;
        }

        var kind = JobKinds.Find(spec.Kind);
        var ready = (await job.OutputsAsync(CancellationToken.None)).Where(output => output is { Ready: true, Destination: null }).ToList();
        return JobDownload.LocalOutputs(run).Where(output => output.Streams)
            .Select(output => kind.Plan(JobDownload.RequestFor(output, run), spec.Options.GetRawText()).ToOutput())
            .All(wanted => ready.Exists(output => output.Spec == wanted));
    }

    public void Dispose()
    {
        foreach (var index in indexes.Values)
        {
            index.Dispose();
        }

        temporary.Dispose();
    }

    private ReferenceIndex Index(string blob) =>
        indexes.GetValueOrDefault(blob) ?? (indexes[blob] = ReferenceIndex.Open(DownloadAsync(blob).GetAwaiter().GetResult()));

    private async Task<string> DownloadAsync(string blob)
    {
        var path = temporary.NewPath();
        await job.Api.DownloadBlobAsync(blob, path, CancellationToken.None);
        return path;
    }

    /// <summary>That of a job which was created without one is written by the worker that starts on its input.</summary>
    private async Task<byte[]> DescriptionAsync()
    {
        if (spec.Description is { } blob)
        {
            return await File.ReadAllBytesAsync(await DownloadAsync(blob));
        }

        var link = await job.ReadLinkAsync(JobObjects.Description, CancellationToken.None);
        while (true)
        {
            var before = waiting.Status;
            try
            {
                return await job.Api.Store.GetAsync(link, null, CancellationToken.None);
            }
            catch (ApiException error) when (error.Status == HttpStatusCode.NotFound && before.State != JobState.Completed)
            {
                JobWaiting.RequireAlive(before);
                await waiting.PauseAsync(CancellationToken.None);
            }
        }
    }
}
