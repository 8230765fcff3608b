using Akka.Actor;
using Akka.Cluster.Sharding;
using Akka.Hosting;
using Akka.Hosting.TestKit;
using Microsoft.Extensions.Time.Testing;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests.Actors;

public sealed class RegionTests : TestKit
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Regions_work_once_all_have_registered_and_the_first_to_stop_ends_the_node()
    {
        var (time, health, life) = (new FakeTimeProvider(), new RegionHealth(), new NodeLife());
        var (catalog, jobs) = (CreateTestProbe("catalog"), CreateTestProbe("jobs"));
        IActorRef[] regions = [catalog.Ref, jobs.Ref];
        var watch = Sys.ActorOf(Props.Create(() => new RegionWatch(regions, health, life, time)));

        var registered = new CurrentRegions([Address.AllSystems]);
        await catalog.ExpectMsgAsync<GetCurrentRegions>(Wait.Deadline, cancellationToken: Token);
        catalog.Reply(registered);
        await jobs.ExpectMsgAsync<GetCurrentRegions>(Wait.Deadline, cancellationToken: Token);
        jobs.Reply(new CurrentRegions([]));
        time.Advance(RegionWatch.AskInterval);
        await jobs.ExpectMsgAsync<GetCurrentRegions>(Wait.Deadline, cancellationToken: Token);
        Assert.False(health.AreWorking);

        jobs.Reply(registered);
        await Wait.ForAsync("working regions", () => health.AreWorking);

        Sys.Stop(jobs);
        await Wait.ForAsync("the failure to show", () => !health.AreWorking);
        await watch.Ask<ActorIdentity>(new Identify(0), Token);
        Assert.False(life.Ended.IsCompleted);
        time.Advance(RegionWatch.Grace);
        Assert.Contains("region 'jobs", (await life.Ended.WaitAsync(Wait.Deadline, Token)).Reason);
    }

    [Fact]
    public async Task No_entity_is_made_before_admission_and_its_messages_return_to_the_shard_afterwards()
    {
        var admitted = new TaskCompletionSource();
        var shard = CreateTestProbe();
        var standIn = Usher.Until(admitted.Task, () => throw new InvalidOperationException("The entity would open the journal."));
        var usher = await shard.ChildActorOfAsync(standIn, Token);
        usher.Tell(new GetJob { Job = "first" }, TestActor);
        usher.Tell(new GetJob { Job = "second" }, TestActor);
        await usher.Ask<ActorIdentity>(new Identify(0), Token);
        Assert.False(shard.HasMessages);

        admitted.SetResult();

        await shard.ExpectMsgAsync<Passivate>(Wait.Deadline, cancellationToken: Token);
        Assert.Equal("first", (await shard.ExpectMsgAsync<GetJob>(Wait.Deadline, cancellationToken: Token)).Job);
        Assert.Equal("second", (await shard.ExpectMsgAsync<GetJob>(Wait.Deadline, cancellationToken: Token)).Job);
        Assert.Equal(TestActor, shard.LastSender);
        Assert.Same(Props.Empty, Usher.Until(admitted.Task, () => Props.Empty));
    }

    protected override void ConfigureAkka(AkkaConfigurationBuilder builder, IServiceProvider provider)
    {
    }
}
