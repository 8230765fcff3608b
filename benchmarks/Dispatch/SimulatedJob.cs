using Google.Protobuf;
using Ribomesh.Output;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Kinds;
using Ribomesh.Shared.Protocol;
using Ribomesh.Shared.Storage;
using Ribomesh.Worker;

namespace Ribomesh.Dispatch;

internal enum Traffic
{
    /// <summary>Only the messages to the job's one entity. More coordinators can share all the rest, but not this.</summary>
    Ledger,

    /// <summary>
    /// Also the workers' reports, the client's listings, and every request for signed URLs. On S3 that is all that a coordinator sees of
    /// a job. A few of the URLs are used, to prove them.
    /// </summary>
    Links,

    /// <summary>Also every object, at its full size.</summary>
    Bytes,
}

/// <summary>
/// A job of full batches of plain FASTA, with an alignment and a report. Its client and its workers speak the real protocol from upload
/// to fetch, but neither parse nor align.
/// </summary>
internal sealed class SimulatedJob(CoordinatorLink link, ApiClient api, Traffic traffic, int batches, int workers)
{
    private const int BatchesInSegment = 4, SegmentsInSource = 1000;
    private const int RecordsInBatch = 11_000;
    private const int ChunksInBatch = BatchCutter.LargestBatch / JobObjects.ChunkSize + 1;

    /// <summary>Bytes for 16,000,000 bases of full-length 16S genes.</summary>
    private const int InputSize = 4_500_000, ResultSize = 1_200_000, AlignmentSize = 2_000_000, ReportSize = 300_000;

    private const int ProvedOneIn = 1000;

    private static readonly TimeSpan PauseWithoutWork = TimeSpan.FromMilliseconds(JobSession.PauseWithoutWork);
    private static readonly byte[] Filler = new byte[Math.Max(InputSize, JobObjects.ChunkSize)];
    private static readonly ByteString Summary = ByteString.CopyFrom(new RunSummary().Encode());

    private readonly JobClient job = new(api, JobId.New());
    private int computed;

    public int Batches => batches / BatchesInSegment * BatchesInSegment;

    public int Workers => workers;

    private int Segments => batches / BatchesInSegment;

    public async Task RunAsync(CancellationToken token)
    {
        if (traffic != Traffic.Ledger)
        {
            var few = new ParallelOptions { MaxDegreeOfParallelism = 2, CancellationToken = token };
            await Parallel.ForAsync(0, Batches, few, async (batch, _) => await MoveAsync([], Chunks(batch, 1), token));
        }

        await InsistAsync<JobSummary>(new CreateJob { Job = job.Id, Definition = Define() }, token);
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(token);
        var reports = traffic == Traffic.Ledger ? Task.CompletedTask : ReportAsync(WorkerService.BusyReportInterval, ended.Token);
        await Task.WhenAll([.. Enumerable.Range(0, workers).Select(worker => WorkAsync($"simulated-{worker}", token)), FetchAsync(token)]);
        await ended.CancelAsync();
        await reports.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        var status = await api.StatusAsync(job.Id, token);
        if (status.State != JobState.Completed || status.BatchesDone != Batches)
        {
            throw new InvalidOperationException($"{status.BatchesDone} of {Batches} batches are done, and the job is {status.State}.");
        }
    }

