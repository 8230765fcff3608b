using Ribomesh.DeNovo;
using Ribomesh.DeNovo.Model;
using Ribomesh.DeNovo.Pairs;
using Ribomesh.Shared;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Kinds;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Worker.Msa;

/// <summary>The tasks of a job of the <see cref="MsaKind"/>.</summary>
/// <param name="closing">Ends the reading of the plan, which tasks share.</param>
internal sealed class MsaWork(JobClient job, JobSpec spec, BlobCache cache, WorkerContext worker, CancellationToken closing) : IJobWork
{
    private readonly Lock gate = new();
    private readonly PairComparison.Scratch?[] scratches = new PairComparison.Scratch[worker.Pool.Threads];
    private Task<PairComparison>? comparison;

    public Task OpenAsync(Lease lease)
    {
        lock (gate)
        {
            return comparison ??= Task.Run(LoadAsync, CancellationToken.None);
        }
    }

    public async Task ComputeAsync(HeldTask task)
    {
        var (lease, piece, pairs) = (task.Lease, task.Key.Records, await comparison!);
        if (lease.Kind == LeaseKind.ReportCrashed)
        {
            // An alignment that lacked a pair would silently differ from a local one.
            throw new UnworkableJobException(
                "a pair of sequences ends every worker that compares it; give them more memory, or run `ribomesh msa`");
        }

        var links = await job.LinksAsync(
            new LinkRequest { Read = [JobObjects.Input(lease.Batch)], Write = [JobObjects.Result(piece)] }, task.Revoked);
        var frames = await job.GetFramesAsync(FrameKind.Input, lease.Batch, links, task.Revoked);
        var computed = await task.OnThreadsAsync(
            frames.Select(frame => frame.Records.Overlap(piece)).Where(range => range.Count > 0), (thread, range) =>
        {
            var scratch = scratches[thread] ??= new PairComparison.Scratch(ForwardBackward.Create(), []);
            using var writer = new FrameWriter();
            return writer.Of(FrameKind.Result, range, PairPlan.Version,
                (bytes, pair) => PairPlan.WriteMatches(bytes, pairs.Matches((int)pair, scratch)));
        });
        var result = Batch.Of(piece, computed).Bytes;
        await job.Api.Store.PutAsync(links[JobObjects.Result(piece)], result, task.Abandoned);
        await task.ReportAsync(new PieceFinished
        {
            Piece = piece,
            Version = Product.Version,
            StoredBytes = result.Length,
            CpuMicroseconds = task.TakeCpuMicroseconds(),
        });
        worker.Count(piece.Count);
    }

    public Task SplitAsync(HeldTask task) => throw NotOfThisKind();

    public Task RenderAsync(HeldTask task) => throw NotOfThisKind();

    public Task FinishAsync(HeldTask task) => throw NotOfThisKind();

    public async ValueTask DisposeAsync() =>
        await (comparison ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    private static UnworkableJobException NotOfThisKind() =>
        new("such a job has neither sources nor outputs; submit it with `ribomesh submit --msa`");

    private async Task<PairComparison> LoadAsync()
    {
        var path = await cache.RequireAsync(spec.Reference, closing);
        try
        {
            var plan = PairPlan.FromBytes(await File.ReadAllBytesAsync(path, closing));
            return plan.Pairs.Length == spec.BatchSizes?.Sum(size => (long)size)
                ? new PairComparison(plan, new Workers(1))
                : throw new InvalidDataException("it does not fit the batches");
        }
        catch (Exception error) when (error is InvalidDataException or IndexOutOfRangeException)
        {
            throw new UnworkableJobException(
                $"the job's list of pairs cannot be read ({error.Message}); use one version on all machines", error);
        }
        finally
        {
            cache.Release(spec.Reference);
        }
    }
}
