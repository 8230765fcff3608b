using Akka.Actor;
using Akka.Persistence;
using Microsoft.Extensions.Logging;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>
/// The list of jobs, and of the workers that are alive. It asks after every running job each second, which also wakes a job after a
/// restart or a move. No lease and no result passes through it.
/// </summary>
internal sealed class CatalogActor : JournalledActor
{
    public const string EntityId = "catalog";

    private const int PageSize = 1000;
    private const int LeastEventsBetweenSnapshots = 200;
    private const int WorkerSilenceLimit = 5;

    private readonly Func<IActorRef> jobRegion;
    private readonly Dictionary<string, JobSummary> jobs = [];
    private readonly SortedSet<string> running = new(StringComparer.Ordinal);
    private readonly HashSet<string> deleted = [];
    private readonly Dictionary<string, (WorkerReport Report, long Heard)> workers = [];
    private long ticks;

    public CatalogActor(Func<IActorRef> jobRegion, TimeProvider time, ILogger log)
        : base(time, log)
    {
        this.jobRegion = jobRegion;
        Recover<JobListed>(listed => Apply(listed.Summary));
        Recover<RecoveryCompleted>(_ =>
        {
            OnTick();
            StartClock();
        });
        Command<JobSummary>(summary => Note(summary, acknowledge: false));
        Command<AnnounceJob>(announce => Note(announce.Summary, acknowledge: true));
        Command<ListJobs>(OnListJobs);
        Command<WorkerReport>(OnWorkerReport);
        Command<ListWorkers>(_ => Sender.Tell(new WorkerList { Workers = { workers.Values.Select(worker => worker.Report) } }));

        // Only a deleted job rejects the question, and it has sent its last summary on waking.
        Command<Rejection>(_ => { });
    }

    public override string PersistenceId => EntityId;

    protected override void Restore(object snapshot)
    {
        foreach (var summary in ((CatalogSnapshot)snapshot).Jobs)
        {
            Apply(summary);
        }
    }

    protected override void OnTick()
    {
        ticks++;
        foreach (var (address, _) in workers.Where(worker => ticks - worker.Value.Heard >= WorkerSilenceLimit).ToList())
        {
            workers.Remove(address);
        }

        foreach (var job in running)
        {
            jobRegion().Tell(new GetJob { Job = job });
        }
    }

    private void Note(JobSummary summary, bool acknowledge)
    {
        var known = jobs.GetValueOrDefault(summary.Job);
        var stale =
            deleted.Contains(summary.Job) || (known is null ? summary.State == JobState.Deleted : summary.Revision < known.Revision);
        if (stale)
        {
            Answer();
        }
        else if (known?.State == summary.State && (summary.State == JobState.Running || summary.Revision == known.Revision))
        {
            Apply(summary);
            Answer();
        }
        else
        {
            Persist(new JobListed { Summary = summary }, listed =>
            {
                Apply(listed.Summary);
                SnapshotEvery(Math.Max(LeastEventsBetweenSnapshots, jobs.Count), () => new CatalogSnapshot { Jobs = { jobs.Values } });
                Answer();
            });
        }

        void Answer()
        {
            if (acknowledge)
            {
                Sender.Tell(new Acknowledged());
            }
        }
    }

    private void Apply(JobSummary summary)
    {
        jobs[summary.Job] = summary;
        running.Remove(summary.Job);
        if (summary.HasWork)
        {
            running.Add(summary.Job);
        }
        else if (summary.State == JobState.Deleted)
        {
            jobs.Remove(summary.Job);
            deleted.Add(summary.Job);
        }
    }

    private void OnListJobs(ListJobs list) => Sender.Tell(new JobPage
    {
        Jobs =
        {
            jobs.Values.OrderByDescending(job => job.SubmittedAt).ThenBy(job => job.Job, StringComparer.Ordinal)
                .Skip(list.Skip).Take(PageSize),
        },
        More = jobs.Count > list.Skip + PageSize,
    });

    private void OnWorkerReport(WorkerReport report)
    {
        workers[report.Address] = (report, ticks);
        Sender.Tell(new RunningJobs { Jobs = { running } });
    }
}
