using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Catalog;

/// <summary>
/// What the catalog knows of the jobs, and which of them workers are offered. Running jobs stand in one line, by priority and then by
/// age; the first few have places, and the others are queued. The line follows from the summaries alone, so nothing of it is stored.
/// </summary>
/// <param name="places">How many jobs run at once.</param>
internal sealed class JobList(int places)
{
    private readonly Dictionary<string, JobSummary> jobs = [];
    private readonly HashSet<string> deleted = [];
    private Arrangement? arrangement;

    public IReadOnlyCollection<JobSummary> All => jobs.Values;

    /// <summary>The jobs that have places, and those that have ended but still render an output, which need none.</summary>
    public RunningJobs Offered => Arranged.Offered;

    /// <summary>Running, queued or paused.</summary>
    public int OpenCount => Arranged.OpenCount;

    private Arrangement Arranged => arrangement ??= Arrange();

    public JobSummary? Find(string job) => jobs.GetValueOrDefault(job);

    /// <summary>From 1; 0 if the job is not queued.</summary>
    public int QueuePositionOf(string job) => Arranged.Queue.GetValueOrDefault(job);

    /// <summary>Whether it is of a job that is gone, which no late summary may bring back.</summary>
    public bool IsOfDeletedJob(JobSummary summary) =>
        deleted.Contains(summary.Job) || (summary.State == JobState.Deleted && !jobs.ContainsKey(summary.Job));

    /// <summary>Whether it must be journalled. A job that has work is asked again after a restart, so its progress need not be.</summary>
    public bool IsWorthStoring(JobSummary summary) => Find(summary.Job) is not { } known
        || known.State != summary.State
        || known.HasWork != summary.HasWork
        || summary.Revision < known.Revision
        || (!summary.HasWork && summary.Revision != known.Revision);

    /// <summary>A summary in the state Absent takes its job off the list, and lets it come back.</summary>
    public void Apply(JobSummary summary)
    {
        var known = Find(summary.Job);
        if ((known?.State, known?.HasWork, known?.Priority) != (summary.State, summary.HasWork, summary.Priority))
        {
            arrangement = null;
        }

        if (summary.State is JobState.Deleted or JobState.Absent)
        {
            jobs.Remove(summary.Job);
        }
        else
        {
            jobs[summary.Job] = summary;
        }

        if (summary.State == JobState.Deleted)
        {
            deleted.Add(summary.Job);
        }
    }

    /// <summary>Newest first, each with its position in the queue.</summary>
    public JobPage Page(int skip, int size) => new()
    {
        Jobs =
        {
            jobs.Values.OrderByDescending(job => job.SubmittedAt).ThenBy(job => job.Job, StringComparer.Ordinal).Skip(skip).Take(size)
                .Select(job => QueuePositionOf(job.Job) is > 0 and var position ? new JobSummary(job) { QueuePosition = position } : job),
        },
        More = jobs.Count > skip + size,
    };

    private Arrangement Arrange()
    {
        var line = jobs.Values.Where(job => job.State == JobState.Running)
            .OrderByDescending(job => job.Priority).ThenBy(job => job.SubmittedAt).ThenBy(job => job.Job, StringComparer.Ordinal)
            .ToList();
        var offered = line.Take(places).Concat(jobs.Values.Where(job => job.HasWork && job.State != JobState.Running)).ToList();
        return new Arrangement(
            new RunningJobs
            {
                Jobs = { offered.Select(job => job.Job) },
                Priorities = { offered.Where(job => job.Priority != 0).ToDictionary(job => job.Job, job => job.Priority) },
            },
            line.Skip(places).Index().ToDictionary(queued => queued.Item.Job, queued => queued.Index + 1),
            line.Count + jobs.Values.Count(job => job.State == JobState.Paused));
    }

    private sealed record Arrangement(RunningJobs Offered, Dictionary<string, int> Queue, int OpenCount);
}
