using System.Diagnostics.CodeAnalysis;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>
/// What the journal knows of a job, and the tasks that follow from it. It knows nothing of what the job's kind does in them.
/// JobLedger.Events.cs changes it.
/// </summary>
internal sealed partial class JobLedger
{
    private const int NamesInBrief = 3;
    private const int NamesInDetail = 100;

    /// <summary>A thousand brief summaries must fit in one message.</summary>
    private const int LongestNameInBrief = 200;

    private readonly SortedSet<string> versions = new(StringComparer.Ordinal);
    private readonly Dictionary<TaskKey, int> strikes = [];
    private readonly List<WorkerLoss> losses = [];
    private JobCreated created = new() { Definition = new JobDefinition() };
    private JobStateChanged state = new();
    private long retries;
    private long cpuMicroseconds;

    public JobLedger() => Load(new JobSnapshot { Created = created });

    public JobState State => state.State;

    public bool Exists => State is not (JobState.Absent or JobState.Deleted);

    /// <summary>Whether the job has not ended.</summary>
    public bool IsOpen => State is JobState.Running or JobState.Paused;

    public JobDefinition Definition => created.Definition;

    public InputLedger Input { get; private set; }

    public ResultLedger Results { get; private set; }

    public OutputLedger Output { get; private set; }

    /// <summary>Holds every needed task that is not leased. It may also hold one that is, or one that is needed no longer.</summary>
    public TaskQueue Queue { get; private set; }

    /// <summary>Whether every record has its result.</summary>
    public bool IsComputed => Input.IsSplit && Results.Done == Input.Records;

    public static JobLedger From(JobSnapshot snapshot)
    {
        var ledger = new JobLedger { state = snapshot.State, retries = snapshot.Retries, cpuMicroseconds = snapshot.CpuMicroseconds };
        ledger.versions.UnionWith(snapshot.Versions);
        ledger.losses.AddRange(snapshot.Losses);
        foreach (var entry in snapshot.Strikes)
        {
            ledger.strikes[entry.Task] = entry.Count;
        }

        ledger.Load(snapshot);
        return ledger;
    }

    /// <summary>Whether a task is undone, and all that it reads is there.</summary>
    public bool IsNeeded(TaskKey task) => task.Stage switch
    {
        Stage.Split => Input.SegmentOf(task.First) is { NeedsSplitting: true } segment && segment.First == task.First,
        Stage.Compute => Results.Find(task.Records) is { Done: false, Batch.IsReadable: true },
        Stage.Render => Input.Find(task.Records) is { RecordsLeft: 0, IsReadable: true } batch && Output.LackedBy(batch).Any(),
        Stage.Finish => Output.Find(task.First) is { Rendering.NeedsFinish: true, Finished: false, Problem: null } entry
            && HasAllBatches(entry),
        _ => false,
    };

    /// <summary>Whether the job's state lets a task of this stage be handed out. What has ended can still be rendered.</summary>
    public bool Offers(Stage stage) => State switch
    {
        JobState.Running or JobState.Completed => true,
        JobState.Cancelled or JobState.Failed => !Output.Halted && stage is Stage.Render or Stage.Finish,
        _ => false,
    };

    /// <summary>A paused job lets workers finish what they hold, but for a segment, which might take hours.</summary>
    public bool LetsKeep(Stage stage) => State == JobState.Paused ? stage != Stage.Split : Offers(stage);

    public bool IsReady(RenderingEntry entry) => entry.Rendering.NeedsFinish ? entry.Finished : HasAllBatches(entry);

    /// <summary>Puts a task in the queue if it is needed, and otherwise takes it out.</summary>
    public void Requeue(TaskKey task) => Queue.Set(task, IsNeeded(task));

    /// <summary>All that a worker must know to do a task that is needed.</summary>
    public Lease LeaseOf(TaskKey task)
    {
        var lease = new Lease { Task = task, Generation = Output.Generation, JobBases = Input.Bases };
        switch (task.Stage)
        {
            case Stage.Split:
                var segment = Input.SegmentOf(task.First)!;
                (lease.Plan, lease.NextRecord) = (segment.Plan, segment.NextRecord);
                lease.Damaged.AddRange(segment.Damaged.Select(batch => (Extent)batch.Range).OrderBy(batch => batch.First));
                break;
            case Stage.Compute:
                var piece = Results.Find(task.Records)!;
                lease.Kind = piece.Suspicion switch
                {
                    Suspicion.None => LeaseKind.Ordinary,
                    Suspicion.Condemned => LeaseKind.ReportCrashed,
                    _ => LeaseKind.Isolate,
                };

                // A suspect is only computed, so that no record is blamed for what a writer does.
                Describe(piece.Batch, withRenderings: piece.Range == piece.Batch.Range && piece.Suspicion == Suspicion.None);
                break;
            case Stage.Render:
                var computed = Input.Find(task.Records)!;
                Describe(computed, withRenderings: true);
                lease.Pieces.AddRange(Results.PiecesOf(computed).Select(done => (Extent)done.Range));
                break;
            default:
                lease.Renderings[(int)task.First] = Output.Find(task.First)!.Rendering;
                break;
        }

        return lease;

        void Describe(BatchEntry batch, bool withRenderings)
        {
            (lease.Batch, lease.Offset) = (batch.Range, batch.Segment.Offset);
            foreach (var entry in withRenderings ? Output.LackedBy(batch) : [])
            {
                lease.Renderings[entry.Id] = entry.Rendering;
            }
        }
    }

