using Google.Protobuf;
using Microsoft.Extensions.Time.Testing;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Cluster.Tests;

/// <summary>Does what the job's actor does, with a list for a journal.</summary>
internal sealed class LedgerJob
{
    private readonly List<IMessage> journal = [];
    private readonly FakeTimeProvider time = new();

    public LedgerJob(params int[] batchSizes)
        : this(new JobDefinition { BatchSizes = { batchSizes } })
    {
    }

    public LedgerJob(JobDefinition definition)
    {
        Leases = new LeaseTable(Ledger, recovered: false, time);
        Record(new JobCreated { Definition = definition });
    }

    public JobLedger Ledger { get; private set; } = new();

    public LeaseTable Leases { get; private set; }

    public JobSummary Summary => Ledger.Summarize("job", 0, detailed: true);

    public void Record(IMessage happened)
    {
        var before = Ledger.State;
        journal.Add(happened);
        Ledger.Apply(happened);
        if (Ledger.State != before)
        {
            Leases.FollowState();
        }
    }

    /// <summary>Takes a worker's report, and says whether the ledger agrees with it.</summary>
    public bool Report(IMessage happened)
    {
        if (Ledger.IsNews(happened))
        {
            if (JobLedger.TaskEndedBy(happened) is { } task)
            {
                Leases.Drop(task);
            }

            Record(happened);
        }

        return !Ledger.Contradicts(happened);
    }

    public Lease? Ask(string worker, long incarnation = 0) => Exchange(worker, request => request.WantsMore = true, incarnation).Lease;

    public LeaseReply Exchange(string worker, Action<LeaseRequest> fill, long incarnation = 0)
    {
        var request = new LeaseRequest { Worker = worker, Incarnation = incarnation, KnowsStages = true, CanSplit = true };
        fill(request);
        var lost = new List<IMessage>();
        var reply = Leases.Exchange(request, lost);
        lost.ForEach(Record);
        return reply;
    }

    public void Finish(RecordRange piece, int refused = 0) =>
        Report(new PieceFinished { Piece = piece, Refusals = { ["empty"] = refused } });

    public void Pass(int seconds)
    {
        for (var i = 0; i < seconds; i++)
        {
            Leases.Tick().ForEach(Record);
        }
    }

    /// <summary>Recovers as on another coordinator. The events and a snapshot must both give what the job knew.</summary>
    public void Move()
    {
        var replayed = new JobLedger();
        journal.ForEach(replayed.Apply);
        var restored = JobLedger.From(JobSnapshot.Parser.ParseFrom(Ledger.ToSnapshot().ToByteArray()));
        Assert.All(
            [replayed, restored],
            ledger => Assert.Equal((Summary, Ledger.ToSnapshot()), (ledger.Summarize("job", 0, detailed: true), ledger.ToSnapshot())));
        Ledger = journal.Count % 2 == 0 ? restored : replayed;
        Leases = new LeaseTable(Ledger, recovered: true, time);
    }
}

internal static class LeaseExtensions
{
    public static RecordRange Records(this Lease lease) => ((TaskKey)lease.Task).Records;
}
