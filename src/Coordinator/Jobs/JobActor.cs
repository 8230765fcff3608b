using Akka.Actor;
using Akka.Persistence;
using Google.Protobuf;
using Microsoft.Extensions.Logging;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>One job, as a sharded entity. <see cref="JobLedger"/>, <see cref="LeaseTable"/> and <see cref="JobControl"/> decide.</summary>
internal sealed partial class JobActor : JournalledActor
{
    private const int LeastEventsBetweenSnapshots = 500;

    private readonly string id;
    private readonly IActorRef catalog;
    private readonly ILogger log;
    private readonly RateMeter rate = new();
    private JobLedger ledger = new();
    private LeaseTable leases;

    /// <summary>Whether the catalog was last told that the job has work. It then asks after the job by itself.</summary>
    private bool isWatched;

    public JobActor(string id, IActorRef catalog, JobArchive archive, TimeProvider time, ILogger log)
        : base(time, log)
    {
        this.id = id;
        this.catalog = catalog;
        this.archive = archive;
        this.log = log;
        leases = new LeaseTable(ledger, recovered: false, time);

        HandleArchive();
        Recover<RecoveryCompleted>(_ => TendArchive());
        Command<CreateJob>(OnCreate);
        Command<ControlJob>(control => ledger.State != JobState.Absent && control.Action == JobAction.Delete, OnControl);
        Command<IJobMessage>(_ => !ledger.Exists, _ => Reject(RejectionKind.NotFound, $"there is no job {id}; see `ribomesh job list`"));
        Command<LeaseRequest>(OnLeaseRequest);
        Command<ReportWork>(OnReport);
        Command<FinishPiece>(OnFinish);
        Command<GetJob>(get => Sender.Tell(Summary(get.Detailed)));
        Command<GetDefinition>(_ => Sender.Tell(ledger.Definition));
        Command<GetBatches>(get => Sender.Tell(BatchListing.List(ledger, get)));
        Command<GetPieces>(OnGetPieces);
        Command<GetPieceNeed>(get => Sender.Tell(new PieceNeed { Needed = ledger.Results.Find(get.Piece) is { Done: false } }));
        Command<GetRenderings>(_ => Sender.Tell(new RenderingList { Renderings = { ledger.Output.Renderings.Select(StateOf) } }));
        Command<RequestRendering>(OnRequestRendering);
        Command<ControlJob>(OnControl);
        Command<FailJob>(OnFail);
        Command<ReportDamagedResult>(OnDamagedResult);
    }

    public override string PersistenceId => $"job-{id}";

    protected override void Restore(object snapshot) => Load((JobSnapshot)snapshot);

    protected override void OnTick()
    {
        TendArchive();
        Record(leases.Tick());
        if (ledger.State == JobState.Running && (leases.Count > 0 || rate.PerSecond > 0))
        {
            rate.Sample(Time.Milliseconds(), ledger.Results.Done);
        }
        else
        {
            RestartRate();
        }
    }

    protected override void OnSnapshotSaved(long sequenceNumber)
    {
        base.OnSnapshotSaved(sequenceNumber);
        if (ledger.State == JobState.Deleted && sequenceNumber == LastSequenceNr)
        {
            DeleteMessages(sequenceNumber);
        }
    }

    private void OnRecovered()
    {
        leases = new LeaseTable(ledger, recovered: ledger.IsOpen, Time);
        RestartRate();
        StartClock();
        if (ledger.State != JobState.Absent)
        {
            TellCatalog();
        }
    }

    private void RestartRate()
    {
        rate.Reset();
        rate.Sample(Time.Milliseconds(), ledger.Results.Done);
    }

    private void OnCreate(CreateJob create)
    {
        if (ledger.State == JobState.Absent)
        {
            RecordAndAnswer([new JobCreated { Definition = create.Definition, At = Now }]);
        }
        else if (ledger.Definition.IsSameJobAs(create.Definition))
        {
            Sender.Tell(Summary());
        }
        else
        {
            Reject(RejectionKind.Conflict, $"the id {id} belongs to another job; choose a new one");
        }
    }

    private void OnControl(ControlJob control)
    {
        if (JobControl.Decide(ledger, control.Action, Now) is { } events)
        {
            RecordAndAnswer(events);
        }
        else
        {
            Reject(RejectionKind.Conflict, JobControl.WhyNot(id, control.Action, ledger.State));
        }
    }

    private void OnFail(FailJob fail) => RecordAndAnswer(JobControl.Fail(ledger, fail.Problem, Now));

    private void OnDamagedResult(ReportDamagedResult report) =>
        RecordAndAnswer(new PieceReopened { Piece = report.Piece } is var reopened && ledger.IsNews(reopened) ? [reopened] : []);

    private void OnLeaseRequest(LeaseRequest request)
    {
        var lost = new List<IMessage>();
        Sender.Tell(leases.Exchange(request, lost));
        Record(lost);
    }

    private void OnReport(ReportWork report)
    {
        if (report.Event is not { } happened)
        {
            Reject(RejectionKind.Conflict, "the coordinator is older than this worker; upgrade the coordinators first");
            return;
        }

        RecordNews(Dated(happened), () => new WorkNoted
        {
            Contradicted = ledger.Exists && ledger.Contradicts(happened),
            HeldBack = happened is BatchAdded added && ledger.Input.Find(added.Batch) is { } batch && leases.HoldsBack(batch.Segment),
        });
    }

