using Google.Protobuf;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Cluster.Tests;

/// <summary>The decisions of a job that workers split, compute and render, without Akka.</summary>
public class StagedLedgerTests
{
    private const int BatchSize = 10, LinesPerRecord = 2;

    private static readonly Rendering Fetched = new() { Spec = "fetched", ByBatch = true };
    private static readonly Rendering Remote = new() { Spec = "remote", ByBatch = true, Destination = "s3://bucket/a" };
    private static readonly Rendering Whole = new() { Spec = "whole" };

    [Fact]
    public void Under_random_faults_every_record_is_listed_once_in_order_with_parts_of_its_final_result()
    {
        for (var seed = 0; seed < 200; seed++)
        {
            var random = new Random(seed);
            int[][] sources = [.. Enumerable.Range(0, random.Next(1, 4)).Select(_ => random.GetItems([0, 3, 10, 47], random.Next(1, 5)))];
            var cluster = new Workers(sources, random.GetItems([Fetched, Remote], 2).Distinct());
            var job = cluster.Job;
            for (var step = 0; step < 200 || job.Leases.Outstanding > 0 || job.Ledger.State != JobState.Completed; step++)
            {
                Assert.True(step < 20_000, $"seed {seed} does not end");
                cluster.Step($"worker {random.Next(4)}", random);
                Disturb(cluster, step < 200 ? random.Next(60) : step % 4 == 0 ? -1 : 4, random);
            }

            var ids = job.Ledger.Output.Renderings.Where(entry => entry.Rendering.ByBatch).Select(entry => entry.Id).ToList();
            var list = BatchListing.List(job.Ledger, new GetBatches { Renderings = { ids } });
            Assert.True(list.Last, $"seed {seed}");
            Assert.Equal(
                sources.SelectMany((source, number) => Enumerable.Range(0, source.Sum()).Select(record => (number, (long)record))),
                list.Batches.SelectMany(batch => Enumerable.Range(0, batch.Batch.Count).Select(
                    i => (RecordNumbers.SourceOf(batch.Batch.First),
                        batch.Offset.Records + (batch.Batch.First % RecordNumbers.MostRecordsInSegment) + i))));
            Assert.All(list.Batches, batch => Assert.All(batch.Parts, part => Assert.Equal(cluster.VersionOf(batch.Batch), part.Checksum)));
            Assert.All(job.Ledger.Output.Renderings, entry => Assert.True(job.Ledger.IsReady(entry), $"seed {seed}"));
            Assert.Equal((false, sources.Sum(source => source.Sum())), (job.Summary.Splitting, job.Summary.Total));
            job.Move();
        }
    }

    [Fact]
    public void Computing_starts_with_the_first_batch_and_splitting_keeps_only_so_far_ahead_of_it()
    {
        var cluster = new Workers([[10_000]], []);
        var job = cluster.Job;
        Assert.True(job.Summary is { Splitting: true, Total: > 0 }, "an autoscaler must see work before any worker has");
        var split = job.Ask("splitter")!;
        while (job.Exchange("splitter", request => request.Held.Add(split.Task)).HeldBack.Count == 0)
        {
            cluster.SplitOneBatch(split);
        }

        Assert.InRange(job.Summary.Batches, 1, 5);
        Assert.Equal(10_000, job.Summary.Total);
        var first = job.Ask("computer")!;
        Assert.Equal(new RecordRange(0, BatchSize), first.Records());

        job.Finish(first.Records());
        while (job.Exchange("splitter", request => request.Held.Add(split.Task)).HeldBack.Count == 0)
        {
            cluster.SplitOneBatch(split);
        }

        Assert.Equal(LeaseTable.SplitLead + 1, job.Summary.Batches);
    }

    [Fact]
    public void A_segment_is_computed_only_once_those_before_it_have_ended_and_never_holds_them_back()
    {
        var cluster = new Workers([[BatchSize, 10_000]], []);
        var job = cluster.Job;
        var first = job.Ask("slow")!;
        cluster.Plan(first);
        var second = job.Ask("quick")!;
        while (job.Exchange("quick", request => request.Held.Add(second.Task)).HeldBack.Count == 0)
        {
            cluster.SplitOneBatch(second);
        }

        Assert.Null(job.Ask("idle"));
        Assert.Empty(job.Exchange("slow", request => request.Held.Add(first.Task)).HeldBack);
        cluster.SplitOneBatch(first);
        cluster.SplitOneBatch(first);

        Assert.Equal(new Position(), job.Ask("idle")!.Offset);
        Assert.Equal(new Position { Records = BatchSize, Lines = BatchSize * LinesPerRecord }, job.Ask("idle")!.Offset);
    }

