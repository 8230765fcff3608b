using Akka.Actor;
using Akka.Hosting;
using Akka.Hosting.TestKit;
using Akka.Persistence.Hosting;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests.Actors;

/// <summary>A job whose files are moved to another id is one of which the journal knows nothing, as after a restore.</summary>
public sealed class JobArchiveTests : TestKit
{
    private readonly FakeTimeProvider time = new();
    private readonly Scratch scratch = new();
    private readonly FolderStore store;
    private readonly JobArchive archive;

    public JobArchiveTests()
    {
        var folder = new DataFolder(scratch.Folder);
        store = new FolderStore(folder, new DiskGuard(folder), new FolderLinks(time));
        archive = new JobArchive(store, NullLogger<JobArchive>.Instance);
    }

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public async Task A_change_of_state_is_copied_at_once_and_progress_now_and_then()
    {
        var job = await CreateAsync("a");
        await job.Ask<Acknowledged>(new FinishPiece { Job = "a", Piece = new Extent { First = 0, Count = 10 } }, Token);
        Assert.Equal(1, await archive.RevisionAsync("a", Token));
        await Wait.ForAsync(
            "the progress to be copied",
            () =>
            {
                time.Advance(JobActor.ArchiveInterval);
                return archive.RevisionAsync("a", Token);
            },
            revision => revision == 2);

        var paused = await job.Ask<JobSummary>(new ControlJob { Job = "a", Action = JobAction.Pause }, Token);
        await ArchivedAsync("a", paused.Revision);
        await store.CopyAsync(StoreKeys.Ledger("a"), StoreKeys.Ledger("b"), Token);
        var recovered = await Start("b").Ask<JobSummary>(new GetJob { Job = "b" }, Wait.Deadline, Token);
        Assert.Equal(new JobSummary(paused) { Job = "b" }, recovered);

        // From now on the journal has it too.
        await store.DeleteFolderAsync(StoreKeys.Job("b"), Token);
        Assert.Equal(recovered, await Start("b").Ask<JobSummary>(new GetJob { Job = "b" }, Wait.Deadline, Token));
        await ArchivedAsync("b", recovered.Revision);
    }

    [Fact]
    public async Task A_job_that_the_store_knows_as_deleted_stays_so_whatever_the_journal_has()
    {
        var job = await CreateAsync("a");
        await job.Ask<JobSummary>(new ControlJob { Job = "a", Action = JobAction.Cancel }, Token);
        await job.Ask<JobSummary>(new ControlJob { Job = "a", Action = JobAction.Delete }, Token);
        await Wait.ForAsync("the mark", () => archive.IsDeletedAsync("a", Token), marked => marked);

        await (await CreateAsync("b")).GracefulStop(Wait.Deadline);
        foreach (var id in new[] { "b", "never-seen" })
        {
            await store.CopyAsync(StoreKeys.Deleted("a"), StoreKeys.Deleted(id), Token);
            job = Start(id);
            Assert.Equal(RejectionKind.NotFound, (await job.Ask<Rejection>(new GetJob { Job = id }, Wait.Deadline, Token)).Kind);
            Assert.Equal(RejectionKind.Conflict, (await job.Ask<Rejection>(Creation(id), Token)).Kind);
        }
    }

    [Fact]
    public async Task Without_the_store_a_known_job_answers_and_an_unknown_one_is_not_denied()
    {
        await (await CreateAsync("a")).GracefulStop(Wait.Deadline);
        foreach (var id in new[] { "a", "b" })
        {
            // Opening a folder as a file fails, as everything does while a store is away.
            await store.DeleteAsync(StoreKeys.Ledger(id), Token);
            Directory.CreateDirectory(store.PathOf(StoreKeys.Ledger(id)));
        }

        Assert.Equal(JobState.Running, (await Start("a").Ask<JobSummary>(new GetJob { Job = "a" }, Wait.Deadline, Token)).State);
        var unknown = await WatchAsync(Start("b"));
        unknown.Tell(new GetJob { Job = "b" }, TestActor);
        await ExpectTerminatedAsync(unknown, Wait.Deadline, cancellationToken: Token);
    }

    [Fact]
    public void A_ledger_of_version_1_opens_and_no_damage_to_it_passes()
    {
        var bytes = File.ReadAllBytes(Checkout.PathOf("tests/Cluster.Tests/Fixtures/ledger-v1"));
        var summary = JobLedger.From(JobArchive.Decode(bytes)!).Summarize("a", 0);
        Assert.Equal((JobState.Completed, 100, "example", 7), (summary.State, summary.Done, summary.ReferenceName, summary.Priority));

        for (var i = 0; i < bytes.Length; i++)
        {
            Assert.Null(JobArchive.Decode(bytes.AsSpan(0, i)));
            bytes[i] ^= 1;
            Assert.Null(JobArchive.Decode(bytes));
            bytes[i] ^= 1;
        }
    }

    protected override void ConfigureAkka(AkkaConfigurationBuilder builder, IServiceProvider provider) =>
        ProtobufSerializer.Register(builder.WithInMemorySnapshotStore());

    protected override Task AfterAllAsync()
    {
        scratch.Dispose();
        return base.AfterAllAsync();
    }

    private static CreateJob Creation(string id) => new() { Job = id, Definition = new JobDefinition { BatchSizes = { 10, 10 } } };

    private IActorRef Start(string id) =>
        Sys.ActorOf(Props.Create(() => new JobActor(id, Sys.IgnoreRef, archive, time, NullLogger.Instance)));

    private async Task<IActorRef> CreateAsync(string id)
    {
        var job = Start(id);
        await ArchivedAsync(id, (await job.Ask<JobSummary>(Creation(id), Wait.Deadline, Token)).Revision);
        return job;
    }

    private Task<long> ArchivedAsync(string id, long revision) =>
        Wait.ForAsync("the copy in the store", () => archive.RevisionAsync(id, Token), archived => archived == revision);
}
