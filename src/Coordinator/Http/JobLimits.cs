using System.Net;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Http;

/// <summary>The operations that give the cluster more to hold, within the limits on open jobs and on the size of one job's input.</summary>
internal sealed class JobLimits(NodeSettings settings, JobOperations jobs, IObjectStore store) : IDisposable
{
    /// <summary>Tallies only spare reading the batches again, so those of uploads that were given up may be dropped at any time.</summary>
    private const int MostTallies = 256;

    private readonly BodyLimit sentLimit = new(settings.UploadLimit, "split the input, or raise --max-upload there");
    private readonly BodyLimit plainLimit = new(settings.DecompressedLimit, "split the input, or raise --max-decompressed there");
    private readonly Dictionary<string, Tally> tallies = [];
    private readonly SemaphoreSlim opening = new(1);

    /// <summary>Refuses a job at its first batch, or at the one that passes a limit, and not only after hours of uploading.</summary>
    public async Task PutInputAsync(string job, RecordRange batch, Stream frames, CancellationToken token)
    {
        if (batch.First == 0)
        {
            await RequireRoomAsync(job, token);
        }

        Require(TallyOf(job).Total);
        var totals = await jobs.PutInputAsync(job, batch, frames, token);
        var stored = await store.StatAsync(StoreKeys.Input(job, batch), token);
        Require(TallyOf(job).Add(batch, new Size(stored?.Length ?? 0, totals.PlainLength)));
    }

    public async Task<JobStatus> CreateAsync(string job, JobSpec spec, CancellationToken token)
    {
        // Some batches may have gone to another coordinator. What is wrong with the id or the list is for the operation to say.
        if (JobId.IsValid(job))
        {
            var tally = TallyOf(job);
            var total = default(Size);
            foreach (var batch in RecordRange.FromSizes(spec.BatchSizes ?? []))
            {
                if ((tally.Of(batch) ?? await MeasureAsync(job, batch, token)) is not { } size)
                {
                    break;
                }

                Require(total = total.Plus(size));
            }
        }

        var status = await OpenAsync(job, () => jobs.CreateAsync(job, spec, token), token);
        Forget(job);
        return status;
    }

    public Task<JobStatus> ControlAsync(string job, JobAction action, CancellationToken token)
    {
        if (action == JobAction.Delete)
        {
            Forget(job);
        }

        return action == JobAction.Retry
            ? OpenAsync(job, () => jobs.ControlAsync(job, action, token), token)
            : jobs.ControlAsync(job, action, token);
    }

    /// <summary>Refuses a job when the queue is full. The job itself is not counted, so a repeated request gets the same answer.</summary>
    public async Task RequireRoomAsync(string job, CancellationToken token)
    {
        if ((await jobs.OutlookAsync(job, token)).OtherOpenJobs >= settings.OpenJobLimit + settings.QueueLimit)
        {
            throw new ApiException(
                HttpStatusCode.TooManyRequests,
                $"the cluster has its limit of {settings.OpenJobLimit + settings.QueueLimit} running, queued or paused job(s); "
                + "wait for one, cancel one, or raise --max-queued-jobs or --max-open-jobs on the coordinators");
        }
    }

    public void Dispose() => opening.Dispose();

    /// <summary>Null if the batch is missing. No reader unpacks more than the frames' headers declare.</summary>
    private async Task<Size?> MeasureAsync(string job, RecordRange batch, CancellationToken token)
    {
        var key = StoreKeys.Input(job, batch);
        if (await store.StatAsync(key, token) is not { } stored)
        {
            return null;
        }

        await using var frames = await store.OpenAsync(key, token) ?? Stream.Null;
        try
        {
            return new Size(stored.Length, (await FrameScanner.CopyAsync(frames, Stream.Null, FrameKind.Input, batch, token)).PlainLength);
        }
        catch (DamagedDataException)
        {
            // The batch was sound when it came, and will be repaired from its second copy when it is read.
            return new Size(stored.Length, 0);
        }
    }

    private async Task<JobStatus> OpenAsync(string job, Func<Task<JobStatus>> open, CancellationToken token)
    {
        await opening.WaitAsync(token);
        try
        {
            await RequireRoomAsync(job, token);
            return await open();
        }
        finally
        {
            opening.Release();
        }
    }

    private void Require(Size size)
    {
        if (size.Sent > sentLimit.Bytes)
        {
            throw sentLimit.Refusal("the job's input");
        }

        if (size.Plain > plainLimit.Bytes)
        {
            throw plainLimit.Refusal("the job's input, decompressed,");
        }
    }

    private Tally TallyOf(string job)
    {
        lock (tallies)
        {
            if (!tallies.TryGetValue(job, out var tally))
            {
                if (tallies.Count >= MostTallies)
                {
                    tallies.Remove(tallies.MinBy(entry => entry.Value.LastAdded).Key);
                }

                tallies[job] = tally = new Tally();
            }

            return tally;
        }
    }

    private void Forget(string job)
    {
        lock (tallies)
        {
            tallies.Remove(job);
        }
    }

    private readonly record struct Size(long Sent, long Plain)
    {
        public Size Plus(Size other) => new(Sent + other.Sent, Plain + other.Plain);
    }

    /// <summary>The batches of one upload that this coordinator has taken.</summary>
    private sealed class Tally
    {
        private readonly Dictionary<RecordRange, Size> batches = [];

        public Size Total { get; private set; }

        public long LastAdded { get; private set; }

        public Size Add(RecordRange batch, Size size)
        {
            lock (batches)
            {
                LastAdded = Environment.TickCount64;
                return Total = batches.TryAdd(batch, size) ? Total.Plus(size) : Total;
            }
        }

        public Size? Of(RecordRange batch)
        {
            lock (batches)
            {
                return batches.TryGetValue(batch, out var size) ? size : null;
            }
        }
    }
}
