using System.Net;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;

namespace Ribomesh.Worker;

/// <summary>No worker can run the job as it stands.</summary>
internal sealed class UnworkableJobException(string message, Exception cause) : RibomeshException(message, cause);

/// <summary>One job's reference and pipeline, open on this worker: the same pipeline as a local run's, from frames to frames.</summary>
internal sealed class JobPipeline : IDisposable
{
    private const string CrashDetail = "this record crashed or hung every worker that tried it; please report it, or give them more memory";

    private readonly BlobCache cache;
    private readonly StallWatch stalls;
    private readonly List<string> blobs = [];
    private readonly Tools?[] tools;
    private AlignOptions options = new();
    private ReferenceIndex? index;
    private AlignPipeline? pipeline;

    private JobPipeline(WorkerContext worker)
    {
        (cache, stalls) = (worker.Cache, worker.Stalls);
        tools = new Tools[worker.Pool.Threads];
    }

    public static async Task<JobPipeline> OpenAsync(JobSpec spec, WorkerContext worker, CancellationToken token)
    {
        var opened = new JobPipeline(worker);
        try
        {
            await opened.LoadAsync(spec, token);
            return opened;
        }
        catch
        {
            opened.Dispose();
            throw;
        }
    }

    /// <summary>The frame of results for those records of <paramref name="frame"/> that lie in <paramref name="piece"/>.</summary>
    public byte[] Process(int thread, Frame frame, RecordRange piece, bool reportCrashed)
    {
        var (reader, writer, _) = tools[thread] ??= new Tools(new FrameReader(), new FrameWriter(), pipeline!.CreateGuardedProcessor());
        var wanted = frame.Records.Overlap(piece);
        FaultHooks.BeforeFrame();
        var results = reader.Input(frame).Skip((int)(wanted.First - frame.Records.First)).Take(wanted.Count)
            .Select(record => reportCrashed ? RecordResult.Refused(record, RecordStatus.Crashed, CrashDetail) : Align(thread, record));

        // Relatives outweigh the rest of a result. Only the HTML report shows them, and it needs the confidence too.
        return writer.Results(wanted.First, results, withFamily: options.KeepConfidence);
    }

    /// <summary>No thread may be in <see cref="Process"/> any more: the index is unmapped.</summary>
    public void Dispose()
    {
        foreach (var tool in tools)
        {
            tool?.Reader.Dispose();
            tool?.Writer.Dispose();
        }

        pipeline?.Dispose();
        index?.Dispose();
        blobs.ForEach(cache.Release);
    }

    /// <summary>
    /// A bug that throws costs one record. Only what kills the process, or lack of memory, is left to the splitting of batches.
    /// </summary>
    private RecordResult Align(int thread, SequenceRecord record)
    {
        stalls.Note(thread, record);
        try
        {
            FaultHooks.BeforeRecord(record);
            return tools[thread]!.Processor.Process(record);
        }
        finally
        {
            stalls.Note(thread, null);
        }
    }

    private async Task LoadAsync(JobSpec spec, CancellationToken token)
    {
        options = AlignOptions.FromJson(spec.Options.GetRawText());
        var reference = await AcquireAsync(spec.Reference, token);
        var attachments = new Dictionary<string, string>();
        foreach (var (role, id) in spec.Attachments)
        {
            attachments[role] = await AcquireAsync(id, token);
        }

        try
        {
            index = ReferenceIndex.Open(reference);
            pipeline = new AlignPipeline(index, options, attachments);
        }
        catch (RibomeshException error) when (error.InnerException is not (IOException or UnauthorizedAccessException))
        {
            // The files have just matched their checksums, so every worker would say the same.
            throw new UnworkableJobException(error.Message, error);
        }
    }

    private async Task<string> AcquireAsync(string id, CancellationToken token)
    {
        try
        {
            var path = await cache.AcquireAsync(id, token);
            blobs.Add(id);
            return path;
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.NotFound)
        {
            throw new UnworkableJobException($"{error.Message}, and then retry this one", error);
        }
    }

    private sealed record Tools(FrameReader Reader, FrameWriter Writer, GuardedProcessor Processor);
}