    public JobSnapshot ToSnapshot() => new()
    {
        Created = created,
        State = state,
        Retries = retries,
        Versions = { versions },
        Pieces = { Results.ToSnapshots() },
        Input = Input.ToSnapshot(),
        Output = Output.ToSnapshot(),
        CpuMicroseconds = cpuMicroseconds,
        Losses = { losses },
        Strikes =
        {
            strikes.OrderBy(entry => (entry.Key.Stage, entry.Key.First))
                .Select(entry => new Strikes { Task = entry.Key, Count = entry.Value }),
        },
    };

    /// <param name="job">The job's id.</param>
    /// <param name="revision">How many events it has seen.</param>
    /// <param name="detailed">Whether to add what is too long for a list of jobs.</param>
    public JobSummary Summarize(string job, long revision, bool detailed = false) => new()
    {
        Job = job,
        Revision = revision,
        Name = Definition.Name,
        Kind = Definition.Kind,
        State = State,
        Total = Input.EstimatedRecords,
        Splitting = !Input.IsSplit,
        Split = Input.Records,
        Bases = Input.Bases,
        Done = Results.Done,
        Refusals = { Results.Refusals },
        Batches = Input.BatchCount,
        BatchesDone = Results.BatchesDone,
        Retries = retries,
        SubmittedAt = created.At,
        EndedAt = IsOpen ? 0 : state.At,
        Problem = state.Problem,
        Reference = Definition.Reference,
        ReferenceName = Definition.ReferenceName,
        Priority = Definition.Priority,
        Blobs = { Exists ? Definition.Blobs : [] },
        Versions = { versions },
        Inputs =
            { Definition.Sources.Take(detailed ? NamesInDetail : NamesInBrief).Select(source => detailed ? source.Name : Brief(source)) },
        InputCount = Definition.Sources.Count,
        CpuMicroseconds = cpuMicroseconds,
        StoredBytes = Input.StoredBytes + Results.StoredBytes + Output.StoredBytes,
        Losses = { detailed ? losses : losses.TakeLast(1) },
        Warnings = { detailed ? Input.Warnings : [] },
    };

    private static string Brief(Source source) =>
        source.Name.Length <= LongestNameInBrief ? source.Name : "..." + source.Name[^LongestNameInBrief..];

    private bool HasAllBatches(RenderingEntry entry) =>
        IsComputed && (!entry.Rendering.ByBatch || entry.BatchesRendered == Input.BatchCount);

    [MemberNotNull(nameof(Input), nameof(Results), nameof(Output), nameof(Queue))]
    private void Load(JobSnapshot snapshot)
    {
        created = snapshot.Created;
        Input = new InputLedger(Definition, snapshot.Input);
        Output = new OutputLedger(Definition, snapshot.Output, Input.Batches);
        Results = new ResultLedger();
        Queue = new TaskQueue();
        if (snapshot.Pieces.Count > 0)
        {
            Results.Restore(snapshot.Pieces, Input);
        }
        else
        {
            foreach (var batch in Input.Batches)
            {
                Results.Add(batch.Range, batch);
            }
        }

        foreach (var segment in Input.Segments)
        {
            Requeue(TaskKey.Split(segment.First));
            segment.Batches.ForEach(Requeue);
        }

        RequeueFinishes();
    }

    private void Requeue(BatchEntry batch)
    {
        foreach (var piece in Results.PiecesOf(batch))
        {
            Requeue(TaskKey.Compute(piece.Range));
        }

        Requeue(TaskKey.Render(batch.Range));
    }

    private void RequeueRendering()
    {
        foreach (var batch in Input.Batches)
        {
            Requeue(TaskKey.Render(batch.Range));
        }
    }

    private void RequeueFinishes()
    {
        foreach (var entry in Output.Renderings)
        {
            Requeue(TaskKey.Finish(entry.Id));
        }
    }
}