    [Fact]
    public void The_last_worker_is_not_held_back_on_a_segment_that_waits_for_one_whose_worker_has_died()
    {
        var cluster = new Workers([[BatchSize, 10_000]], []);
        var job = cluster.Job;
        cluster.Plan(job.Ask("doomed")!);
        var second = job.Ask("last")!;
        bool IsHeldBack() => job.Exchange("last", request => request.Held.Add(second.Task)).HeldBack.Count > 0;
        while (!IsHeldBack())
        {
            cluster.SplitOneBatch(second);
        }

        for (var silence = 1; silence <= LeaseTable.SilenceLimit; silence++)
        {
            job.Pass(1);
            Assert.Equal(silence < LeaseTable.SilenceLimit, IsHeldBack());
        }
    }

    [Fact]
    public void A_source_that_kills_every_worker_fails_the_job_with_its_name_but_progress_forgives_deaths()
    {
        var cluster = new Workers([[10_000]], []);
        var job = cluster.Job;
        for (var death = 1; job.Ledger.State == JobState.Running; death++)
        {
            var lease = job.Exchange("worker", request => (request.WantsMore, request.LikelyEnd) = (true, "out of memory")).Lease;
            if (death == JobLedger.MostStrikes)
            {
                cluster.SplitOneBatch(lease);
            }

            job.Pass(LeaseTable.SilenceLimit);
            Assert.Equal(death == (2 * JobLedger.MostStrikes) - 1, job.Ledger.State == JobState.Failed);
        }

        Assert.Contains("source 0", job.Summary.Problem);
        Assert.Equal("out of memory", job.Summary.Losses[^1].Cause);
    }

    [Fact]
    public void A_job_fails_at_the_batch_that_passes_the_limit_on_its_decompressed_size()
    {
        var job = new LedgerJob(new JobDefinition { Sources = { new Source { Size = 1 } }, PlainLimit = 100 });
        job.Report(new SourcePlanned { Segments = { new SegmentPlan { Size = 1 } } });

        job.Report(new BatchAdded { Batch = new RecordRange(0, 1), PlainBytes = 100 });
        Assert.Equal(JobState.Running, job.Ledger.State);
        job.Report(new BatchAdded { Batch = new RecordRange(1, 1), PlainBytes = 1 });
        Assert.Equal(JobState.Failed, job.Ledger.State);
        Assert.Contains("--max-decompressed", job.Summary.Problem);
    }

    [Fact]
    public void A_worker_of_the_first_version_gets_only_batches_that_a_client_has_cut()
    {
        var (staged, precut) = (new Workers([[5]], []).Job, new LedgerJob(5));
        static void AsOld(LeaseRequest request) => (request.WantsMore, request.KnowsStages, request.CanSplit) = (true, false, false);

        Assert.Null(staged.Exchange("old", AsOld).Lease);
        Assert.Contains("too old", staged.Leases.Problem);
        Assert.Equal(new Extent { Count = 5 }, Extent.Parser.ParseFrom(precut.Exchange("old", AsOld).Lease.Task.ToByteArray()));
    }

    [Fact]
    public void A_job_is_completed_only_when_its_outputs_on_S3_are_and_fails_with_them()
    {
        var job = new LedgerJob(new JobDefinition { BatchSizes = { 5 }, Renderings = { Fetched, Remote } });
        job.Finish(job.Ask("worker")!.Records());
        Assert.Equal([0, 1], job.Ask("worker")!.Renderings.Keys.Order());

        job.Report(new RenderingFailed { Rendering = 0, Problem = "only this output" });
        Assert.Equal(JobState.Running, job.Ledger.State);
        job.Report(new RenderingFailed { Rendering = 1, Problem = "access denied" });
        Assert.Equal((JobState.Failed, "access denied"), (job.Ledger.State, job.Summary.Problem));
    }

    private static void Disturb(Workers cluster, int fault, Random random)
    {
        var job = cluster.Job;
        var batch = job.Ledger.Input.Batches.ElementAtOrDefault(random.Next(job.Summary.Batches + 1));
        IMessage[] events = (fault, batch) switch
        {
            (0, not null) => [new BatchDamaged { Batch = batch.Range }],
            (1, not null) => [new PieceReopened { Piece = job.Ledger.Results.PiecesOf(batch).First().Range }],
            (2, not null) => [new PartDamaged { Rendering = random.Next(2), Batch = batch.Range }],
            _ => [],
        };
        Array.ForEach(events, happened => job.Report(happened));
        JobAction[] actions = fault switch
        {
            3 => [random.Next(2) == 0 ? JobAction.Pause : JobAction.Cancel],
            4 or 5 or 6 => [JobAction.Resume, JobAction.Retry],
            _ => [],
        };
        foreach (var action in actions)
        {
            Array.ForEach(JobControl.Decide(job.Ledger, action, 0) ?? [], job.Record);
        }

        switch (fault)
        {
            case 7:
                job.Move();
                break;
            case 8:
                job.Record(new RenderingRequested { Rendering = random.Next(2) == 0 ? Whole : Fetched });
                break;
            case 9 or 10:
                cluster.Freeze($"worker {random.Next(4)}");
                break;
            case 11 or 12 or 13:
                cluster.WakeZombie(random);
                break;
            case -1 or 14 or 15:
                job.Pass(1);
                break;
        }
    }

