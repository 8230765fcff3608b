using System.Buffers.Binary;
using System.Diagnostics;
using System.IO.Hashing;
using System.Text;
using System.Text.Json;
using Akka.Actor;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Ribomesh.Results;
using Ribomesh.Sequences;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Protocol;
using Ribomesh.Shared.Storage;
using Ribomesh.Worker;

namespace Ribomesh.Dispatch;

internal sealed record Plan(int Workers, int Batches, Process Coordinator, string Folder);

internal sealed class SimulationRole(Plan plan) : INodeRole
{
    public IEnumerable<string> Names => [Roles.Worker];

    public void AddServices(IServiceCollection services) => services.AddSingleton(plan).AddHostedService<Simulation>();
}

/// <summary>
/// Workers that speak the real protocol to a real coordinator, and answer each batch at once with a result made beforehand.
/// </summary>
internal sealed class Simulation(ActorSystem system, NodeLife life, Plan plan) : BackgroundService
{
    private const int LoadedBases = 1_000_000;

    /// <summary>Results take 0.07 bytes a base for full-length 16S sequences, and 0.14 for reads of 250 bases.</summary>
    private const double ResultBytesPerBase = 0.15;

    private readonly CoordinatorLink link = new(system);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        await life.Joined.WaitAsync(stoppingToken);
        using var http = HttpClients.Create();
        var api = new ApiClient(http, new WorkerRetryPolicy(link));
        await api.ListJobsAsync(stoppingToken);

        await LedgerAsync(api, null, plan.Batches, stoppingToken);
        await WholeAsync(api, null, plan.Batches / 10, 0, stoppingToken);
        Console.WriteLine($"{plan.Workers} workers, one job\tbatches\tbatches/s\tcoordinator CPU ms/batch");
        await LedgerAsync(api, "lease and journal alone", 5 * plan.Batches, stoppingToken);
        await WholeAsync(api, "with download, upload and fsync; empty", plan.Batches, 0, stoppingToken);
        await WholeAsync(api, $"the same, {LoadedBases:N0} bases a batch", plan.Batches / 10, LoadedBases, stoppingToken);
        life.End(NodeEnd.Stopped, "at the end of the benchmark");
    }

    /// <summary>The frame with another first record, which is far cheaper than compressing it again.</summary>
    private static Batch Moved(byte[] template, FrameKind kind, RecordRange range)
    {
        var frame = template.ToArray();
        (FrameHeader.Read(frame, kind, new RecordRange(0, 1)) with { Records = range }).Write(frame);
        var end = frame.Length - FrameHeader.ChecksumSize;
        BinaryPrimitives.WriteUInt64LittleEndian(frame.AsSpan(end), XxHash3.HashToUInt64(frame.AsSpan(0, end)));
        return new Batch(range, frame);
    }

    /// <summary>What the job's one entity does for a batch. More coordinators can share all the rest, but not this.</summary>
    private async Task LedgerAsync(ApiClient api, string? label, int batches, CancellationToken token)
    {
        var job = JobId.New();
        var create = new CreateJob { Job = job, Definition = new JobDefinition { BatchSizes = { Enumerable.Repeat(1, batches) } } };
        await InsistAsync<JobSummary>(create, token);
        await MeasureAsync(
            api, label, job, batches, lease => InsistAsync<Acknowledged>(new FinishPiece { Job = job, Piece = lease.Piece }, token), token);
    }

    private async Task WholeAsync(ApiClient api, string? label, int batches, int bases, CancellationToken token)
    {
        var random = new Random(1);
        var record = new SequenceRecord { Header = [], Residues = Encoding.ASCII.GetBytes(random.GetString("ACGT", bases)) };
        var filler = random.GetHexString((int)(2 * ResultBytesPerBase * bases));
        using var writer = new FrameWriter();
        var (input, result) =
            (writer.Input(0, [record]), writer.Results(0, [RecordResult.Refused(record, RecordStatus.Empty, filler)], false));

        var job = JobId.New();
        var file = Path.Combine(plan.Folder, "unused");
        await File.WriteAllTextAsync(file, "{}", token);
        var blob = BlobId.OfFile(file);
        await api.PutBlobAsync(blob, file, token);
        await Parallel.ForAsync(
            0,
            batches,
            new ParallelOptions { MaxDegreeOfParallelism = 16, CancellationToken = token },
            async (first, _) => await api.PutInputAsync(job, Moved(input, FrameKind.Input, new RecordRange(first, 1)), token));
        int[] sizes = [.. Enumerable.Repeat(1, batches)];
        var spec = new JobSpec { Reference = blob, Description = blob, Options = JsonElement.Parse("{}"), BatchSizes = sizes };
        await api.CreateAsync(job, spec, token);
        await MeasureAsync(api, label, job, batches, WorkAsync, token);

        async Task WorkAsync(Lease lease)
        {
            await api.GetInputAsync(job, lease.Batch, token);
            await api.PutResultAsync(job, Moved(result, FrameKind.Result, lease.Piece), token);
        }
    }

    /// <summary>A run without a label only warms both processes up.</summary>
    private async Task MeasureAsync(ApiClient api, string? label, string job, int batches, Func<Lease, Task> work, CancellationToken token)
    {
        var (started, processorBefore) = (Stopwatch.GetTimestamp(), plan.Coordinator.TotalProcessorTime);
        var done = 0;
        await Task.WhenAll(Enumerable.Range(0, plan.Workers).Select(async worker =>
        {
            while (Volatile.Read(ref done) < batches)
            {
                var request = new LeaseRequest { Job = job, Worker = $"simulated-{worker}", WantsMore = true };
                if ((await InsistAsync<LeaseReply>(request, token)).Lease is { } lease)
                {
                    await work(lease);
                    Interlocked.Increment(ref done);
                }
                else
                {
                    await Task.Delay(50, token);
                }
            }
        }));
        var (seconds, processor) = (Stopwatch.GetElapsedTime(started).TotalSeconds, plan.Coordinator.TotalProcessorTime - processorBefore);

        var status = await api.StatusAsync(job, token);
        if (status.State != JobState.Completed || done != batches)
        {
            throw new InvalidOperationException($"{done} results were handed in for {batches} batches, and the job is {status.State}.");
        }

        if (label is not null)
        {
            Console.WriteLine($"{label}\t{batches}\t{batches / seconds:F0}\t{processor.TotalMilliseconds / batches:F3}");
        }
    }

    private async Task<TAnswer> InsistAsync<TAnswer>(Google.Protobuf.IMessage question, CancellationToken token)
    {
        while (true)
        {
            if (await link.AskAsync(question, token) is { } answer)
            {
                return (TAnswer)answer;
            }

            await Task.Delay(50, token);
        }
    }
}