    public async Task IdleAsync(TimeSpan time, CancellationToken token)
    {
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(token);
        ended.CancelAfter(time);
        await ReportAsync(WorkerService.ReportInterval, ended.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private static Part PartOf(int rendering) =>
        new() { Rendering = rendering, Size = SizeOfPart(rendering), PlainSize = 80_000_000, Checksum = ulong.MaxValue };

    private static int SizeOfPart(int rendering) => rendering == 0 ? AlignmentSize : ReportSize;

    private static (string, int)[] Chunks(int firstBatch, int count) =>
        [.. Enumerable.Range(firstBatch * ChunksInBatch, count * ChunksInBatch)
            .Select(chunk => (JobObjects.Chunk(0, chunk, 0), JobObjects.ChunkSize))];

    private JobDefinition Define()
    {
        OutputSpec[] outputs =
            [new() { Output = OutputTable.Alignment, File = "a.zst" }, new() { Output = OutputTable.Report, File = "r.zst" }];
        var sources = Enumerable.Range(0, Segments).Chunk(SegmentsInSource);
        return new JobDefinition
        {
            Options = "{}",
            Sources = { sources.Select(segments => new Source { Name = "reads", Size = segments.Length }) },
            Renderings = { outputs.Select(output => new AlignKind().Plan(output, "{}")) },
        };
    }

    private Task ReportAsync(TimeSpan interval, CancellationToken token) => Task.WhenAll(Enumerable.Range(0, workers).Select(async worker =>
    {
        await Task.Delay(interval * worker / workers, token);
        while (true)
        {
            await link.AskAsync(new WorkerReport { Address = $"simulated-{worker}", Threads = 8, Version = "simulated" }, token);
            await Task.Delay(interval, token);
        }
    }));

    private async Task WorkAsync(string worker, CancellationToken token)
    {
        while (Volatile.Read(ref computed) < Batches)
        {
            var request = new LeaseRequest { Job = job.Id, Worker = worker, WantsMore = true, KnowsStages = true, CanSplit = true };
            if ((await InsistAsync<LeaseReply>(request, token)).Lease is not { } lease)
            {
                await Task.Delay(PauseWithoutWork, token);
                continue;
            }

            var work = lease.Task.Stage == Stage.Split ? SplitAsync(lease, token) : ComputeAsync(lease, token);
            while (await Task.WhenAny(work, Task.Delay(JobSession.RenewalInterval, token)) != work)
            {
                await link.AskAsync(new LeaseRequest { Job = job.Id, Worker = worker, Held = { lease.Task }, KnowsStages = true }, token);
            }

            await work;
        }
    }

    private async Task SplitAsync(Lease lease, CancellationToken token)
    {
        var (first, source) = (lease.Task.First, RecordNumbers.SourceOf(lease.Task.First));
        if (lease.Plan is null)
        {
            var segments = Math.Min(SegmentsInSource, Segments - (source * SegmentsInSource));
            var plan = new SegmentPlan { Place = { 1, 1L << 36, 1L << 36, BatchCutter.LargestBatch }, Size = 1 };
            await TellAsync(new SourcePlanned { Source = source, Segments = { Enumerable.Repeat(plan, segments) } }, token);
        }

        await MoveAsync(
            Chunks(((source * SegmentsInSource) + RecordNumbers.SegmentOf(first)) * BatchesInSegment, BatchesInSegment), [], token);
        const int records = BatchesInSegment * RecordsInBatch;
        for (var next = lease.NextRecord; next < first + records; next += RecordsInBatch)
        {
            var batch = new RecordRange(next, RecordsInBatch);
            await MoveAsync([], [(JobObjects.Input(batch), InputSize)], token);
            await TellAsync(new BatchAdded { Batch = batch, Bases = BatchCutter.LargestBatch, StoredBytes = InputSize }, token);
        }

        await TellAsync(new SegmentEnded { Segment = first, Length = new Position { Records = records, Lines = 2 * records } }, token);
    }

    private async Task ComputeAsync(Lease lease, CancellationToken token)
    {
        var parts = lease.Renderings.Keys.Select(id => (JobObjects.Part(id, lease.Batch), SizeOfPart(id)));
        await MoveAsync([(JobObjects.Input(lease.Batch), InputSize)], [(JobObjects.Result(lease.Batch), ResultSize), .. parts], token);
        var finished = new PieceFinished
        {
            Piece = lease.Batch,
            Version = "simulated",
            StoredBytes = ResultSize,
            Parts = { lease.Renderings.Keys.Select(PartOf) },
            Summary = Summary,
        };
        await TellAsync(finished, token);
        if (Interlocked.Increment(ref computed) >= Batches)
        {
            // A lease that was lost under load has been counted twice.
            Volatile.Write(ref computed, (await InsistAsync<JobSummary>(new GetJob { Job = job.Id }, token)).BatchesDone);
        }
    }

    private async Task FetchAsync(CancellationToken token)
    {
        if (traffic == Traffic.Ledger)
        {
            return;
        }

        var feed = new BatchFeed(job, stop => Task.Delay(PauseWithoutWork, stop)) { Outputs = [0, 1] };
        var fetched = await feed.ReadAsync(batch => batch.Parts.Select(part => part.Name), DownloadAsync, token).CountAsync(token);
        if (fetched != Batches)
        {
            throw new InvalidOperationException($"{fetched} of {Batches} batches were listed.");
        }

        Task<byte[][]> DownloadAsync(BatchInfo batch, IReadOnlyDictionary<string, StoreLink> links, CancellationToken stop) =>
            Task.WhenAll(batch.Parts.Where(_ => traffic == Traffic.Bytes).Select(part => api.Store.GetAsync(links[part.Name], null, stop)));
    }

    /// <summary>Gets the links of these objects in one request, as a worker or a client would, and uses them as the traffic says.</summary>
    private async Task MoveAsync((string Name, int Size)[] read, (string Name, int Size)[] write, CancellationToken token)
    {
        if (traffic == Traffic.Ledger)
        {
            return;
        }

        var request = new LinkRequest { Read = [.. read.Select(item => item.Name)], Write = [.. write.Select(item => item.Name)] };
        var links = await job.LinksAsync(request, token);
        foreach (var (name, _) in traffic == Traffic.Bytes ? read : [])
        {
            await api.Store.GetAsync(links[name], null, token);
        }

        foreach (var (name, size) in traffic == Traffic.Bytes || Random.Shared.Next(ProvedOneIn) == 0 ? write : [])
        {
            await api.Store.PutAsync(links[name], Filler.AsMemory(0, traffic == Traffic.Bytes ? size : 1), token);
        }
    }

    private Task<WorkNoted> TellAsync(IMessage happened, CancellationToken token) =>
        InsistAsync<WorkNoted>(ReportWork.Of(job.Id, happened), token);

    private async Task<TAnswer> InsistAsync<TAnswer>(IMessage question, CancellationToken token)
    {
        while (true)
        {
            if (await link.AskAsync(question, token) is { } answer)
            {
                return (TAnswer)answer;
            }

            await Task.Delay(PauseWithoutWork, token);
        }
    }
}
