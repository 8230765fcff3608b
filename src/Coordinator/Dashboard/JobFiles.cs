using System.Net;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Coordinator.Storage;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Running;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Dashboard;

/// <summary>Writes a completed job's main outputs as `job fetch` would, a batch at a time. Nothing is stored.</summary>
internal sealed class JobFiles(JobOperations jobs, JobOutputs outputs, BlobStore blobs, IObjectStore store)
{
    private const string Report = "report.tsv";
    private const string Rejects = "rejects.txt";

    /// <summary>Each takes a core while it lasts, and the coordinator has workers to feed.</summary>
    private const int MostAtOnce = 4;

    private const int AttemptsForABatch = 60;

    private int writing;

    public static IReadOnlyList<string> Names { get; } = ["aligned.fasta", "aligned.fasta.gz", Report, Rejects];

    private static ApiException Busy =>
        new(HttpStatusCode.TooManyRequests, $"the coordinator is sending {MostAtOnce} files already; wait, or use `ribomesh job fetch`");

    public async Task RequireAvailableAsync(string job, string name, CancellationToken token)
    {
        if (!Names.Contains(name))
        {
            throw new ApiException(
                HttpStatusCode.NotFound, $"a job's files are {string.Join(", ", Names)}; `ribomesh job fetch` writes others");
        }

        if ((await jobs.StatusAsync(job, token)).State != JobState.Completed)
        {
            throw new ApiException(HttpStatusCode.Conflict, $"job {job} is not completed, so it has no files");
        }

        if (Volatile.Read(ref writing) >= MostAtOnce)
        {
            throw Busy;
        }
    }

    public async Task WriteAsync(string job, string name, Stream target, CancellationToken token)
    {
        try
        {
            if (Interlocked.Increment(ref writing) > MostAtOnce)
            {
                throw Busy;
            }

            var spec = await jobs.SpecAsync(job, token);
            var run = Parse(spec.Description is { } blob
                ? await blobs.ReadAsync(blob, token)
                : await store.ReadAsync(StoreKeys.Job(job) + JobObjects.Description, token) ?? []);

            // Decoding and compressing stay off the thread pool, which carries the cluster's heartbeats.
            await Task.Factory.StartNew(
                () => Write(job, spec, run, name, target, token), token, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        }
        finally
        {
            Interlocked.Decrement(ref writing);
        }
    }

    private static RunDescription Parse(byte[] description)
    {
        try
        {
            return RunDescription.FromJson(description);
        }
        catch (RibomeshException error)
        {
            throw new ApiException(HttpStatusCode.Conflict, error.Message);
        }
    }

    private static ReferenceIndex NoIndex() => throw new InvalidOperationException("None of these files shows reference rows.");

    private List<Frame> Read(List<string> keys, FrameKind kind, RecordRange batch) => Frame.Split(
        keys.SelectMany(key => store.ReadAsync(key, CancellationToken.None).GetAwaiter().GetResult() ?? []).ToArray(), kind, batch);

    private void Write(string job, JobSpec spec, RunDescription description, string name, Stream target, CancellationToken token)
    {
        var kind = name switch { Report => OutputTable.Report, Rejects => OutputTable.Rejects, _ => OutputTable.Alignment };
        var options = AlignOptions.FromJson(spec.Options.GetRawText());
        var run = Run.OfStored(options, description, new OutputOptions().With(kind, name), NoIndex, NoIndex);
        using var sink = new ResultSinks(run.Context, run.Planned, output => OutputFile.Over(target, output.Path));
        using var reader = new FrameReader();
        for (var page = new BatchPage([], "0", Last: false, null); !page.Last;)
        {
            page = outputs.BatchesAsync(job, page.Next, [], partial: false, token).GetAwaiter().GetResult();
            foreach (var batch in page.Batches)
            {
                var (input, results) = LocateAsync(job, batch.Records, token).GetAwaiter().GetResult();
                new StoredBatch(
                    Read([input], FrameKind.Input, batch.Records),
                    Read(results, FrameKind.Result, batch.Records),
                    new(batch.LinesBefore, batch.RecordsBefore)).WriteTo(sink, reader);
            }

            if (page is { Last: false, Batches.Count: 0 })
            {
                Task.Delay(TimeSpan.FromSeconds(1), token).GetAwaiter().GetResult();
            }
        }

        sink.Complete();
    }

    /// <summary>Waits while the job moves to another coordinator, or a damaged result is computed again.</summary>
    private async Task<(string Input, List<string> Results)> LocateAsync(string job, RecordRange batch, CancellationToken token)
    {
        for (var attempt = 0; attempt < AttemptsForABatch; attempt++)
        {
            try
            {
                if (await jobs.ResultFilesAsync(job, batch, token) is { } results)
                {
                    return (await jobs.InputFileAsync(job, batch, token), results);
                }
            }
            catch (ApiException error) when (error.IsTransient)
            {
                // It is asked again.
            }

            await Task.Delay(TimeSpan.FromSeconds(1), token);
        }

        throw new ApiException(
            HttpStatusCode.ServiceUnavailable, $"batch {batch} of job {job} is not to be had now; see `ribomesh job status`");
    }
}
