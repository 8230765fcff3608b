using System.Net;
using Ribomesh.Formats;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Shared;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Kinds;
using Ribomesh.Shared.Protocol;
using Ribomesh.Worker.Splitting;

namespace Ribomesh.Worker.Align;

/// <summary>The tasks of a job that is an `align` or an `extract` run.</summary>
/// <param name="job">The job's data.</param>
/// <param name="spec">What the job is.</param>
/// <param name="cache">The worker's references.</param>
/// <param name="worker">The worker.</param>
/// <param name="closing">Ends the opening of the reference, which tasks share.</param>
internal sealed class AlignWork(JobClient job, JobSpec spec, BlobCache cache, WorkerContext worker, CancellationToken closing) : IJobWork
{
    private readonly AlignOptions options = AlignOptions.FromJson(spec.Options.GetRawText());
    private readonly Lock gate = new();
    private Task<JobPipeline>? pipeline;
    private Task<JobRenderers>? renderers;

    // Tasks use these only after OpenAsync.
    private JobPipeline Pipeline => pipeline!.Result;

    private JobRenderers Renderers => renderers!.Result;

    public async Task OpenAsync(Lease lease)
    {
        if (lease.Task.Stage == Stage.Compute)
        {
            await PipelineAsync(lease);
        }

        lock (gate)
        {
            renderers ??= Task.Run(() => OpenRenderersAsync(lease), CancellationToken.None);
        }

        await renderers;
    }

    public async Task SplitAsync(HeldTask task)
    {
        // Records keep their text as it came, because --rejects may be asked for at any later fetch.
        var reading = options.Extract is null ? SequenceInput.ForQueries(options.Prealigned, keepRaw: true) : PieceCutter.Reading;
        var splitter = new SegmentSplitter(job, spec, reading, worker, task)
        {
            Prepare = records => options.Extract?.Pieces(records, [.. spec.Sources.Select(source => source.Name)]) ?? records,
        };
        if (task.Key.First == 0 && spec.Description is null)
        {
            // The job's client has not opened the reference, so this worker tells it what it would have found.
            var opened = await PipelineAsync(task.Lease).WaitAsync(task.Revoked);
            var link = await job.WriteLinkAsync(JobObjects.Description, task.Revoked);
            await job.Api.Store.PutAsync(link, opened.Description.ToJson(), task.Revoked);
            splitter.Warnings.AddRange(opened.Warnings);
        }

        await splitter.RunAsync();
    }

    public async Task ComputeAsync(HeldTask task)
    {
        var (lease, piece) = (task.Lease, task.Key.Records);

        // A rendering that cannot be made is left to a task of its own, which says why.
        var parts = new BatchParts(job, Renderers.For(lease, failed: (_, _) => { }), lease.Batch);
        var links = await job.LinksAsync(
            new LinkRequest { Read = [JobObjects.Input(lease.Batch)], Write = [JobObjects.Result(piece), .. parts.Names] }, task.Revoked);
        var frames = await job.GetFramesAsync(FrameKind.Input, lease.Batch, links, task.Revoked);
        var computed = await task.OnThreadsAsync(
            frames.Where(frame => frame.Records.Overlap(piece).Count > 0),
            (thread, frame) => Pipeline.Compute(thread, frame, lease, parts.Renderers));

        var result = Batch.Of(piece, [.. computed.Select(frame => frame.Results)]).Bytes;
        var storing = job.Api.Store.PutAsync(links[JobObjects.Result(piece)], result, task.Abandoned);
        var rendered = await parts.StoreAsync([.. computed.Select(frame => frame.Rendered)], links, failed: (_, _) => { }, task.Abandoned);
        await storing;
        await task.ReportAsync(new PieceFinished
        {
            Piece = piece,
            Refusals = { RefusalTally.Sum(Frame.Split(result, FrameKind.Result, piece)) },
            Version = Product.Version,
            StoredBytes = result.Length,
            Parts = { rendered.Parts },
            Summary = rendered.Summary,
            CpuMicroseconds = task.TakeCpuMicroseconds(),
        });
        worker.Count(piece.Count);
    }

