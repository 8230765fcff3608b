using Akka.Actor;
using Akka.Hosting;
using Akka.Hosting.TestKit;
using Akka.Persistence.Hosting;
using Akka.TestKit;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using Ribomesh.Coordinator.Catalog;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests.Actors;

public sealed class CatalogTests : TestKit
{
    private readonly FakeTimeProvider time = new();
    private TestProbe jobs = null!;
    private IActorRef catalog = null!;

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Jobs_over_the_limit_queue_by_priority_and_age_and_a_restart_keeps_the_order()
    {
        await StartAsync(places: 2);
        await AnnounceAsync(Job("a", 1), Job("b", 2), Job("c", 3), Job("low", 0, priority: -1));
        Assert.Equal(["a", "b"], (await OfferedAsync()).Jobs);

        await AnnounceAsync(Job("urgent", 4, priority: 5));
        await StartAsync(places: 2);
        var offered = await OfferedAsync();
        Assert.Equal(["urgent", "a"], offered.Jobs);
        Assert.Equal(new Dictionary<string, int> { ["urgent"] = 5 }, offered.Priorities);
        Assert.Equal(
            [("urgent", 0), ("c", 2), ("b", 1), ("a", 0), ("low", 3)], (await ListAsync()).Select(job => (job.Job, job.QueuePosition)));
        var outlook = await catalog.Ask<Outlook>(new GetOutlook { Job = "c" }, Token);
        Assert.Equal((2, 4), (outlook.QueuePosition, outlook.OtherOpenJobs));

        // Neither a paused job nor one that only renders holds a place.
        var rendering = Job("urgent", 4, JobState.Completed, revision: 2);
        rendering.LateTasks = 1;
        await AnnounceAsync(Job("a", 1, JobState.Paused, revision: 2), rendering);
        Assert.Equal(["b", "c", "urgent"], (await OfferedAsync()).Jobs);
    }

    [Fact]
    public async Task Each_second_it_wakes_the_jobs_that_have_places_and_in_time_forgets_a_silent_worker()
    {
        await StartAsync(places: 1);
        await AnnounceAsync(Job("first", 1), Job("queued", 2));
        await OfferedAsync();
        for (var tick = 0; tick < CatalogActor.WorkerSilenceLimit; tick++)
        {
            Assert.True((await catalog.Ask<Outlook>(new GetOutlook(), Token)).HasWorkers);
            time.Advance(TimeSpan.FromSeconds(1));
            Assert.Equal("first", (await jobs.ExpectMsgAsync<GetJob>(Wait.Deadline, cancellationToken: Token)).Job);
        }

        Assert.False((await catalog.Ask<Outlook>(new GetOutlook(), Token)).HasWorkers);
        Assert.False(jobs.HasMessages);
    }

    [Theory]
    [InlineData(9, "Completed")]
    [InlineData(3, "Running")]
    public async Task An_older_summary_counts_only_if_the_job_confirms_it(int confirmedRevision, string state)
    {
        await StartAsync(places: 1);
        await AnnounceAsync(Job("a", 1, JobState.Completed, revision: 9), Job("a", 1, revision: 3));
        Assert.Equal(JobState.Completed, Assert.Single(await ListAsync()).State);

        await jobs.ExpectMsgAsync<GetJob>(Wait.Deadline, cancellationToken: Token);
        var truth = Job("a", 1, Enum.Parse<JobState>(state), confirmedRevision);
        jobs.Reply(truth);
        await Wait.ForAsync("the job's word", ListAsync, listed => listed.Single().Equals(truth));
        await StartAsync(places: 1);
        Assert.Equal(truth, Assert.Single(await ListAsync()));
    }

    [Fact]
    public async Task A_job_that_no_longer_exists_leaves_the_list_and_may_return_unless_it_was_deleted()
    {
        await StartAsync(places: 1);
        await AnnounceAsync(Job("lost", 1), Job("deleted", 2), Job("deleted", 2, JobState.Deleted, revision: 2));
        var notFound = new Rejection { Job = "lost", Kind = RejectionKind.NotFound };
        catalog.Tell(notFound);
        await jobs.ExpectMsgAsync<GetJob>(Wait.Deadline, cancellationToken: Token);
        jobs.Reply(notFound);
        await Wait.ForAsync("an empty list", ListAsync, listed => listed.Count == 0);
        Assert.Empty((await OfferedAsync()).Jobs);

        await AnnounceAsync(Job("deleted", 2));
        var check = catalog.Ask<Acknowledged>(new CheckJob { Job = "lost" }, Token);
        await jobs.ExpectMsgAsync<GetJob>(Wait.Deadline, cancellationToken: Token);
        jobs.Reply(Job("lost", 1));
        await check;
        Assert.Equal("lost", Assert.Single(await ListAsync()).Job);
    }

    protected override void ConfigureAkka(AkkaConfigurationBuilder builder, IServiceProvider provider) =>
        ProtobufSerializer.Register(builder.WithInMemorySnapshotStore());

    private static JobSummary Job(string id, long submitted, JobState state = JobState.Running, long revision = 1, int priority = 0) =>
        new() { Job = id, SubmittedAt = submitted, State = state, Revision = revision, Priority = priority };

    /// <summary>Starts the catalog, or starts it again from its journal.</summary>
    private async Task StartAsync(int places)
    {
        await (catalog?.GracefulStop(Wait.Deadline) ?? Task.CompletedTask);
        jobs = CreateTestProbe();
        Func<IActorRef> region = () => jobs.Ref;
        var settings = new NodeSettings { OpenJobLimit = places };
        catalog = Sys.ActorOf(Props.Create(() => new CatalogActor(region, settings, time, NullLogger.Instance)));
        await ListAsync();
    }

    private async Task AnnounceAsync(params JobSummary[] summaries)
    {
        foreach (var summary in summaries)
        {
            await catalog.Ask<Acknowledged>(new AnnounceJob { Summary = summary }, Token);
        }
    }

    private Task<RunningJobs> OfferedAsync() => catalog.Ask<RunningJobs>(new WorkerReport { Address = "worker" }, Token);

    private async Task<List<JobSummary>> ListAsync() => [.. (await catalog.Ask<JobPage>(new ListJobs(), Wait.Deadline, Token)).Jobs];
}
