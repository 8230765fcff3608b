using Google.Protobuf;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

// An event about something that is gone, or already in that state, changes nothing. So events may be written without waiting for one
// another, and any report may be repeated.
internal sealed partial class JobLedger
{
    /// <summary>
    /// A task other than computing is given up when this many workers in a row have died on it. Nothing narrows such a task down, and a
    /// wave of lost machines must not be taken for its fault.
    /// </summary>
    public const int MostStrikes = 8;

    private const int LossesKept = 5;

    /// <summary>The task whose lease an event ends, if any.</summary>
    public static TaskKey? TaskEndedBy(IMessage happened) => happened switch
    {
        SegmentEnded ended => TaskKey.Split(ended.Segment),
        PieceFinished finished => TaskKey.Compute(finished.Piece),
        BatchRendered rendered => TaskKey.Render(rendered.Batch),
        RenderingFinished finished => TaskKey.Finish(finished.Rendering),
        _ => default(TaskKey?),
    };

    /// <summary>Whether what a worker or a client reports would change anything.</summary>
    public bool IsNews(IMessage happened) => happened switch
    {
        SourcePlanned planned => Input.IsNew(planned),
        BatchAdded added => Input.IsNext(added.Batch) || (Input.Find(added.Batch) is { } batch && batch.Segment.Damaged.Contains(batch)),
        SegmentEnded ended => Input.IsNew(ended),
        BatchDamaged damaged => !Definition.IsPrecut && Input.Find(damaged.Batch) is { IsReadable: true },
        PieceFinished finished => Results.Find(finished.Piece) is { Done: false },
        PieceReopened reopened => Results.Find(reopened.Piece) is { Done: true },
        BatchRendered rendered => rendered.Generation == Output.Generation && IsNeeded(TaskKey.Render(rendered.Batch)),
        RenderingFinished finished => finished.Generation == Output.Generation && IsNeeded(TaskKey.Finish(finished.Rendering)),
        RenderingFailed failed => Output.Find(failed.Rendering) is { Problem: null } entry && !IsReady(entry),
        PartDamaged { Batch: null } damaged => Output.Find(damaged.Rendering) is { Finished: true },
        PartDamaged damaged => Input.Find(damaged.Batch)?.PartOf(damaged.Rendering) is not null,
        _ => false,
    };

    /// <summary>Whether a splitter's report, which is no news by now, differs from what the ledger has.</summary>
    public bool Contradicts(IMessage happened) => happened switch
    {
        SourcePlanned planned => !Input.Has(planned),
        BatchAdded added => Input.Find(added.Batch) is null,
        SegmentEnded ended => Input.SegmentOf(ended.Segment)?.Length is null,
        _ => false,
    };

    public void Apply(IMessage happened)
    {
        switch (happened)
        {
            case JobCreated creation:
                Load(new JobSnapshot { Created = creation });
                Change(new JobStateChanged { State = JobState.Running, At = creation.At });
                break;
            case JobStateChanged change:
                Change(change);
                break;
            case RenderingRequested requested when Exists:
                Output.Request(requested.Rendering);
                Output.Halted = false;
                RequeueRendering();
                break;
            case PieceLost lost when Results.Find(lost.Piece) is { Done: false } piece:
                Lose(piece, lost);
                break;
            case TaskLost lost when IsNeeded(lost.Task):
                Lose(lost);
                break;
            case WorkerLoss loss:
                losses.Add(loss);
                losses.RemoveRange(0, Math.Max(0, losses.Count - LossesKept));
                break;
            case var _ when IsNews(happened):
                ApplyNews(happened);
                break;
        }

        if (TaskEndedBy(happened) is { } task)
        {
            // The report may have been stale, or have left something undone.
            Requeue(task);
        }

        RequeueFinishes();
    }

    private void ApplyNews(IMessage happened)
    {
        switch (happened)
        {
            case SourcePlanned planned:
                Input.Plan(planned).ForEach(segment => Requeue(TaskKey.Split(segment.First)));
                break;
            case BatchAdded added:
                Add(added);
                break;
            case SegmentEnded ended:
                Input.End(ended).ForEach(segment => segment.Batches.ForEach(Requeue));
                Conclude(TaskKey.Split(ended.Segment), ended.CpuMicroseconds, ended.At);
                break;
            case BatchDamaged damaged when Input.Find(damaged.Batch) is { } batch:
                batch.Segment.Damaged.Add(batch);
                retries++;
                Requeue(TaskKey.Split(batch.Segment.First));
                Requeue(batch);
                break;
            case PieceFinished finished when Results.Find(finished.Piece) is { } piece:
                Results.Finish(piece, finished.Refusals, finished.StoredBytes);
                Output.AddParts(piece.Batch, piece.Range == piece.Batch.Range ? finished.Parts : [], finished.Summary);
                versions.Add(finished.Version);
                Requeue(TaskKey.Render(piece.Batch.Range));
                Conclude(TaskKey.Compute(piece.Range), finished.CpuMicroseconds, finished.At);
                break;
            case PieceReopened reopened when Results.Find(reopened.Piece) is { } piece:
                Results.Reopen(piece);
                Output.Withdraw(piece.Batch);
                retries++;
                Requeue(TaskKey.Compute(piece.Range));
                Requeue(TaskKey.Render(piece.Batch.Range));
                state = State == JobState.Completed ? new JobStateChanged { State = JobState.Running } : state;
                break;
            case BatchRendered rendered:
                Output.AddParts(Input.Find(rendered.Batch)!, rendered.Parts, rendered.Summary);
                Conclude(TaskKey.Render(rendered.Batch), rendered.CpuMicroseconds, rendered.At);
                break;
            case RenderingFinished finished:
                Output.SetFinished(Output.Renderings[finished.Rendering], true, finished.Parts);
                Conclude(TaskKey.Finish(finished.Rendering), finished.CpuMicroseconds, finished.At);
                break;
            case RenderingFailed failed:
                GiveUp(Output.Renderings[failed.Rendering], failed.Problem, failed.At);
                break;
            case PartDamaged { Batch: null } damaged:
                Output.SetFinished(Output.Renderings[damaged.Rendering], false, []);
                retries++;
                break;
            case PartDamaged damaged when Input.Find(damaged.Batch) is { } batch:
                Output.RemovePart(batch, batch.PartOf(damaged.Rendering)!);
                retries++;
                Requeue(TaskKey.Render(batch.Range));
                break;
        }
    }

