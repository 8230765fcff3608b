using Google.Protobuf;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>
/// Which worker holds which task of one job. It is not stored: workers say what they hold every second, and a job that has moved
/// believes them. Time is counted in ticks of a second, which do not pass while the coordinator is frozen.
/// </summary>
/// <param name="ledger">The job's tasks.</param>
/// <param name="recovered">Whether workers may hold tasks already. Then none is handed out until they have had time to say so.</param>
/// <param name="time">Only dates the events of a loss.</param>
internal sealed class LeaseTable(JobLedger ledger, bool recovered, TimeProvider time)
{
    /// <summary>A worker that is silent for this long is taken for dead.</summary>
    public const int SilenceLimit = 8;

    public const int RecoveryPause = 2;

    /// <summary>A piece that kills a worker is cut into this many. Every round costs a worker's life, so few and wide is best.</summary>
    public const int SplitWays = 32;

    /// <summary>
    /// While enough batches wait, splitting may be this many times as far as computing. So the first results do not wait for the
    /// splitting, and yet a damaged source is found, and the job's size known, in the first eighth of its time.
    /// </summary>
    public const int SplitLead = 8;

    /// <summary>Enough is a batch for each worker, and this many more.</summary>
    private const int SpareBatches = 2;

    /// <summary>A lease that its worker does not list for this long never reached it.</summary>
    private const int OmissionLimit = 3;

    /// <summary>Splitting feeds all the rest, and a client waits for what is rendered.</summary>
    private static readonly Stage[] Precedence = [Stage.Split, Stage.Finish, Stage.Render, Stage.Compute];

    private readonly Dictionary<string, Holder> holders = [];
    private readonly Dictionary<TaskKey, Holder> holderOf = [];
    private long now;

    public int Count => holderOf.Count;

    /// <summary>Tasks that are leased, or that a worker would get if it asked.</summary>
    public int Outstanding => Count + Precedence.Where(ledger.Offers).Sum(ledger.Queue.Count);

    /// <summary>What keeps a worker from working on this job, if one says so.</summary>
    public string? Problem => holders.Values.Select(holder => holder.Problem).FirstOrDefault(problem => problem is not null);

    /// <summary>Answers a worker. If it has restarted, the events of its former life's end are added to <paramref name="lost"/>.</summary>
    public LeaseReply Exchange(LeaseRequest request, List<IMessage> lost)
    {
        var reply = new LeaseReply();
        if (holders.TryGetValue(request.Worker, out var holder) && holder.Incarnation != request.Incarnation)
        {
            if (request.Incarnation < holder.Incarnation)
            {
                return reply;
            }

            Forfeit(holder, "it was restarted", lost);
            holder = null;
        }

        holder ??= holders[request.Worker] = new Holder(request.Worker, request.Incarnation);
        var isCapable = request.KnowsStages || ledger.Definition.IsPrecut;
        var problem = isCapable ? request.Problem : "its version of ribomesh is too old for this job; upgrade it";
        holder.LastHeard = now;
        holder.Problem = problem.Length > 0 ? $"worker {request.Worker}: {problem}" : null;
        holder.Isolated = request.Isolated is { } isolated ? (TaskKey)isolated : default(TaskKey?);
        holder.LikelyEnd = request.LikelyEnd;
        Renew(holder, request, reply);
        if (request.WantsMore && isCapable && (!recovered || now >= RecoveryPause) && Next(request) is { } next)
        {
            Hold(holder, next);
            reply.Lease = ledger.LeaseOf(next);
        }

        return reply;
    }

    /// <summary>Whether a segment is split far enough ahead of the computing for now.</summary>
    public bool HoldsBack(Segment segment)
    {
        // Blocked batches are no work until the segment before them ends, so they must not hold back that segment.
        var waiting = ledger.Queue.Count(Stage.Compute) + (segment.Offset is null ? ledger.Input.BlockedBatches : 0);

        // The holder of this segment may be the only worker left to split an earlier one, which it can take only when it has finished.
        var isInTheWay = ledger.Queue.First(Stage.Split)?.First < segment.First;
        return segment.Damaged.Count == 0
            && !isInTheWay
            && waiting >= holders.Count + SpareBatches
            && ledger.Input.Records > SplitLead * ledger.Results.Done;
    }

    /// <summary>Lets a second pass. The tasks of the events that it returns stay out of the queue until those are applied.</summary>
    public List<IMessage> Tick()
    {
        now++;
        var lost = new List<IMessage>();
        foreach (var holder in holders.Values.Where(holder => now - holder.LastHeard >= SilenceLimit).ToList())
        {
            Forfeit(holder, "it fell silent: it was killed, or it is frozen or cut off", lost);
        }

        return lost;
    }

