using Akka.Actor;
using Akka.Hosting;
using Akka.Hosting.TestKit;
using Akka.Remote;
using Akka.TestKit;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Hosting.Membership;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests.Membership;

/// <summary>One watch on a clock that the test moves. Probes stand for its agent and for all other nodes.</summary>
public sealed class MembershipWatchTests : TestKit
{
    private static readonly Peer A = Seed("a"), B = Seed("b"), C = Seed("c"), Worker = new("w:1", 4) { IsUp = true };

    private readonly FakeTimeProvider time = new();
    private readonly NodeLife life = new();
    private IActorRef watch = ActorRefs.Nobody;
    private TestProbe agent = null!, others = null!;
    private volatile string? dead;

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public async Task A_seed_tells_a_member_why_and_by_whom_it_is_removed_and_then_downs_it()
    {
        await StartAsync(A, A, B, C, Worker);
        await TickAsync(Pace.Newcomer, PulseOf(B), PulseOf(C), PulseOf(Worker));
        await TickAsync(Pace.Lost - 2, PulseOf(B, lost: Worker), PulseOf(C, lost: Worker));
        Assert.Empty(Sent<ClusterAgent.Down>(agent));

        await TickAsync(1, PulseOf(B, lost: Worker), PulseOf(C, lost: Worker));

        Assert.Equal(Worker, Assert.Single(Sent<ClusterAgent.Down>(agent)).Member);
        var notice = Assert.Single(Sent<RemovalNotice>(others));
        Assert.Equal((Worker.Id, "no seed (a:1, b:1, c:1) had contact with it for 8 s"), (notice.Member, notice.Reason));
    }

    [Fact]
    public async Task A_newcomer_that_is_slow_to_make_contact_is_spared_for_a_while_but_not_a_coordinator_that_has_been_at_work()
    {
        Peer slow = new("s:1", 5) { IsCoordinator = true }, working = new("k:1", 6) { IsCoordinator = true, IsUp = true };
        await StartAsync(A, A, B, slow, working, Worker);
        await TickAsync(1, PulseOf(B), PulseOf(working), PulseOf(Worker));
        await TickAsync(Pace.Newcomer - 2, PulseOf(B, slow, working, Worker));
        Assert.Equal([working], Sent<ClusterAgent.Down>(agent).Select(down => down.Member).Distinct());

        await TickAsync(1, PulseOf(B, slow, working, Worker));

        Assert.Equal(3, Sent<ClusterAgent.Down>(agent).Count);
    }

    [Fact]
    public async Task A_node_that_was_frozen_blames_itself_and_not_the_seeds()
    {
        await StartAsync(Worker, A, B, C, Worker);
        await TickAsync(2, PulseOf(A));
        time.Advance(TimeSpan.FromSeconds(12.5));
        watch.Tell(new RemovalNotice { Member = "w:1#3", Reason = "its predecessor died" });
        await SettleAsync();
        Assert.True(life.IsMember);

        watch.Tell(new RemovalNotice { Member = Worker.Id, Reason = "no seed (a:1, b:1) had contact with it for 8 s" });

        Assert.Equal(
            (NodeEnd.CutOff, "the cluster removed this node, because no seed (a:1, b:1) had contact with it for 8 s; "
                + "this process stood still for 12 s, frozen or starved of CPU"),
            await life.Ended.WaitAsync(Wait.Deadline, Token));
    }

    [Theory]
    [InlineData(false, "no contact with the seeds (a:1, b:1, c:1): either they have stopped, or its own network is cut")]
    [InlineData(true, "contact with (a:1) have no quorum, which takes 2 of 3; it has none with b:1, c:1")]
    public async Task A_node_without_a_quorum_says_what_it_has_seen_and_downs_itself(bool hearsOne, string reason)
    {
        await StartAsync(Worker, A, B, C, Worker);
        await TickAsync(Pace.Newcomer, PulseOf(A), PulseOf(B), PulseOf(C));
        Pulse[] pulses = hearsOne ? [new Pulse { Sender = A.Id }] : [];
        await TickAsync(Pace.Lost - 2, pulses);
        Assert.True(life.IsMember);

        await TickAsync(1, pulses);

        Assert.EndsWith(reason, (await life.Ended.WaitAsync(Wait.Deadline, Token)).Reason);
        Assert.Equal(Worker, Assert.Single(Sent<ClusterAgent.Down>(agent)).Member);
    }

