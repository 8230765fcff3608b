using Akka.Actor;
using Akka.Persistence;
using Google.Protobuf;
using Microsoft.Extensions.Logging;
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

    public JobActor(string id, IActorRef catalog, TimeProvider time, ILogger log)
        : base(time, log)
    {
        this.id = id;
        this.catalog = catalog;
        this.log = log;
        leases = new LeaseTable(ledger, recovered: false);

        Recover<IMessage>(happened => ledger.Apply(happened));
        Recover<RecoveryCompleted>(_ => OnRecovered());
        Command<CreateJob>(OnCreate);
        Command<ControlJob>(control => ledger.State != JobState.Absent && control.Action == JobAction.Delete, OnControl);
        Command<IJobMessage>(_ => !ledger.Exists, _ => Reject(RejectionKind.NotFound, $"there is no job {id}; see `ribomesh job list`"));
        Command<LeaseRequest>(OnLeaseRequest);
        Command<FinishPiece>(OnFinish);
        Command<GetJob>(_ => Sender.Tell(Summary()));
        Command<GetDefinition>(_ => Sender.Tell(ledger.Definition));
        Command<GetPieces>(OnGetPieces);
        Command<GetPieceNeed>(get => Sender.Tell(new PieceNeed { Needed = ledger.Find(get.Piece) is { Done: false } }));
        Command<ControlJob>(OnControl);
        Command<FailJob>(OnFail);
        Command<ReportDamagedResult>(OnDamagedResult);
    }

    public override string PersistenceId => $"job-{id}";

    protected override void Restore(object snapshot) => ledger = JobLedger.From((JobSnapshot)snapshot);

    protected override void OnTick()
    {
        Record(leases.Tick());
        if (ledger.State == JobState.Running && (leases.Count > 0 || rate.PerSecond > 0))
        {
            rate.Sample(Time.Milliseconds(), ledger.Done);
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
        leases = new LeaseTable(ledger, recovered: ledger.IsOpen);
        RestartRate();
        StartClock();
        if (ledger.State != JobState.Absent)
        {
            catalog.Tell(Summary());
        }
    }

    private void RestartRate()
    {
        rate.Reset();
        rate.Sample(Time.Milliseconds(), ledger.Done);
    }

    private void OnCreate(CreateJob create)
    {
        if (ledger.State == JobState.Absent)
        {
            RecordAndAnswer([new JobCreated { Definition = create.Definition, At = Now }]);
        }
        else if (ledger.Definition.Equals(create.Definition))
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

    private void OnFail(FailJob fail) =>
        RecordAndAnswer(ledger.IsOpen ? [new JobStateChanged { State = JobState.Failed, Problem = fail.Problem, At = Now }] : []);

    private void OnDamagedResult(ReportDamagedResult report) =>
        RecordAndAnswer(ledger.Find(report.Piece) is { Done: true } ? [new PieceReopened { Piece = report.Piece }] : []);

    private void OnLeaseRequest(LeaseRequest request)
    {
        var lost = new List<PieceLost>();
        Sender.Tell(leases.Exchange(request, lost));
        Record(lost);
    }

    private void OnFinish(FinishPiece finish)
    {
        // A result for a piece that is done, or was split since, is stale. It holds the same rows as the one that counts.
        if (ledger.Find(finish.Piece) is not { Done: false } piece)
        {
            Sender.Tell(new Acknowledged());
            return;
        }

        leases.Drop(piece.Range);
        ledger.Take(piece);

        // Results that arrive during one write share the next, so the database's latency does not limit their rate.
        var finished = new PieceFinished { Piece = finish.Piece, Refusals = { finish.Refusals }, Version = finish.Version, At = Now };
        PersistAsync(finished, stored =>
        {
            Apply(stored);
            Sender.Tell(new Acknowledged());
        });
    }

    private void OnGetPieces(GetPieces get)
    {
        if (ledger.PiecesOf(get.Batch) is not { } pieces)
        {
            Reject(RejectionKind.NotFound, $"job {id} has no batch {(RecordRange)get.Batch}");
            return;
        }

        var finished = pieces.TrueForAll(piece => piece.Done) ? pieces : [];
        Sender.Tell(new PieceList { State = ledger.State, Pieces = { finished.Select(piece => (Extent)piece.Range) } });
    }

    private void Record(List<PieceLost> lost)
    {
        if (lost.Count == 0)
        {
            return;
        }

        PersistAll(lost, stored =>
        {
            Apply(stored);
            if (stored.Suspicion == Suspicion.Condemned)
            {
                LogCondemned(id, stored.Piece.First + 1);
            }
            else
            {
                LogLost(id, stored.Piece.First + 1, stored.Piece.First + stored.Piece.Count);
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
        if (!ledger.IsOpen)
        {
            leases.Clear();
        }

        // The catalog asks after running jobs, and must be told of the others.
        if (ledger.State != before || ledger.State != JobState.Running)
        {
            catalog.Tell(Summary());
        }

        if (ledger.State != before)
        {
            RestartRate();
            LogState(id, ledger.State);
        }

        SnapshotEvery(
            ledger.State == JobState.Deleted ? 1 : Math.Max(LeastEventsBetweenSnapshots, ledger.PieceCount / 4), ledger.ToSnapshot);
    }

    private JobSummary Summary()
    {
        var summary = ledger.Summarize(id, LastSequenceNr);
        summary.Leases = leases.Count;
        if (ledger.State == JobState.Running)
        {
            summary.Rate = rate.PerSecond;
            summary.Problem = leases.Problem ?? "";
        }

        return summary;
    }

    private void Reject(RejectionKind kind, string message) => Sender.Tell(new Rejection { Kind = kind, Message = message });

    [LoggerMessage(LogLevel.Information, "job {Job}: {State}")]
    private partial void LogState(string job, JobState state);

    [LoggerMessage(LogLevel.Warning, "job {Job}: the worker of records {First} to {Last} is gone; another will take them")]
    private partial void LogLost(string job, long first, long last);

    [LoggerMessage(LogLevel.Warning, "job {Job}: record {Number} crashes workers, and will be reported as crashed")]
    private partial void LogCondemned(string job, long number);
}