    public async Task RenderAsync(HeldTask task)
    {
        var lease = task.Lease;
        var failures = new Dictionary<int, Exception>();
        var parts = new BatchParts(job, Renderers.For(lease, failures.Add), lease.Batch);
        if (parts.Renderers.Count > 0)
        {
            var pieces = lease.Pieces.Select(piece => (RecordRange)piece).ToList();
            var links = await job.LinksAsync(
                new LinkRequest { Read = [.. StoredBatch.ObjectsOf(lease.Batch, pieces)], Write = [.. parts.Names] }, task.Revoked);
            var stored = await StoredBatch.DownloadAsync(job, lease.Batch, pieces, JobPipeline.OffsetOf(lease), links, task.Revoked);
            var frames = await task.OnThreadsAsync(stored.ByFrame(), (thread, frame) => Renderers.Render(thread, frame, parts.Renderers));
            var rendered = await parts.StoreAsync(frames, links, failures.Add, task.Abandoned);
            if (rendered.Parts.Count > 0)
            {
                (rendered.Generation, rendered.CpuMicroseconds) = (lease.Generation, task.TakeCpuMicroseconds());
                await task.ReportAsync(rendered);
            }
        }

        foreach (var (rendering, error) in failures)
        {
            await GiveUpAsync(task, rendering, error);
        }
    }

    public async Task FinishAsync(HeldTask task)
    {
        var (id, rendering) = task.Lease.Renderings.Single();
        try
        {
            var parts = await new OutputFinisher(job, Renderers.For(id, rendering, task.Lease), cache.Folder, task).RunAsync();
            await task.ReportAsync(new RenderingFinished
            {
                Rendering = id,
                Generation = task.Lease.Generation,
                Parts = { parts },
                CpuMicroseconds = task.TakeCpuMicroseconds(),
            });
        }
        catch (Exception error) when (Renderer.IsItsOwnFault(error))
        {
            await GiveUpAsync(task, id, error);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await (renderers ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await (pipeline ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (renderers is { IsCompletedSuccessfully: true })
        {
            Renderers.Dispose();
        }

        if (pipeline is { IsCompletedSuccessfully: true })
        {
            Pipeline.Dispose();
        }
    }

    private static Task<WorkNoted> GiveUpAsync(HeldTask task, int rendering, Exception error) => task.ReportAsync(new RenderingFailed
    {
        Rendering = rendering,
        Problem = error is RibomeshException ? error.Message : $"internal error, please report it: {error.GetType().Name}: {error.Message}",
    });

    private Task<JobPipeline> PipelineAsync(Lease lease)
    {
        lock (gate)
        {
            var computed = AlignKind.Computed(options, spec, lease.JobBases);
            return pipeline ??= Task.Run(
                () => JobPipeline.OpenAsync(spec, options, computed, cache, worker, closing), CancellationToken.None);
        }
    }

    private async Task<JobRenderers> OpenRenderersAsync(Lease lease) =>
        new(spec, options, await DescriptionAsync(lease), () => PipelineAsync(lease).GetAwaiter().GetResult(), worker.Pool.Threads);

    /// <summary>The stored one, since a later version may describe more than the job's results have.</summary>
    private async Task<RunDescription> DescriptionAsync(Lease lease)
    {
        if (spec.Description is { } blob)
        {
            var path = await cache.RequireAsync(blob, closing);
            try
            {
                return RunDescription.FromJson(await File.ReadAllBytesAsync(path, closing));
            }
            finally
            {
                cache.Release(blob);
            }
        }

        try
        {
            return RunDescription.FromJson(
                await job.Api.Store.GetAsync(await job.ReadLinkAsync(JobObjects.Description, closing), null, closing));
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.NotFound)
        {
            return (await PipelineAsync(lease)).Description;
        }
    }
}
