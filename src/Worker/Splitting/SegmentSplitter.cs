using System.Net;
using Google.Protobuf;
using Ribomesh.Formats;
using Ribomesh.Formats.Splitting;
using Ribomesh.Sequences;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Worker.Splitting;

/// <summary>
/// One task of splitting a file of sequences: it cuts a segment into batches, and adds each to the job as soon as it is stored.
/// </summary>
internal sealed class SegmentSplitter(JobClient job, JobSpec spec, ReadOptions reading, WorkerContext worker, HeldTask task)
{
    private readonly int source = RecordNumbers.SourceOf(task.Key.First);

    /// <summary>What the job's user should know. The reader's remarks are added, and all go to the job when the segment ends.</summary>
    public List<string> Warnings { get; } = [];

    /// <summary>Turns the segment's records into those of the job.</summary>
    public required Func<IEnumerable<SequenceRecord>, IEnumerable<SequenceRecord>> Prepare { get; init; }

    private string Name => spec.Sources[source].Name;

    /// <exception cref="UnworkableJobException">The source is damaged, as a local run would find too.</exception>
    public async Task RunAsync()
    {
        var bytes = new StoredSource(job, source, spec.Sources[source], task.Revoked).Bytes;
        var layout = SegmentLayout.From(task.Lease.Plan ?? await PlanAsync(bytes));
        using var reader = RangeReader.Open(bytes, layout.Range, reading with { Warn = Warnings.Add });
        using var cutter = new BatchCutter(Prepare(reader.Records()), task.Key.First);
        if (task.Lease.Damaged.Count > 0)
        {
            await CutAgainAsync(cutter);
            return;
        }

        await SkipAsync(cutter, task.Lease.NextRecord);
        var storing = Task.CompletedTask;
        try
        {
            while (await ReadAsync(() => cutter.Cut(NextSize(layout, cutter))) is { } cut)
            {
                await storing;
                await task.WaitWhileHeldBackAsync();
                storing = StoreAsync(cut, reader.BytesRead);
            }
        }
        finally
        {
            await storing;
        }

        await ReportAsync(new SegmentEnded
        {
            Segment = task.Key.First,
            Length = new Position { Lines = reader.Count.Lines, Records = cutter.Next - task.Key.First },
            Warnings = { Warnings },
            CpuMicroseconds = task.TakeCpuMicroseconds(),
        });
    }

    /// <summary>A job's first batches are small, and double, so that its first results come soon.</summary>
    private long NextSize(SegmentLayout layout, BatchCutter cutter) => task.Key.First == 0 && spec.BatchBases == 0
        ? Math.Clamp(cutter.Weight, BatchCutter.SmallestBatch, layout.BatchBases)
        : layout.BatchBases;

    private async Task<SegmentPlan> PlanAsync(ByteSource bytes)
    {
        var planned = await ReadAsync(() => new SourcePlanned { Source = source, Segments = { SegmentLayout.Plan(bytes, spec) } });
        await ReportAsync(planned);
        return planned.Segments[0];
    }

    private async Task CutAgainAsync(BatchCutter cutter)
    {
        foreach (RecordRange batch in task.Lease.Damaged)
        {
            await SkipAsync(cutter, batch.First);
            var cut = await ReadAsync(() => cutter.Cut(long.MaxValue, batch.Count));
            await StoreAsync(cut?.Batch.Records == batch ? cut : throw FewerRecords(), bytesRead: 0);
        }
    }

    /// <summary>In steps, so that a lease which is revoked, or a suspect that waits, is noticed.</summary>
    private async Task SkipAsync(BatchCutter cutter, long record)
    {
        while (cutter.Next < record)
        {
            if (!await ReadAsync(() => cutter.SkipTo(Math.Min(record, cutter.Next + BatchCutter.MostRecordsInBatch))))
            {
                throw FewerRecords();
            }
        }
    }

    private async Task StoreAsync(CutBatch cut, long bytesRead)
    {
        var (records, frames) = cut.Batch;
        if (records.End - task.Key.First >= RecordNumbers.MostRecordsInSegment)
        {
            throw new UnworkableJobException($"{Name} has too many records for one stream; compress it with bgzip, or give it in parts");
        }

        await job.Api.Store.PutAsync(await job.WriteLinkAsync(JobObjects.Input(records), task.Revoked), frames, task.Revoked);
        await ReportAsync(new BatchAdded
        {
            Batch = records,
            Bases = cut.Bases,
            StoredBytes = frames.Length,
            PlainBytes = cut.PlainBytes,
            BytesRead = bytesRead,
            CpuMicroseconds = task.TakeCpuMicroseconds(),
        });
    }

    private async Task ReportAsync(IMessage happened)
    {
        if ((await task.ReportAsync(happened)).Contradicted)
        {
            throw new OperationCanceledException("Another worker has split this segment otherwise; the next lease says where to go on.");
        }
    }

    /// <summary>Reads from the source, and tells the source's own faults from this worker's.</summary>
    private async Task<T> ReadAsync<T>(Func<T> read)
    {
        try
        {
            Task<T>? reading = null;
            await worker.Isolation.RunAsync(alone: false, () => reading = task.OnOwnThreadAsync(read));
            return await reading!;
        }
        catch (SourceUnavailableException error)
        {
            throw WhyNoWorkerCanRead(error.InnerException) is { } problem ? new UnworkableJobException(problem, error) : error;
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            throw new UnworkableJobException(
                error is RibomeshException
                    ? error.Message
                    : $"{Name}: internal error, please report it: {error.GetType().Name}: {error.Message}",
                error);
        }
    }

    private string? WhyNoWorkerCanRead(Exception? cause) => (cause, IsUpload: spec.Sources[source].Url is null) switch
    {
        (DamagedDataException or ApiException { Status: HttpStatusCode.NotFound }, IsUpload: true) =>
            $"the stored copy of {Name} is damaged or missing; submit it again",
        (ApiException { Status: HttpStatusCode.NotFound or HttpStatusCode.PreconditionFailed }, _) =>
            $"{Name} has been replaced or removed since the job was submitted; submit it again",
        (ApiException { Status: HttpStatusCode.Forbidden } refusal, IsUpload: false) => $"cannot read {Name}: {refusal.Message}",
        _ => null,
    };

    private UnworkableJobException FewerRecords() =>
        new($"{Name} now gives fewer records than it did before; use one version of ribomesh on all workers, and submit it again");
}
