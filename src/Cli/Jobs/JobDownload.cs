using Ribomesh.Cli.Terminal;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Running;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Kinds;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Cli.Jobs;

/// <summary>
/// Writes a job's outputs on this machine, each batch as soon as it is finished, in memory that does not grow with the job. An output that
/// workers make in parts is only copied. Any other is written here from the results, as a local run would.
/// </summary>
internal sealed class JobDownload : IDisposable
{
    private readonly Run run;
    private readonly List<PlannedOutput> copied;
    private readonly List<JoinedFile> files = [];
    private readonly ResultSinks? written;
    private readonly RunSummary copiedSummary = new();

    /// <summary>Creates the files, so that one which cannot be written is refused before the job is waited for.</summary>
    /// <param name="run">Its outputs on S3 are not this object's.</param>
    /// <param name="copiesParts">False writes every output here, and needs no worker.</param>
    public JobDownload(Run run, bool copiesParts)
    {
        this.run = run;
        var local = LocalOutputs(run);
        copied = local.FindAll(output => copiesParts && output.Streams);
        try
        {
            copied.ForEach(output => files.Add(new JoinedFile(output)));
            written = local.Count > copied.Count ? new ResultSinks(run.Context, local.Except(copied)) : null;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public RunSummary Summary => written?.Summary ?? copiedSummary;

    /// <summary>What the workers are to make for it.</summary>
    public IEnumerable<OutputSpec> Requests => copied.Select(output => RequestFor(output, run));

    public static List<PlannedOutput> LocalOutputs(Run run) => run.Planned.FindAll(output => !S3Address.IsOne(output.Path));

    public static OutputSpec RequestFor(PlannedOutput output, Run run) => AlignKind.RequestFor(output, run.Context.Outputs, run.Options);

    /// <summary>On return all files have their names. If it throws, none has.</summary>
    public async Task WriteAsync(JobClient job, JobWaiting waiting, bool partial, bool quiet)
    {
        using var stop = new CancellationTokenSource();
        try
        {
            using (quiet ? null : ProgressDisplay.Start("Aligning", "sequences", () => Progress(waiting.Status)))
            {
                Task[] both =
                [
                    Task.Run(() => CopyAsync(job, waiting, partial, stop.Token)),
                    Task.Run(() => DecodeAsync(job, waiting, partial, stop.Token)),
                ];
                if (await Task.WhenAny(both) is { IsCompletedSuccessfully: false } failed)
                {
                    await stop.CancelAsync();
                    await Task.WhenAll(both).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                    await failed;
                }

                await Task.WhenAll(both);
            }
        }
        catch (JobEndedException)
        {
            files.ForEach(file => file.Forget());
            throw;
        }

        await waiting.RefreshAsync(CancellationToken.None);
        Complete(quiet);
    }

    public void Dispose()
    {
        files.ForEach(file => file.Dispose());
        written?.Dispose();
    }

    private ProgressReading Progress(JobStatus status) => new(Summary.Records, (double)Summary.Records / Math.Max(1, status.Total));

    private async Task DecodeAsync(JobClient job, JobWaiting waiting, bool partial, CancellationToken token)
    {
        if (written is null)
        {
            return;
        }

        using var reader = new FrameReader();
        await foreach (var batch in StoredBatch.ReadAllAsync(job, new BatchFeed(job, waiting.PauseAsync) { Partial = partial }, token))
        {
            batch.WriteTo(written, reader);
        }
    }

    private async Task CopyAsync(JobClient job, JobWaiting waiting, bool partial, CancellationToken token)
    {
        if (copied.Count == 0)
        {
            return;
        }

        var earlier = files.ConvertAll(file => file.EarlierParts());
        foreach (var (file, head) in files.Zip(PartWriter.Heads(run.Context, copied, JoinedFile.PackingOf)))
        {
            if (Checksummed.Of(head.Bytes.Span) is var part && !file.TryKeep(part))
            {
                file.Append(part, head.Bytes.ToArray());
            }
        }

        var outputs = new List<int>();
        foreach (var request in Requests)
        {
            outputs.Add((await job.RequestOutputAsync(request, token)).Id);
        }

        var feed = new BatchFeed(job, waiting.PauseAsync) { Outputs = outputs, Partial = partial };
        await foreach (var (batch, parts) in feed.ReadAsync(batch => batch.Parts.Select(part => part.Name), DownloadAsync, token))
        {
            for (var i = 0; i < files.Count; i++)
            {
                var part = batch.Parts[i];
                if (!files[i].TryKeep(part.Expected))
                {
                    // A part that the file had, but at another place or after one that has changed, is downloaded only now.
                    var stored = parts[i] ?? await job.GetPartAsync(part, await job.ReadLinkAsync(part.Name, token), token);
                    files[i].Append(part.Expected, stored);
                }
            }

            copiedSummary.Add(RunSummary.Decode(batch.Summary));
        }

        Task<byte[]?[]> DownloadAsync(BatchInfo batch, IReadOnlyDictionary<string, StoreLink> links, CancellationToken stop) =>
            Task.WhenAll(batch.Parts.Select(
                async (part, i) => earlier[i].Contains(part.Expected) ? null : await job.GetPartAsync(part, links[part.Name], stop)));
    }

    private void Complete(bool quiet)
    {
        // A job that goes on, or has a batch made again, can give the two ways different batches only with --partial.
        if (written is not null && copied.Count > 0 && written.Summary.Records != copiedSummary.Records)
        {
            throw new RibomeshException("the job has changed during the fetch, so that the outputs would differ; fetch it again");
        }

        List<FinishedFile> joined = [.. files.Select(file => file.Finish()).OfType<FinishedFile>().Reverse()];
        if (written is null)
        {
            FileCommit.NameAll(joined);
        }
        else
        {
            written.Complete(alongside: joined);
        }

        files.ForEach(file => file.Forget());
        foreach (var output in copied.Where(output => output.Kind.Remark(copiedSummary) is not null))
        {
            Messages.Notice($"{output.Path}: {output.Kind.Remark(copiedSummary)}");
        }

        if (!quiet && files.Sum(file => file.KeptBytes) is > 0 and var kept)
        {
            Messages.Notice($"continued an earlier fetch, and kept {JobText.Bytes(kept)} of it");
        }
    }
}
