using Akka.Actor;
using Akka.Persistence;
using Microsoft.Extensions.Logging;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Catalog;

/// <summary>
/// The list of jobs, and of the workers that are alive. Each second it asks after the jobs that it offers to workers, which also wakes
/// a job after a restart or a move. No lease and no result passes through it. Where it and a job disagree, the job is right.
/// </summary>
internal sealed partial class CatalogActor : JournalledActor
{
    public const string EntityId = "catalog";

    /// <summary>The ticks after which a worker that has not reported is dropped.</summary>
    public const int WorkerSilenceLimit = 5;

    private const int PageSize = 1000;
    private const int LeastEventsBetweenSnapshots = 200;

    private static readonly TimeSpan CheckPatience = TimeSpan.FromSeconds(10);

    private readonly Func<IActorRef> jobRegion;
    private readonly ILogger log;
    private readonly JobList jobs;
    private readonly HashSet<string> checking = [];
    private readonly Dictionary<string, (WorkerReport Report, long Heard)> workers = [];

    /// <summary>Differs each time that the list is read from the journal, which may have been restored meanwhile.</summary>
    private readonly string life = Guid.NewGuid().ToString("N");

    private long ticks;

    public CatalogActor(Func<IActorRef> jobRegion, NodeSettings settings, TimeProvider time, ILogger log)
        : base(time, log)
    {
        this.jobRegion = jobRegion;
        this.log = log;
        jobs = new JobList(settings.OpenJobLimit);
        Recover<JobListed>(listed => jobs.Apply(listed.Summary));
        Recover<RecoveryCompleted>(_ =>
        {
            OnTick();
            StartClock();
        });
        Command<JobSummary>(summary => Note(summary, ActorRefs.Nobody));
        Command<AnnounceJob>(announce => Note(announce.Summary, Sender));
        Command<Rejection>(rejection => Doubt(rejection.Job));
        Command<CheckJob>(check => Check(check.Job, Sender));
        Command<Checked>(OnChecked);
        Command<ListJobs>(list => Sender.Tell(jobs.Page(list.Skip, PageSize)));
        Command<GetOutlook>(OnGetOutlook);
        Command<WorkerReport>(OnWorkerReport);
        Command<ListWorkers>(_ => Sender.Tell(new WorkerList { Workers = { workers.Values.Select(worker => worker.Report) } }));
    }

    public override string PersistenceId => EntityId;

    protected override void Restore(object snapshot)
    {
        foreach (var summary in ((CatalogSnapshot)snapshot).Jobs)
        {
            jobs.Apply(summary);
        }
    }

    protected override void OnTick()
    {
        ticks++;
        foreach (var (address, _) in workers.Where(worker => ticks - worker.Value.Heard >= WorkerSilenceLimit).ToList())
        {
            workers.Remove(address);
        }

        foreach (var job in jobs.Offered.Jobs)
        {
            jobRegion().Tell(new GetJob { Job = job });
        }
    }

    /// <summary>A summary that is older than the known one has been overtaken; or else the job's journal has been set back.</summary>
    private void Note(JobSummary summary, IActorRef asker)
    {
        if (summary.Revision < jobs.Find(summary.Job)?.Revision)
        {
            Doubt(summary.Job);
            Acknowledge(asker);
        }
        else
        {
            Accept(summary, asker);
        }
    }

    private void Accept(JobSummary summary, IActorRef asker)
    {
        if (jobs.IsOfDeletedJob(summary))
        {
            Acknowledge(asker);
        }
        else if (jobs.IsWorthStoring(summary))
        {
            Persist(new JobListed { Summary = summary }, listed =>
            {
                jobs.Apply(listed.Summary);
                SnapshotEvery(Math.Max(LeastEventsBetweenSnapshots, jobs.All.Count), () => new CatalogSnapshot { Jobs = { jobs.All } });
                Acknowledge(asker);
            });
        }
        else
        {
            jobs.Apply(summary);
            Acknowledge(asker);
        }
    }

    private static void Acknowledge(IActorRef asker)
    {
        if (!asker.IsNobody())
        {
            asker.Tell(new Acknowledged());
        }
    }

    private void Doubt(string job)
    {
        if (jobs.Find(job) is not null && !checking.Contains(job))
        {
            Check(job, ActorRefs.Nobody);
        }
    }

    /// <summary>The answer is newer than all that is known now, whatever its revision, because the question is.</summary>
    private void Check(string job, IActorRef asker)
    {
        checking.Add(job);
        var known = jobs.Find(job)?.Revision;
        jobRegion().Ask<object>(new GetJob { Job = job }, CheckPatience).PipeTo(
            Self, success: answer => new Checked(job, known, answer, asker), failure: _ => new Checked(job, known, null, asker));
    }

    private void OnChecked(Checked check)
    {
        checking.Remove(check.Job);
        var isStillNewest = jobs.Find(check.Job)?.Revision == check.RevisionBefore;
        switch (check.Answer)
        {
            case JobSummary summary when isStillNewest:
                Accept(summary, check.Asker);
                break;
            case JobSummary summary:
                Note(summary, check.Asker);
                break;
            case Rejection when isStillNewest && check.RevisionBefore is not null:
                LogDropped(check.Job);
                Accept(new JobSummary { Job = check.Job, State = JobState.Absent }, check.Asker);
                break;
            case Rejection:
                Acknowledge(check.Asker);
                break;
        }
    }

    private void OnGetOutlook(GetOutlook get) => Sender.Tell(new Outlook
    {
        HasWorkers = workers.Values.Any(worker => !worker.Report.Draining),
        QueuePosition = jobs.QueuePositionOf(get.Job),
        OtherOpenJobs = jobs.OpenCount - (jobs.Find(get.Job)?.State is JobState.Running or JobState.Paused ? 1 : 0),
        CatalogLife = life,
    });

    private void OnWorkerReport(WorkerReport report)
    {
        workers[report.Address] = (report, ticks);
        Sender.Tell(jobs.Offered);
    }

    [LoggerMessage(LogLevel.Warning, "job {Job} is taken off the list: neither the database nor the store has it")]
    private partial void LogDropped(string job);

    /// <param name="Job">The job that was asked.</param>
    /// <param name="RevisionBefore">What the list had of it then.</param>
    /// <param name="Answer">Null if none came.</param>
    /// <param name="Asker">Who waits for the check, if anyone.</param>
    private sealed record Checked(string Job, long? RevisionBefore, object? Answer, IActorRef Asker) : INoSerializationVerificationNeeded;
}