    /// <summary>Workers that follow the protocol, on sources that are only the numbers of records in their segments.</summary>
    private sealed class Workers(int[][] sources, IEnumerable<Rendering> renderings)
    {
        private readonly Dictionary<string, List<(Lease Lease, ulong Version)>> held = [];
        private readonly Dictionary<string, long> lives = [];
        private readonly List<(Lease Lease, ulong Version)> zombies = [];
        private readonly Dictionary<RecordRange, ulong> versions = [];
        private readonly HashSet<Lease> heldBack = new(ReferenceEqualityComparer.Instance);

        public LedgerJob Job { get; } = new(new JobDefinition
        {
            Sources = { sources.Select((source, i) => new Source { Name = $"source {i}", Size = source.Sum() }) },
            Renderings = { renderings },
        });

        /// <summary>How often a result of the batch has counted. A part carries the version that it was made of as its checksum.</summary>
        public ulong VersionOf(RecordRange batch) => versions.GetValueOrDefault(batch);

        public void Step(string worker, Random random)
        {
            var tasks = held.GetValueOrDefault(worker) ?? (held[worker] = []);
            var released = new List<TaskName>();
            if (tasks.Count > 0 && random.Next(tasks.Count) is var chosen && !heldBack.Contains(tasks[chosen].Lease) && Work(tasks[chosen]))
            {
                released.Add(tasks[chosen].Lease.Task);
                tasks.RemoveAt(chosen);
            }

            var reply = Job.Exchange(
                worker,
                request =>
                {
                    request.Held.AddRange(tasks.Select(task => task.Lease.Task));
                    request.Released.AddRange(released);
                    request.WantsMore = tasks.Count < 2;
                    request.CanSplit = !tasks.Exists(task => task.Lease.Task.Stage == Stage.Split);
                },
                lives.GetValueOrDefault(worker));
            tasks.RemoveAll(task => reply.Revoked.Contains(task.Lease.Task));
            heldBack.ExceptWith(tasks.Select(task => task.Lease));
            heldBack.UnionWith(tasks.Select(task => task.Lease).Where(kept => reply.HeldBack.Contains(kept.Task)));
            if (reply.Lease is { } lease)
            {
                tasks.Add((lease, lease.Batch is null ? 0 : VersionOf(lease.Batch)));
            }
        }

        /// <summary>The worker starts afresh, and what its former life held may still be handed in at any time.</summary>
        public void Freeze(string worker)
        {
            zombies.AddRange(held.GetValueOrDefault(worker) ?? []);
            held.Remove(worker);
            lives[worker] = lives.GetValueOrDefault(worker) + 1;
        }

        public void WakeZombie(Random random)
        {
            if (zombies.Count > 0)
            {
                Work(zombies[random.Next(zombies.Count)]);
            }
        }

        public void Plan(Lease lease)
        {
            var source = RecordNumbers.SourceOf(lease.Task.First);
            var planned =
                new SourcePlanned { Source = source, Segments = { sources[source].Select(size => new SegmentPlan { Size = size }) } };
            Assert.True(Job.Report(planned));
            lease.Plan = planned.Segments[0];
        }

        /// <summary>Returns whether the segment has ended.</summary>
        public bool SplitOneBatch(Lease lease)
        {
            if (lease.Plan is null)
            {
                Plan(lease);
            }

            var (first, size) = (lease.Task.First, lease.Plan!.Size);
            var batch = new RecordRange(lease.NextRecord, (int)Math.Min(BatchSize, first + size - lease.NextRecord));
            lease.NextRecord = batch.End;
            Assert.True(Job.Report(batch.Count > 0
                ? new BatchAdded { Batch = batch, BytesRead = batch.End - first }
                : new SegmentEnded { Segment = first, Length = new Position { Records = size, Lines = size * LinesPerRecord } }));
            return batch.Count == 0;
        }

        /// <summary>Returns whether the task has ended.</summary>
        private bool Work((Lease Lease, ulong Version) task)
        {
            var lease = task.Lease;
            IEnumerable<Part> Parts(ulong version) =>
                lease.Renderings.Keys.Select(id => new Part { Rendering = id, Checksum = version, Size = 1 });
            switch (lease.Task.Stage)
            {
                case Stage.Split when lease.Damaged.Count > 0:
                    return lease.Damaged.All(batch => Job.Report(new BatchAdded { Batch = batch }));
                case Stage.Split:
                    return SplitOneBatch(lease);
                case Stage.Compute:
                    var finished =
                        new PieceFinished { Piece = lease.Records(), Parts = { Parts(VersionOf(lease.Batch) + 1) }, StoredBytes = 1 };
                    versions[lease.Batch] = VersionOf(lease.Batch) + (Job.Ledger.IsNews(finished) ? 1UL : 0);
                    return Job.Report(finished);
                case Stage.Render:
                    return Job.Report(
                        new BatchRendered { Batch = lease.Batch, Generation = lease.Generation, Parts = { Parts(task.Version) } });
                default:
                    return Job.Report(new RenderingFinished { Rendering = (int)lease.Task.First, Generation = lease.Generation });
            }
        }
    }
}