    /// <summary>Ends the lease of a task, whoever has it, and keeps it out of the queue until its event is applied.</summary>
    public void Drop(TaskKey task)
    {
        ledger.Queue.Remove(task);
        if (holderOf.Remove(task, out var holder))
        {
            holder.Listed.Remove(task);
        }
    }

    /// <summary>Takes back, without blame, the leases that the job's new state does not allow.</summary>
    public void FollowState()
    {
        foreach (var task in holderOf.Keys.Where(task => !ledger.LetsKeep(task.Stage)).ToList())
        {
            PutBack(task);
        }
    }

    /// <summary>
    /// Only a piece that was running with no other beside it is blamed, so no record is reported for its neighbour's fault.
    /// </summary>
    private static PieceLost Judge(Piece piece, bool ranAlone) => (ranAlone, piece.Range.Count, piece.Suspicion) switch
    {
        (_, _, Suspicion.None) => new() { Piece = piece.Range, Suspicion = Suspicion.Suspect },
        (false, _, _) => new() { Piece = piece.Range, Suspicion = piece.Suspicion },
        (true, > 1, _) =>
            new() { Piece = piece.Range, Suspicion = Suspicion.Suspect, SplitSize = ((piece.Range.Count - 1) / SplitWays) + 1 },
        (true, _, Suspicion.Suspect) => new() { Piece = piece.Range, Suspicion = Suspicion.Accused },
        _ => new() { Piece = piece.Range, Suspicion = Suspicion.Condemned },
    };

    private void Renew(Holder holder, LeaseRequest request, LeaseReply reply)
    {
        foreach (TaskKey task in request.Held)
        {
            var isFree = !holderOf.ContainsKey(task) && ledger.IsNeeded(task);
            if (!ledger.LetsKeep(task.Stage) || !(holder.Listed.ContainsKey(task) || (isFree && ledger.Queue.Remove(task))))
            {
                reply.Revoked.Add(task);
                continue;
            }

            Hold(holder, task);
            if (task.Stage == Stage.Split && HoldsBack(ledger.Input.SegmentOf(task.First)!))
            {
                reply.HeldBack.Add(task);
            }
        }

        var omitted = holder.Listed.Where(entry => now - entry.Value >= OmissionLimit).Select(entry => entry.Key);
        foreach (var task in request.Released.Select(name => (TaskKey)name).Concat(omitted).ToList())
        {
            if (holder.Listed.ContainsKey(task))
            {
                PutBack(task);
            }
        }
    }

    /// <summary>Takes the most urgent task that this worker can do out of the queue.</summary>
    private TaskKey? Next(LeaseRequest request)
    {
        foreach (var stage in Precedence)
        {
            var isPossible = stage == Stage.Compute || (stage == Stage.Split ? request.CanSplit : request.KnowsStages);
            while (isPossible && ledger.Offers(stage) && ledger.Queue.First(stage) is { } task)
            {
                // A task that is leased is queued again, if it is still needed, when its lease ends.
                var isFree = !holderOf.ContainsKey(task) && ledger.IsNeeded(task);
                if (isFree && stage == Stage.Split && HoldsBack(ledger.Input.SegmentOf(task.First)!))
                {
                    break;
                }

                ledger.Queue.Remove(task);
                if (isFree)
                {
                    return task;
                }
            }
        }

        return null;
    }

    private void Hold(Holder holder, TaskKey task)
    {
        holder.Listed[task] = now;
        holderOf[task] = holder;
    }

    private void PutBack(TaskKey task)
    {
        Drop(task);
        ledger.Requeue(task);
    }

    private void Forfeit(Holder holder, string sign, List<IMessage> lost)
    {
        holders.Remove(holder.Address);
        var at = time.GetUtcNow().ToUnixTimeMilliseconds();
        if (holder.Listed.Count > 0)
        {
            lost.Add(new WorkerLoss { Worker = holder.Address, Cause = holder.LikelyEnd.Length > 0 ? holder.LikelyEnd : sign, At = at });
        }

        foreach (var task in holder.Listed.Keys.ToList())
        {
            Drop(task);
            if (task.Stage != Stage.Compute)
            {
                lost.Add(new TaskLost { Task = task, Blamed = holder.Isolated is null, At = at });
            }
            else if (ledger.Results.Find(task.Records) is { Done: false } piece)
            {
                lost.Add(Judge(piece, ranAlone: task == holder.Isolated));
            }
        }
    }

    private sealed class Holder(string address, long incarnation)
    {
        public string Address { get; } = address;

        public long Incarnation { get; } = incarnation;

        /// <summary>Its tasks, each with the tick at which it was granted or last listed.</summary>
        public Dictionary<TaskKey, long> Listed { get; } = [];

        public long LastHeard { get; set; }

        public TaskKey? Isolated { get; set; }

        public string? Problem { get; set; }

        public string LikelyEnd { get; set; } = "";
    }
}
