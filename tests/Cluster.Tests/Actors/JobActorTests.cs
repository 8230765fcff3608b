using Akka.Actor;
using Akka.Hosting;
using Akka.Hosting.TestKit;
using Akka.Persistence.Hosting;
using Google.Protobuf;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests.Actors;

/// <summary>A job's entity on a journal in memory, with a probe for the catalog and a clock that the test moves.</summary>
public sealed class JobActorTests : TestKit
{
    private const string Job = "job";

    private static readonly Extent Batch = new() { Count = 10 };

    private readonly FakeTimeProvider time = new();
    private readonly Scratch scratch = new();
    private IActorRef job = ActorRefs.Nobody;

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public async Task A_silent_splitter_is_named_and_replaced_and_a_job_that_has_moved_goes_on_after_its_last_batch()
    {
        await CreateAsync(new JobDefinition { Sources = { new Source { Name = "reads", Size = 100 } } });
        var first = await LeaseAsync("first");
        await ReportAsync(new SourcePlanned { Segments = { new SegmentPlan { Size = 100 } } });
        await ReportAsync(new BatchAdded { Batch = Batch, BytesRead = 25 });
        Assert.True((await ReportAsync(new BatchAdded { Batch = new Extent { Count = 7 } })).Contradicted);

        await PassAsync(LeaseTable.SilenceLimit - 1);
        Assert.Empty((await SummaryAsync()).Losses);
        await PassAsync(1);
        var loss = Assert.Single((await SummaryAsync()).Losses);
        Assert.Equal(("first", time.GetUtcNow().ToUnixTimeMilliseconds()), (loss.Worker, loss.At));

        await job.GracefulStop(Wait.Deadline);
        Start();
        Assert.Null(await LeaseAsync("second"));
        await PassAsync(LeaseTable.RecoveryPause);
        var second = await LeaseAsync("second");
        Assert.Equal((first!.Task, 10, 100), (second!.Task, second.NextRecord, second.Plan.Size));
        Assert.Equal((40, true), ((await SummaryAsync()).Total, (await SummaryAsync()).Splitting));
    }

    [Fact]
    public async Task The_catalog_hears_when_a_completed_job_has_an_output_to_render_and_when_that_is_done()
    {
        await CreateAsync(new JobDefinition { BatchSizes = { Batch.Count } });
        await ReportAsync(new PieceFinished { Piece = Batch });
        await ToldCatalogAsync(summary => summary is { State: JobState.Completed, HasWork: false });

        var request = new RequestRendering { Job = Job, Rendering = new Rendering { Spec = "report", ByBatch = true } };
        Assert.False((await AskAsync<RenderingState>(request)).Ready);
        await ToldCatalogAsync(summary => summary is { State: JobState.Completed, HasWork: true });
        var lease = await LeaseAsync("worker");
        Assert.Equal((Stage.Render, request.Rendering), (lease!.Task.Stage, lease.Renderings[0]));

        await ReportAsync(new BatchRendered { Batch = Batch, Parts = { new Part { Size = 5 } } });
        await ToldCatalogAsync(summary => summary is { HasWork: false, StoredBytes: 5 });
        Assert.True((await AskAsync<RenderingState>(request)).Ready);
    }

    protected override void ConfigureAkka(AkkaConfigurationBuilder builder, IServiceProvider provider) =>
        ProtobufSerializer.Register(builder.WithInMemorySnapshotStore());

    protected override Task AfterAllAsync()
    {
        scratch.Dispose();
        return base.AfterAllAsync();
    }

    private void Start()
    {
        var folder = new DataFolder(scratch.Folder);
        var store = new FolderStore(folder, new DiskGuard(folder), new FolderLinks(time));
        var archive = new JobArchive(store, NullLogger<JobArchive>.Instance);
        job = Sys.ActorOf(Props.Create(() => new JobActor(Job, TestActor, archive, time, NullLogger.Instance)));
    }

    private Task<JobSummary> CreateAsync(JobDefinition definition)
    {
        Start();
        return AskAsync<JobSummary>(new CreateJob { Job = Job, Definition = definition });
    }

    private Task<T> AskAsync<T>(IMessage question) => job.Ask<T>(question, Wait.Deadline, Token);

    private Task<JobSummary> SummaryAsync() => AskAsync<JobSummary>(new GetJob { Job = Job, Detailed = true });

    private Task<WorkNoted> ReportAsync(IMessage happened) => AskAsync<WorkNoted>(ReportWork.Of(Job, happened));

    private async Task<Lease?> LeaseAsync(string worker) =>
        (await AskAsync<LeaseReply>(new LeaseRequest { Job = Job, Worker = worker, WantsMore = true, KnowsStages = true, CanSplit = true }))
        .Lease;

    private async Task ToldCatalogAsync(Predicate<JobSummary> holds) =>
        await FishForMessageAsync(holds, Wait.Deadline, cancellationToken: Token);

    /// <summary>The entity sets its next tick only when it has handled the last, which the answer to a question proves.</summary>
    private async Task PassAsync(int seconds)
    {
        for (var i = 0; i < seconds; i++)
        {
            time.Advance(TimeSpan.FromSeconds(1));
            await SummaryAsync();
        }
    }
}