    private void Add(BatchAdded added)
    {
        if (Input.Find(added.Batch) is { } batch)
        {
            batch.Segment.Damaged.Remove(batch);
        }
        else
        {
            batch = Input.Add(added);
            Results.Add(batch.Range, batch);
        }

        Requeue(batch);
        Conclude(TaskKey.Split(batch.Segment.First), added.CpuMicroseconds, added.At);
        if (Definition.PlainLimit > 0 && Input.PlainBytes > Definition.PlainLimit)
        {
            Fail(
                $"the job's input, decompressed, is larger than the coordinator's limit of {Definition.PlainLimit:N0} bytes; "
                + "split the input, or raise --max-decompressed there and submit it again",
                added.At);
        }
        else if (Input.BatchCount > BatchCutter.MostBatches)
        {
            Fail($"a job may have {BatchCutter.MostBatches} batches; raise --batch-bases, or split the input", added.At);
        }
    }

    /// <summary>Books the progress of a task, which may have been the job's last.</summary>
    private void Conclude(TaskKey task, long cpu, long time)
    {
        cpuMicroseconds += cpu;
        strikes.Remove(task);
        CompleteIfDone(time);
    }

    private void CompleteIfDone(long time)
    {
        if (IsOpen && IsComputed && Output.Promised.All(IsReady))
        {
            state = new JobStateChanged { State = JobState.Completed, At = time };
        }
    }

    private void Change(JobStateChanged change)
    {
        var hadEnded = !IsOpen;
        state = change;
        Output.Halted = State is JobState.Cancelled or JobState.Failed;
        if (State == JobState.Deleted)
        {
            strikes.Clear();
            Load(new JobSnapshot { Created = new JobCreated { Definition = new JobDefinition(), At = created.At } });
        }
        else if (State == JobState.Running && hadEnded)
        {
            // A retry gives all that was given up another chance.
            strikes.Clear();
            Output.Renderings.ToList().ForEach(entry => entry.Problem = null);
            RequeueRendering();
        }

        // The last results may have come in while the job was cancelled, or just before this event.
        CompleteIfDone(change.At);
    }

    private void Fail(string problem, long time)
    {
        // A completed job fails too, if a batch is damaged and cannot be cut again.
        if (IsOpen || State == JobState.Completed)
        {
            Change(new JobStateChanged { State = JobState.Failed, Problem = problem, At = time });
        }
    }

    private void GiveUp(RenderingEntry entry, string problem, long time)
    {
        entry.Problem = problem;
        RequeueRendering();
        if (Output.Promised.Contains(entry))
        {
            Fail(problem, time);
        }
    }

    private void Lose(Piece piece, PieceLost lost)
    {
        retries++;
        piece.Suspicion = lost.Suspicion;
        if (lost.SplitSize > 0)
        {
            Queue.Remove(TaskKey.Compute(piece.Range));
            Results.CutUp(piece, lost.SplitSize);
        }

        foreach (var part in Results.PiecesOf(piece.Batch).Where(part => part.Range.Overlap(piece.Range).Count > 0))
        {
            Requeue(TaskKey.Compute(part.Range));
        }
    }

    private void Lose(TaskLost lost)
    {
        TaskKey task = lost.Task;
        retries++;
        Requeue(task);
        if (!lost.Blamed || (strikes[task] = strikes.GetValueOrDefault(task) + 1) < MostStrikes)
        {
            return;
        }

        strikes.Remove(task);
        var toll = $"{MostStrikes} workers in a row were lost while they";
        const string remedy = "see the job's status for the cause; if it is memory, give them more and try again";
        if (task.Stage == Stage.Split)
        {
            Fail($"{toll} read {Input.NameOf(task.First)}; {remedy}", lost.At);
            return;
        }

        var renderings = task.Stage == Stage.Finish ? [Output.Find(task.First)!] : Output.LackedBy(Input.Find(task.Records)!).ToList();
        renderings.ForEach(entry => GiveUp(entry, $"{toll} wrote an output; {remedy}", lost.At));
    }
}