    private void OnFinish(FinishPiece finish) => RecordNews(
        new PieceFinished { Piece = finish.Piece, Refusals = { finish.Refusals }, Version = finish.Version, At = Now },
        () => new Acknowledged());

    private void OnRequestRendering(RequestRendering request)
    {
        var known = ledger.Output.Find(request.Rendering);
        if (known is { Problem: null } && !ledger.Output.Halted)
        {
            Sender.Tell(StateOf(known));
        }
        else if (known is null && ledger.Output.Renderings.Count >= OutputLedger.MostRenderings)
        {
            Reject(
                RejectionKind.Conflict, $"job {id} has its limit of {OutputLedger.MostRenderings} different outputs; ask for one of those");
        }
        else
        {
            Persist(new RenderingRequested { Rendering = request.Rendering }, stored =>
            {
                Apply(stored);
                Sender.Tell(StateOf(ledger.Output.Find(request.Rendering)!));
            });
        }
    }

    private void OnGetPieces(GetPieces get)
    {
        if (ledger.Input.Find(get.Batch) is not { } batch)
        {
            Reject(RejectionKind.NotFound, $"job {id} has no batch {(RecordRange)get.Batch}");
            return;
        }

        var finished = batch.RecordsLeft == 0 ? ledger.Results.PiecesOf(batch) : [];
        Sender.Tell(new PieceList { State = ledger.State, Pieces = { finished.Select(piece => (Extent)piece.Range) } });
    }

    /// <summary>Times in the journal are the coordinator's, whatever a worker's clock says.</summary>
    private IMessage Dated(IMessage happened)
    {
        happened.Descriptor.FindFieldByName("at")?.Accessor.SetValue(happened, Now);
        return happened;
    }

    /// <summary>A report that is no news is stale, and is answered at once: the one that counts says the same.</summary>
    private void RecordNews(IMessage happened, Func<IMessage> answer)
    {
        if (!ledger.IsNews(happened))
        {
            Sender.Tell(answer());
            return;
        }

        if (JobLedger.TaskEndedBy(happened) is { } task)
        {
            leases.Drop(task);
        }

        // Reports that arrive during one write share the next, so the database's latency does not limit their rate.
        PersistAsync(happened, stored =>
        {
            Apply(stored);
            Sender.Tell(answer());
        });
    }

    private void Record(List<IMessage> lost)
    {
        if (lost.Count == 0)
        {
            return;
        }

        PersistAll(lost, stored =>
        {
            Apply(stored);
            if (stored is WorkerLoss loss)
            {
                LogLost(id, loss.Worker, loss.Cause);
            }
            else if (stored is PieceLost { Suspicion: Suspicion.Condemned, Piece.First: var record }
                && ledger.Input.SegmentOf(record) is { Offset: { } offset } segment)
            {
                LogCondemned(id, offset.Records + record - segment.First + 1, ledger.Input.NameOf(record));
            }
        });
    }

    private void RecordAndAnswer(IMessage[] events)
    {
        if (events.Length == 0)
        {
            Sender.Tell(Summary());
            return;
        }

        PersistAll(events, stored =>
        {
            Apply(stored);
            if (ReferenceEquals(stored, events[^1]))
            {
                Sender.Tell(Summary());
            }
        });
    }

    private void Apply(IMessage happened)
    {
        var before = ledger.State;
        ledger.Apply(happened);
        revision++;
        if (ledger.State != before)
        {
            TendArchive();
            leases.FollowState();
            RestartRate();
            LogState(id, ledger.State);
        }

        // The catalog asks after the jobs that have work, and must be told of the others.
        if (ledger.State != before || (ledger.State != JobState.Running && (!isWatched || LateTasks() == 0)))
        {
            TellCatalog();
        }

        SnapshotEvery(
            ledger.State == JobState.Deleted ? 1 : Math.Max(LeastEventsBetweenSnapshots, ledger.Results.Count / 2), Snapshot);
    }

    private void TellCatalog()
    {
        var summary = Summary();
        isWatched = summary.HasWork;
        catalog.Tell(summary);
    }

    private int LateTasks() => ledger.IsOpen ? 0 : leases.Outstanding;

    private JobSummary Summary(bool detailed = false)
    {
        var summary = ledger.Summarize(id, revision, detailed);
        (summary.Leases, summary.LateTasks) = (leases.Count, LateTasks());
        if (ledger.State == JobState.Running)
        {
            summary.Rate = rate.PerSecond;
        }

        if (summary.HasWork && summary.Problem.Length == 0)
        {
            summary.Problem = leases.Problem ?? "";
        }

        return summary;
    }

    private RenderingState StateOf(RenderingEntry entry) => new()
    {
        Id = entry.Id,
        Rendering = entry.Rendering,
        Ready = ledger.IsReady(entry),
        Problem = entry.Problem ?? "",
        Parts = { entry.Parts },
    };

    private void Reject(RejectionKind kind, string message) =>
        Sender.Tell(new Rejection { Job = id, Kind = kind, Message = message });

    [LoggerMessage(LogLevel.Information, "job {Job}: {State}")]
    private partial void LogState(string job, JobState state);

    [LoggerMessage(LogLevel.Warning, "job {Job}: worker {Worker} is gone, and others will take its work: {Cause}")]
    private partial void LogLost(string job, string worker, string cause);

    [LoggerMessage(LogLevel.Warning, "job {Job}: record {Number} of {Source} crashes workers, and will be reported as crashed")]
    private partial void LogCondemned(string job, long number, string source);
}
