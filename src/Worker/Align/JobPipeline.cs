using Ribomesh.Analysis;
using Ribomesh.Formats.Splitting;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Kinds;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Worker.Align;

/// <summary>
/// One job's reference and pipeline, open on this worker: the same pipeline as a local run's, from frames to frames and text.
/// </summary>
internal sealed class JobPipeline : IDisposable
{
    private const string CrashDetail = "this record crashed or hung every worker that tried it; please report it, or give them more memory";

    private readonly JobSpec spec;
    private readonly AlignOptions options;
    private readonly BlobCache cache;
    private readonly StallWatch stalls;
    private readonly List<string> blobs = [];
    private readonly Tools?[] tools;
    private readonly Dictionary<string, ReferenceIndex> references = [];
    private readonly Dictionary<string, string> attachments = [];
    private RunPipelines pipelines = null!;

    private JobPipeline(JobSpec spec, AlignOptions options, BlobCache cache, WorkerContext worker)
    {
        (this.spec, this.options, this.cache, stalls) = (spec, options, cache, worker.Stalls);
        tools = new Tools[worker.Pool.Threads];
    }

    public RunDescription Description => RunDescription.Of(pipelines, options.KeepConfidence, spec.FileNames);

    public IEnumerable<string> Warnings => pipelines.Warnings.Select(InUsersWords);

    /// <param name="spec">The job.</param>
    /// <param name="options">Its options.</param>
    /// <param name="computed">Those to compute with, which keep the confidence while the job may turn out to be small.</param>
    /// <param name="cache">The worker's references.</param>
    /// <param name="worker">The worker.</param>
    /// <param name="token">Ends the downloads.</param>
    public static async Task<JobPipeline> OpenAsync(
        JobSpec spec, AlignOptions options, AlignOptions computed, BlobCache cache, WorkerContext worker, CancellationToken token)
    {
        var opened = new JobPipeline(spec, options, cache, worker);
        try
        {
            await opened.LoadAsync(computed, token);
            return opened;
        }
        catch
        {
            opened.Dispose();
            throw;
        }
    }

    public static RangeOffset OffsetOf(Lease lease) => new(lease.Offset?.Lines ?? 0, lease.Offset?.Records ?? 0);

    public ReferenceIndex IndexOf(string role) => pipelines.IndexOf(role);

    /// <summary>
    /// The frame of results for those records of <paramref name="frame"/> that the lease has, and their text in each output.
    /// </summary>
    public (byte[] Results, FrameText[] Rendered) Compute(int thread, Frame frame, Lease lease, IReadOnlyList<Renderer> outputs)
    {
        var (reader, writer, _) = ToolsOf(thread);
        var wanted = frame.Records.Overlap(((TaskKey)lease.Task).Records);
        var keepsConfidence = AlignKind.Computed(options, spec, lease.JobBases).KeepConfidence;
        var records = reader.Input(frame, OffsetOf(lease)).Skip((int)(wanted.First - frame.Records.First)).Take(wanted.Count);
        FaultHooks.BeforeFrame();
        using var pages = new Pages(thread, outputs);

        // Relatives outweigh the rest of a result. Only the HTML report shows them, and it needs the confidence too.
        return (writer.Results(wanted.First, records.Select(Process), withFamily: keepsConfidence), pages.End());

        RecordResult Process(SequenceRecord record)
        {
            var result = lease.Kind == LeaseKind.ReportCrashed
                ? RecordResult.Refused(record, RecordStatus.Crashed, CrashDetail)
                : Align(thread, record);
            pages.Write(result);
            return keepsConfidence ? result : result.WithoutConfidence();
        }
    }

    /// <summary>No thread may be working with it any more: the index is unmapped.</summary>
    public void Dispose()
    {
        foreach (var tool in tools)
        {
            tool?.Reader.Dispose();
            tool?.Writer.Dispose();
        }

        pipelines?.Dispose();
        foreach (var index in references.Values)
        {
            index.Dispose();
        }

        blobs.ForEach(cache.Release);
    }

    private Tools ToolsOf(int thread) =>
        tools[thread] ??= new Tools(new FrameReader(), new FrameWriter(), new GuardedProcessor(CreateProcessor));

    private Func<SequenceRecord, RecordResult> CreateProcessor()
    {
        var process = pipelines.CreateProcessor();
        return record =>
        {
            FaultHooks.BeforeRecord(record);
            return process(record);
        };
    }

    /// <summary>
    /// A bug that throws costs one record. Only what kills the process, or lack of memory, is left to the cutting up of batches.
    /// </summary>
    private RecordResult Align(int thread, SequenceRecord record)
    {
        stalls.Note(thread, record);
        try
        {
            return tools[thread]!.Processor.Process(record);
        }
        finally
        {
            stalls.Note(thread, null);
        }
    }

    private async Task LoadAsync(AlignOptions computed, CancellationToken token)
    {
        var reference = await AcquireAsync(spec.Reference, token);
        foreach (var (role, id) in spec.Attachments)
        {
            attachments[role] = await AcquireAsync(id, token);
        }

        try
        {
            var named = computed.ReferenceNames().Select(name => Attachment.Of(name, Attachment.Reference));
            foreach (var role in named.DefaultIfEmpty(Attachment.Reference))
            {
                references[role] = ReferenceIndex.Open(role == Attachment.Reference ? reference : attachments[role]);
            }

            pipelines = new RunPipelines(computed, attachments, references);
        }
        catch (RibomeshException error) when (error.InnerException is not (IOException or UnauthorizedAccessException))
        {
            // The files have just matched their checksums, so every worker would say the same.
            throw new UnworkableJobException(InUsersWords(error.Message), error);
        }
    }

    /// <summary>Calls each attachment as the job's user does, and not by its place in this worker's cache.</summary>
    private string InUsersWords(string message) => attachments.Aggregate(
        message,
        (text, file) => text.Replace(file.Value, spec.FileNames.GetValueOrDefault(file.Key, file.Value), StringComparison.Ordinal));

    private async Task<string> AcquireAsync(string id, CancellationToken token)
    {
        var path = await cache.RequireAsync(id, token);
        blobs.Add(id);
        return path;
    }

    private sealed record Tools(FrameReader Reader, FrameWriter Writer, GuardedProcessor Processor);
}
