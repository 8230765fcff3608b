using System.Threading.Channels;
using Akka.Actor;
using Akka.Hosting;
using Akka.Hosting.TestKit;
using Google.Protobuf;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;
using Ribomesh.Worker;

namespace Ribomesh.Cluster.Tests.Actors;

/// <summary>A worker's session, with a probe for its job, a kind whose tasks the test ends, and a clock that the test moves.</summary>
public sealed class JobSessionTests : TestKit
{
    private static readonly TaskName Piece = TaskKey.Compute(new(0, 10)), Segment = TaskKey.Split(0);

    private readonly FakeTimeProvider time = new();
    private readonly Channel<Started> started = Channel.CreateUnbounded<Started>();

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public async Task It_renews_what_it_holds_repeats_a_report_until_it_is_noted_and_ends_only_then()
    {
        using var pool = new ComputePool(1);
        var (session, run) = Start(pool);
        var (task, end) = await GrantAsync(Piece);

        session.End();
        var renewal = await AnswerUntilAsync(request => !request.WantsMore);
        Assert.Equal([Piece], renewal.Held);

        var reporting = task.ReportAsync(new PieceFinished());
        await NextAsync<ReportWork>();
        Reply(Link.Silence);
        await NextAsync<ReportWork>();
        Assert.False(run.IsCompleted);
        Reply(new WorkNoted());
        await reporting;
        end.SetResult();

        Assert.Empty((await AnswerUntilAsync(request => request.Released.Count > 0)).Held);
        await run.WaitAsync(Wait.Deadline, Token);
    }

    [Fact]
    public async Task A_segment_waits_while_it_is_held_back_is_finished_to_make_way_and_is_given_back_at_the_end()
    {
        using var pool = new ComputePool(1);
        var (session, run) = Start(pool);
        var (task, _) = await GrantAsync(Segment);

        Assert.False((await AnswerUntilAsync(_ => true, new LeaseReply { HeldBack = { Segment } })).CanSplit);
        await Wait.ForAsync("the answer to count", () => task.HeldBack);
        var waiting = task.WaitWhileHeldBackAsync();
        await AnswerUntilAsync(_ => true, new LeaseReply { HeldBack = { Segment } });
        Assert.False(waiting.IsCompleted);

        session.MakeWay();
        await AnswerUntilAsync(_ => waiting.IsCompleted, new LeaseReply { HeldBack = { Segment } });
        Assert.False(session.TakesAPlace || task.Revoked.IsCancellationRequested);

        session.End();
        Assert.Equal([Segment], (await AnswerUntilAsync(request => request.Released.Count > 0)).Released);
        await run.WaitAsync(Wait.Deadline, Token);
    }

    [Fact]
    public async Task A_fault_of_this_worker_gives_the_task_back_with_its_cause_and_one_of_the_job_fails_it()
    {
        using var pool = new ComputePool(1);
        var (_, run) = Start(pool);
        (await GrantAsync(Piece)).End.SetException(new IOException("the disk is full"));

        Assert.Equal("the disk is full", (await AnswerUntilAsync(request => request.Released.Count > 0)).Problem);
        var failedAt = time.GetUtcNow();
        await Wait.ForAsync("the pause to end", () => Advance() && run.IsCompleted);
        Assert.True(time.GetUtcNow() - failedAt >= TimeSpan.FromMilliseconds(JobSession.PauseAfterFailure));

        Start(pool);
        (await GrantAsync(Piece)).End.SetException(new UnworkableJobException("reads.gz is truncated"));
        Assert.Equal("reads.gz is truncated", (await NextAsync<FailJob>()).Problem);
    }

    protected override void ConfigureAkka(AkkaConfigurationBuilder builder, IServiceProvider provider)
    {
    }

    private (JobSession Session, Task Run) Start(ComputePool pool)
    {
        var worker = new WorkerContext(new WorkerCapacity(1, 1L << 30), new Link(TestActor), pool, time, NullLogger.Instance);
        var session = new JobSession("job", worker, _ => Task.FromResult<IJobWork>(new Work(started.Writer)));
        return (session, session.RunAsync(Token));
    }

    private bool Advance()
    {
        time.Advance(TimeSpan.FromMilliseconds(JobSession.PauseWithoutWork));
        return true;
    }

    private async Task<Started> GrantAsync(TaskName task)
    {
        await AnswerUntilAsync(request => request.WantsMore, new LeaseReply { Lease = new Lease { Task = task } });
        return await started.Reader.ReadAsync(Token);
    }

    /// <summary>Gives every request for leases the same reply, and returns the first that satisfies <paramref name="holds"/>.</summary>
    private async Task<LeaseRequest> AnswerUntilAsync(Func<LeaseRequest, bool> holds, LeaseReply? reply = null)
    {
        while (true)
        {
            var request = await NextAsync<LeaseRequest>();
            var isIt = holds(request);
            Reply(reply ?? new LeaseReply());
            if (isIt)
            {
                return request;
            }
        }
    }

    /// <summary>Lets time pass until such a question comes. Requests for leases before it get nothing.</summary>
    private async Task<T> NextAsync<T>()
    {
        while (true)
        {
            await Wait.ForAsync("a question", () => HasMessages || !Advance());
            if (await ExpectMsgAsync<IMessage>(Wait.Deadline, cancellationToken: Token) is T question)
            {
                return question;
            }

            Reply(new LeaseReply());
        }
    }

    private void Reply(object answer) => LastSender.Tell(answer);

    private sealed record Started(HeldTask Task, TaskCompletionSource End);

    private sealed class Link(IActorRef job) : ICoordinatorLink
    {
        /// <summary>The reply that stands for none in time.</summary>
        public const string Silence = "silence";

        public string Address => "worker";

        public long Incarnation => 1;

        public async Task<object?> AskAsync(IMessage question, CancellationToken token) =>
            await job.Ask<object>(question, Wait.Deadline, token) is not Silence and var answer ? answer : null;
    }

    private sealed class Work(ChannelWriter<Started> started) : IJobWork
    {
        public Task OpenAsync(Lease lease) => Task.CompletedTask;

        public Task SplitAsync(HeldTask task) => ComputeAsync(task);

        public Task RenderAsync(HeldTask task) => ComputeAsync(task);

        public Task FinishAsync(HeldTask task) => ComputeAsync(task);

        public Task ComputeAsync(HeldTask task)
        {
            var end = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            started.TryWrite(new Started(task, end));
            return end.Task.WaitAsync(task.Revoked);
        }

        public ValueTask DisposeAsync() => ValueTask.CompletedTask;
    }
}
