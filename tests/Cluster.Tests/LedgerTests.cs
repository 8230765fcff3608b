using Ribomesh.Coordinator.Jobs;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Cluster.Tests;

/// <summary>A job's decisions, without Akka.</summary>
public class LedgerTests
{
    [Fact]
    public void A_silent_workers_batch_goes_to_another_and_its_late_result_counts_once()
    {
        var job = new LedgerJob(10, 10);
        var lease = job.Ask("frozen")!;
        Assert.Equal(new RecordRange(10, 10), job.Ask("other")!.Records());
        job.Finish(new RecordRange(10, 10));
        Assert.Null(job.Ask("other"));

        job.Pass(LeaseTable.SilenceLimit);
        Assert.Equal(lease.Task, job.Ask("other")!.Task);
        Assert.Equal([lease.Task], job.Exchange("frozen", request => request.Held.Add(lease.Task)).Revoked);
        job.Finish(lease.Records(), refused: 2);
        job.Finish(lease.Records(), refused: 2);

        Assert.Equal(
            (JobState.Completed, 20, 2, 1), (job.Summary.State, job.Summary.Done, job.Summary.Refusals["empty"], job.Summary.Retries));
    }

    [Fact]
    public void A_lease_that_is_renewed_never_ends_and_one_that_never_arrived_is_freed_without_blame()
    {
        var job = new LedgerJob(10, 10);
        var (kept, unheard) = (job.Ask("worker")!, job.Ask("worker")!);
        for (var second = 0; second < 100; second++)
        {
            job.Pass(1);
            Assert.Empty(job.Exchange("worker", request => request.Held.Add(kept.Task)).Revoked);
        }

        Assert.Equal(unheard, job.Ask("other"));
        Assert.Equal(0, job.Summary.Retries);
    }

    [Fact]
    public void A_job_that_has_moved_leaves_workers_what_they_hold()
    {
        var job = new LedgerJob(10, 10);
        var lease = job.Ask("worker")!;
        job.Move();

        Assert.Null(job.Ask("quick"));
        Assert.Empty(job.Exchange("worker", request => request.Held.Add(lease.Task)).Revoked);
        job.Pass(LeaseTable.RecoveryPause);
        Assert.Equal(10, job.Ask("quick")!.Task.First);
    }

    [Fact]
    public void Workers_that_die_before_they_run_a_suspect_never_get_a_record_condemned()
    {
        var job = new LedgerJob(1);
        for (var death = 0; death < 20; death++)
        {
            Assert.NotEqual(LeaseKind.ReportCrashed, job.Ask("unlucky")!.Kind);
            job.Pass(LeaseTable.SilenceLimit);
        }
    }

    [Fact]
    public void Under_random_faults_every_record_is_counted_once_and_only_poison_is_condemned()
    {
        for (var seed = 0; seed < 200; seed++)
        {
            var random = new Random(seed);
            var job = new LedgerJob([.. Enumerable.Range(0, random.Next(1, 6)).Select(_ => random.Next(1, 3000))]);
            var poison = Enumerable.Range(0, random.Next(3)).Select(_ => random.NextInt64(job.Summary.Total)).ToHashSet();
            var (lives, stale) = (0, new List<RecordRange>());
            for (var step = 0; job.Ledger.State != JobState.Completed; step++)
            {
                Assert.True(step < 10_000, $"seed {seed} does not end");
                if (job.Ask("worker", lives) is not { } lease)
                {
                    job.Pass(1);
                    continue;
                }

                RecordRange piece = lease.Records();
                var fatal = lease.Kind != LeaseKind.ReportCrashed && poison.Any(record => record >= piece.First && record < piece.End);
                if (fatal)
                {
                    job.Exchange("worker", request => request.Isolated = lease.Kind == LeaseKind.Isolate ? lease.Task : null, lives++);
                }
                else if (random.Next(8) == 0)
                {
                    stale.Add(piece);
                    lives++;
                }
                else
                {
                    job.Finish(piece, refused: 1);
                }

                switch (random.Next(20))
                {
                    case 0:
                        job.Move();
                        break;
                    case 1 when stale.Count > 0:
                        job.Finish(stale[random.Next(stale.Count)], refused: 1);
                        break;
                    case 2 when step < 100 && lease.Kind != LeaseKind.ReportCrashed:
                        job.Record(new PieceReopened { Piece = piece });
                        break;
                }
            }

            var pieces = job.Ledger.Input.Batches.SelectMany(job.Ledger.Results.PiecesOf).ToList();
            Assert.Equal(RecordRange.FromSizes(pieces.Select(piece => piece.Range.Count)), pieces.Select(piece => piece.Range));
            Assert.Equal(
                (job.Summary.Total, job.Summary.Batches, pieces.Count),
                (job.Summary.Done, job.Summary.BatchesDone, job.Summary.Refusals["empty"]));
            Assert.Equal(poison.Order(), pieces.Where(piece => piece.Suspicion == Suspicion.Condemned).Select(piece => piece.Range.First));
            job.Move();
        }
    }

    [Fact]
    public void Every_action_may_be_repeated_and_a_job_that_runs_cannot_be_deleted()
    {
        var job = new LedgerJob(10);
        Assert.Null(JobControl.Decide(job.Ledger, JobAction.Delete, 0));
        (JobAction, JobState)[] steps =
        [
            (JobAction.Pause, JobState.Paused), (JobAction.Resume, JobState.Running), (JobAction.Cancel, JobState.Cancelled),
            (JobAction.Retry, JobState.Running), (JobAction.Cancel, JobState.Cancelled), (JobAction.Delete, JobState.Deleted),
        ];
        foreach (var (action, state) in steps)
        {
            job.Record(Assert.Single(JobControl.Decide(job.Ledger, action, 0)!));
            Assert.Equal(state, job.Ledger.State);
            Assert.Empty(JobControl.Decide(job.Ledger, action, 0)!);
            Assert.Equal(state == JobState.Running, job.Ask($"worker for {action}") is not null);
            job.Pass(LeaseTable.SilenceLimit);
        }
    }
}