    [Fact]
    public async Task Only_a_seed_that_refuses_a_node_shows_that_it_was_removed()
    {
        await StartAsync(Worker, A, B, C, Worker);
        Sys.EventStream.Publish(new ThisActorSystemQuarantinedEvent(AddressOf("w"), AddressOf("stranger")));
        await SettleAsync();
        Assert.True(life.IsMember);

        Sys.EventStream.Publish(new ThisActorSystemQuarantinedEvent(AddressOf("w"), AddressOf("b")));

        Assert.EndsWith("as the seed b:1 says", (await life.Ended.WaitAsync(Wait.Deadline, Token)).Reason);
        static Address AddressOf(string host) => new("akka.tcp", "ribomesh", host, 1);
    }

    [Fact]
    public async Task A_new_seed_is_ready_once_a_member_with_a_stale_name_for_it_gets_through()
    {
        await StartAsync(A, A, B, C, Worker);
        await TickAsync(Pace.Lost + 4, PulseOf(B), PulseOf(C));
        Assert.False(life.IsKnownToAll);
        Assert.Empty(Sent<ClusterAgent.Down>(agent));

        await TickAsync(1, PulseOf(B), PulseOf(C), PulseOf(Worker));

        Assert.True(life.IsKnownToAll);
    }

    [Fact]
    public async Task A_connection_that_leads_to_the_wrong_node_is_dropped()
    {
        await StartAsync(Worker, A, B, C, Worker);
        await TickAsync(Pace.Broken, PulseOf(A), PulseOf(B), new Pulse { Sender = C.Id, UnheardTicks = Pace.Broken });

        Assert.Equal(C, Assert.Single(Sent<ClusterAgent.Reconnect>(agent)).Member);
    }

    // Like any actor, a probe answers when it is asked to identify itself.
    [Fact]
    public async Task A_node_of_the_first_release_stays_for_as_long_as_it_answers()
    {
        var (oldSeed, oldWorker) = (B with { SendsPulses = false }, Worker with { SendsPulses = false });
        await StartAsync(A, A, oldSeed, oldWorker);
        await TickAsync(Pace.Newcomer);
        Assert.Empty(Sent<ClusterAgent.Down>(agent));
        Assert.Empty(Sent<Pulse>(others));

        dead = Worker.Name;
        await TickAsync(Pace.Lost + 2);

        Assert.Equal([oldWorker], Sent<ClusterAgent.Down>(agent).Select(down => down.Member).Distinct());
    }

    protected override void ConfigureAkka(AkkaConfigurationBuilder builder, IServiceProvider provider)
    {
    }

    private static Peer Seed(string host) => new($"{host}:1", 1) { IsSeed = true, IsUp = true };

    private static Pulse PulseOf(Peer sender, params Peer[] lost)
    {
        var pulse = new Pulse { Sender = sender.Id, HasHeard = true, HasQuorum = sender.IsSeed };
        pulse.Silent.Add(lost.ToDictionary(peer => peer.Id, _ => Pace.Lost));
        return pulse;
    }

    /// <summary>A probe runs on its sender's thread, so it has all that the watch has sent.</summary>
    private static List<T> Sent<T>(TestProbe probe)
    {
        var messages = new List<object>();
        while (probe.HasMessages)
        {
            messages.Add(probe.ReceiveOne(Wait.Deadline, Token));
        }

        return [.. messages.OfType<T>()];
    }

    private async Task StartAsync(Peer self, params Peer[] members)
    {
        (agent, others) = (CreateTestProbe(), CreateTestProbe());
        var settings = new NodeSettings { Host = self.Name[..1], Port = 1, Seeds = [new("a", 1), new("b", 1), new("c", 1)] };
        var wiring = new WatchWiring(self.Name, agent, name => name == dead ? Sys.DeadLetters : others.Ref);
        watch = Sys.ActorOf(Props.Create(() => new MembershipWatch(wiring, settings, life, time, NullLogger.Instance)));
        watch.Tell(new ClusterAgent.Members(self, members));
        await SettleAsync();
    }

    private async Task TickAsync(int ticks, params object[] arriving)
    {
        for (var tick = 0; tick < ticks; tick++)
        {
            Array.ForEach(arriving, message => watch.Tell(message));
            time.Advance(Pace.Tick);
            await SettleAsync();
        }
    }

    private Task<ActorIdentity> SettleAsync() => watch.Ask<ActorIdentity>(new Identify(0), Token);
}
