using System.Net;
using Google.Protobuf;
using Microsoft.Extensions.Logging;
using Ribomesh.Coordinator.Monitoring;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>
/// Everything that can be done with jobs, for any front to call. Each operation may be repeated without harm, and reports what it cannot
/// do as an <see cref="ApiException"/>.
/// </summary>
internal sealed partial class JobOperations(
    NodeSettings settings,
    EntityClient entities,
    BatchStore batches,
    NamedReferences references,
    JobDefinitions definitions,
    Destinations destinations,
    DiskGuard disk,
    DatabaseHealth database,
    TimeProvider time,
    ILogger<JobOperations> log)
{
    /// <summary>An id becomes the name of a folder and of an actor, so nothing else may get that far.</summary>
    public static string Checked(string job) => JobId.IsValid(job)
        ? job
        : throw new ApiException(HttpStatusCode.NotFound, "there is no such job: an id is up to 64 lower-case letters, digits and hyphens");

    public async Task<JobStatus[]> ListAsync(JobFilter filter, CancellationToken token)
    {
        var jobs = filter.Apply(await SummariesAsync(token), time.GetUtcNow()).ToList();
        var obstacle = jobs.Exists(job => job.HasWork) ? await ObstacleAsync(await OutlookAsync("", token), token) : null;
        return [.. jobs.Select(job => JobStatuses.Of(job, obstacle, settings.JobLife))];
    }

    /// <param name="job">Empty asks about the cluster alone.</param>
    /// <param name="token">Ends the question.</param>
    public Task<Outlook> OutlookAsync(string job, CancellationToken token) =>
        entities.AskAsync<Outlook>(new GetOutlook { Job = job }, token);

    /// <summary>Every job as the catalog knows it, newest first. The figures of running jobs are up to a second old.</summary>
    public async Task<List<JobSummary>> SummariesAsync(CancellationToken token)
    {
        var jobs = new List<JobSummary>();
        JobPage page;
        do
        {
            page = await entities.AskAsync<JobPage>(new ListJobs { Skip = jobs.Count }, token);
            jobs.AddRange(page.Jobs);
        }
        while (page.More);
        return [.. jobs.DistinctBy(job => job.Job)];
    }

    public async Task<WorkerStatus[]> WorkersAsync(CancellationToken token) =>
    [
        .. (await entities.AskAsync<WorkerList>(new ListWorkers(), token)).Workers
            .OrderBy(worker => worker.Address, StringComparer.Ordinal)
            .Select(worker => new WorkerStatus(
                worker.Address,
                worker.Threads,
                worker.VectorBits,
                worker.MemoryLimit,
                [.. worker.CachedBlobs],
                Math.Round(worker.Rate, 1),
                worker.Sequences,
                worker.Leases,
                worker.Draining,
                worker.Version)),
    ];

    public async Task<JobStatus> StatusAsync(string job, CancellationToken token) =>
        await DescribeAsync(await entities.AskAsync<JobSummary>(new GetJob { Job = Checked(job), Detailed = true }, token), token);

    public async Task<JobSpec> SpecAsync(string job, CancellationToken token) =>
        JobSpec.From(await entities.AskAsync<JobDefinition>(new GetDefinition { Job = Checked(job) }, token));

    /// <summary>Stores a batch for a job that does not exist yet. Until <see cref="CreateAsync"/>, nothing shows of it.</summary>
    public Task<FrameTotals> PutInputAsync(string job, RecordRange batch, Stream frames, CancellationToken token) =>
        batches.PutInputAsync(Checked(job), batch, frames, token);

    public async Task<JobStatus> CreateAsync(string job, JobSpec spec, CancellationToken token)
    {
        spec = await references.ResolveAsync(spec, token);
        if (spec.Sources.Count > 0 && await FindRepeatedAsync(Checked(job), spec, token) is { } repeated)
        {
            return await AnnounceAsync(repeated, token);
        }

        var definition = await definitions.DefineAsync(Checked(job), spec, token);
        await destinations.ClaimAsync(job, definition.Renderings, token);
        return await AnnounceAsync(await entities.AskAsync<JobSummary>(new CreateJob { Job = job, Definition = definition }, token), token);
    }

    public async Task<JobStatus> ControlAsync(string job, JobAction action, CancellationToken token)
    {
        JobSummary summary;
        try
        {
            summary = await entities.AskAsync<JobSummary>(new ControlJob { Job = Checked(job), Action = action }, token);
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.NotFound && action == JobAction.Delete && JobId.IsValid(job))
        {
            // This is how a client withdraws an upload that it will not finish.
            if (!await batches.HasJobAsync(job, token))
            {
                throw;
            }

            await batches.DeleteAsync(job, token);
            LogRemoved(StoreKeys.Job(job), "a user has deleted these files, which were of no job");
            return new JobStatus { Id = job, State = JobState.Deleted };
        }

        if (summary.State == JobState.Deleted)
        {
            await batches.DeleteAsync(job, token);
            LogRemoved(StoreKeys.Job(job), "its job is deleted");
        }

        return await AnnounceAsync(summary, token);
    }

    /// <summary>The key of a batch, checked. If no sound copy is left, the job fails.</summary>
    public async Task<string> InputFileAsync(string job, RecordRange batch, CancellationToken token)
    {
        if (await batches.LocateInputAsync(Checked(job), batch, token) is { } file)
        {
            return file;
        }

        // The job rejects this if it has no such batch.
        await entities.AskAsync<PieceList>(new GetPieces { Job = job, Batch = batch }, token);
        if ((await entities.AskAsync<JobSummary>(new GetJob { Job = job }, token)).InputCount > 0)
        {
            await ReportAsync(job, new BatchDamaged { Batch = batch }, token);
            throw new ApiException(HttpStatusCode.ServiceUnavailable, $"batch {batch} is damaged, and is being cut from its source again");
        }

        var problem = $"both copies of input records {batch.First + 1} to {batch.End} are damaged or missing; submit the input again";
        await entities.AskAsync<JobSummary>(new FailJob { Job = job, Problem = problem }, token);
        throw new ApiException(HttpStatusCode.Gone, problem);
    }

    /// <summary>Tells a job of an event that may give it work again.</summary>
    public async Task ReportAsync(string job, IMessage happened, CancellationToken token)
    {
        await entities.AskAsync<WorkNoted>(ReportWork.Of(Checked(job), happened), token);
        await AnnounceAsync(job, token);
    }

    /// <summary>Workers hear of a job that has work again only from the catalog.</summary>
    public async Task AnnounceAsync(string job, CancellationToken token) => await entities.AskAsync<Acknowledged>(
        new AnnounceJob { Summary = await entities.AskAsync<JobSummary>(new GetJob { Job = job }, token) }, token);

    /// <summary>Returns once the result is on the disk and in the journal, in that order.</summary>
    public async Task PutResultAsync(string job, RecordRange piece, string version, Stream frames, CancellationToken token)
    {
        if (!await batches.HasJobAsync(Checked(job), token))
        {
            throw NoSuchJob(job);
        }

        // The file that the journal has counted stays as it is.
        if (await batches.HasResultAsync(job, piece, token)
            && !(await entities.AskAsync<PieceNeed>(new GetPieceNeed { Job = job, Piece = piece }, token)).Needed)
        {
            await frames.CopyToAsync(Stream.Null, token);
            return;
        }

        var totals = await batches.PutResultAsync(job, piece, frames, token);
        await entities.AskAsync<Acknowledged>(
            new FinishPiece { Job = job, Piece = piece, Refusals = { totals.Refusals }, Version = version }, token);
    }

    /// <summary>
    /// The keys of the objects that together are a batch's result, checked; or null while it is unfinished. A damaged one is
    /// computed again.
    /// </summary>
    public async Task<List<string>?> ResultFilesAsync(string job, RecordRange batch, CancellationToken token)
    {
        var pieces = (await entities.AskAsync<PieceList>(new GetPieces { Job = Checked(job), Batch = batch }, token)).Pieces;
        var files = new List<string>();
        foreach (var piece in pieces)
        {
            if (await batches.LocateResultAsync(job, piece, token) is { } file)
            {
                files.Add(file);
            }
            else
            {
                await AnnounceAsync(
                    await entities.AskAsync<JobSummary>(new ReportDamagedResult { Job = job, Piece = piece }, token), token);
            }
        }

        return files.Count > 0 && files.Count == pieces.Count ? files : null;
    }

    private static ApiException NoSuchJob(string job) => new(HttpStatusCode.NotFound, $"there is no job {job}; see `ribomesh job list`");

    /// <summary>
    /// The job, if this very request has made it. Its sources on S3 may have changed since, and its destinations are taken.
    /// </summary>
    private async Task<JobSummary?> FindRepeatedAsync(string job, JobSpec spec, CancellationToken token)
    {
        JobDefinition known;
        try
        {
            known = await entities.AskAsync<JobDefinition>(new GetDefinition { Job = job }, token);
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.NotFound)
        {
            return null;
        }

        return JobDefinitions.DigestOf(spec) is var digest
            && (digest == known.Request || digest == JobDefinitions.DigestOf(JobSpec.From(known)))
            ? await entities.AskAsync<JobSummary>(new GetJob { Job = job }, token)
            : throw new ApiException(HttpStatusCode.Conflict, $"the id {job} belongs to another job; choose a new one");
    }

    /// <summary>A change is confirmed only once the catalog has it too, or a job that runs again might never be woken.</summary>
    private async Task<JobStatus> AnnounceAsync(JobSummary summary, CancellationToken token)
    {
        await entities.AskAsync<Acknowledged>(new AnnounceJob { Summary = summary }, token);
        return await DescribeAsync(summary, token);
    }

    private async Task<JobStatus> DescribeAsync(JobSummary summary, CancellationToken token)
    {
        if (!summary.HasWork)
        {
            return JobStatuses.Of(summary, null, settings.JobLife);
        }

        var outlook = await OutlookAsync(summary.Job, token);
        var placed = new JobSummary(summary) { QueuePosition = summary.State == JobState.Running ? outlook.QueuePosition : 0 };
        return JobStatuses.Of(placed, await ObstacleAsync(outlook, token), settings.JobLife);
    }

    /// <summary>What holds up every running job.</summary>
    private async Task<string?> ObstacleAsync(Outlook outlook, CancellationToken token) =>
        settings.Store is null && disk.IsFull ? DiskGuard.Full.Message
        : await database.ProblemAsync(token) is { } problem ? $"waiting for the database: {problem}"
        : outlook.HasWorkers ? null
        : JobStatuses.NoWorkers;

    [LoggerMessage(LogLevel.Information, "removed {What} from the store: {Reason}")]
    private partial void LogRemoved(string what, string reason);
}
