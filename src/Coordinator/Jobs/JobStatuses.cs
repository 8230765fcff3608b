using Ribomesh.Shared.Api;
using Ribomesh.Shared.Kinds;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>A job's summary as the API gives it.</summary>
internal static class JobStatuses
{
    public const string NoWorkers = "waiting for workers: there are no workers in the cluster; start one with `ribomesh worker`";

    /// <param name="job">What the job says of itself.</param>
    /// <param name="obstacle">What holds up every job that has work, if anything does.</param>
    /// <param name="life">How long jobs are kept after their end; null is for ever.</param>
    public static JobStatus Of(JobSummary job, string? obstacle, TimeSpan? life) => new()
    {
        Id = job.Job,
        Name = job.Name.Length > 0 ? job.Name : null,
        State = job.State,
        Priority = job.Priority,
        QueuePosition = job.QueuePosition > 0 ? job.QueuePosition : null,
        Kind = JobKinds.NameOf(job.Kind),
        Inputs = [.. job.Inputs],
        InputCount = job.InputCount,
        Total = job.Total,
        Splitting = job.Splitting,
        Split = job.Splitting ? job.Split : job.Total,
        Bases = job.Bases,
        Done = job.Done,
        Refusals = new SortedDictionary<string, long>(job.Refusals, StringComparer.Ordinal),
        Rate = Math.Round(job.Rate, 1),
        SecondsLeft = job.State == JobState.Completed ? 0 : job.Rate > 0 ? Math.Ceiling((job.Total - job.Done) / job.Rate) : null,
        Reason = ReasonOf(job, obstacle),
        Batches = job.Batches,
        BatchesDone = job.BatchesDone,
        Leases = job.Leases,
        Retries = job.Retries,
        CpuSeconds = Math.Round(job.CpuMicroseconds / 1e6, 3),
        StoredBytes = job.StoredBytes,
        Losses = [.. job.Losses.Select(loss => new LostWorker(loss.Worker, loss.Cause, DateTimeOffset.FromUnixTimeMilliseconds(loss.At)))],
        Warnings = [.. job.Warnings],
        Reference = job.Reference,
        ReferenceName = job.ReferenceName.Length > 0 ? job.ReferenceName : null,
        Versions = [.. job.Versions],
        SubmittedAt = DateTimeOffset.FromUnixTimeMilliseconds(job.SubmittedAt),
        EndedAt = job.EndedAt > 0 ? DateTimeOffset.FromUnixTimeMilliseconds(job.EndedAt) : null,
        ExpiresAt = ExpiryOf(job, life),
    };

    /// <summary>When the job will be deleted, as things stand. Null while it is open, or if jobs are kept for ever.</summary>
    public static DateTimeOffset? ExpiryOf(JobSummary job, TimeSpan? life) =>
        job.EndedAt > 0 && job.State != JobState.Deleted ? DateTimeOffset.FromUnixTimeMilliseconds(job.EndedAt) + life : null;

    private static string? ReasonOf(JobSummary job, string? obstacle)
    {
        if (job.QueuePosition > 0)
        {
            return $"queued at position {job.QueuePosition}: the cluster runs as many jobs as --max-open-jobs allows";
        }

        var problem = job.Problem.Length > 0 ? job.Problem : null;
        if (!job.HasWork || job.State == JobState.Failed || obstacle is null)
        {
            return problem;
        }

        // Where workers die of the job, starting another is no remedy, and their absence is not the cause.
        return obstacle != NoWorkers ? obstacle
            : job.Losses is [.., var latest]
                ? $"waiting for workers: the last that this job lost was {latest.Worker}, because {latest.Cause}"
            : job.Leases > 0 ? "waiting for workers: those that hold its batches have fallen silent"
            : obstacle;
    }
}
