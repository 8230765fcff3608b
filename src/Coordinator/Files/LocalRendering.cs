using System.Net;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Coordinator.Storage;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Running;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;

namespace Ribomesh.Coordinator.Files;

/// <summary>
/// Writes a completed job's main outputs on the coordinator, a batch at a time, for a client that is not to wait for workers. Nothing
/// is stored.
/// </summary>
internal sealed class LocalRendering(JobOperations jobs, JobOutputs outputs, IObjectStore store)
{
    /// <summary>Each takes a core while it lasts.</summary>
    private const int MostAtOnce = 4;

    private const int AttemptsForABatch = 60;

    private int writing;

    public static IReadOnlyList<string> Names { get; } = ["aligned.fasta", "aligned.fasta.gz", "report.tsv", "rejects.txt"];

    public async Task WriteAsync(string job, Run run, Stream target, CancellationToken token)
    {
        try
        {
            if (Interlocked.Increment(ref writing) > MostAtOnce)
            {
                throw new ApiException(
                    HttpStatusCode.TooManyRequests,
                    $"the coordinator is writing {MostAtOnce} files already; add ?wait=true, or use `ribomesh job fetch`");
            }

            // Decoding and compressing stay off the thread pool, which carries the cluster's heartbeats.
            await Task.Factory.StartNew(
                () => Write(job, run, target, token), token, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        }
        finally
        {
            Interlocked.Decrement(ref writing);
        }
    }

    private List<Frame> Read(List<string> keys, FrameKind kind, RecordRange batch) => Frame.Split(
        keys.SelectMany(key => store.ReadAsync(key, CancellationToken.None).GetAwaiter().GetResult() ?? []).ToArray(), kind, batch);

    private void Write(string job, Run run, Stream target, CancellationToken token)
    {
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
