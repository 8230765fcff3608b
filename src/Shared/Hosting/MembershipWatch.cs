using Akka.Actor;
using Akka.Remote;
using Microsoft.Extensions.Logging;
using Ribomesh.Shared.Hosting.Membership;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Shared.Hosting;

/// <summary>How a <see cref="MembershipWatch"/> reaches the rest of the cluster.</summary>
/// <param name="Name">This node, as "HOST:PORT".</param>
/// <param name="Agent">Its <see cref="ClusterAgent"/>.</param>
/// <param name="WatchAt">The watch of the node with that name.</param>
internal sealed record WatchWiring(string Name, IActorRef Agent, Func<string, ICanTell> WatchAt);

/// <summary>
/// Runs on every node. It exchanges pulses, on a seed has <see cref="Downing"/> judge them, and tells <see cref="NodeLife"/> when this
/// node has joined and why its membership ends.
/// </summary>
internal sealed partial class MembershipWatch : ReceiveActor
{
    public const string ActorName = "membership";

    private const int MostDoublings = 6;

    private static readonly TimeSpan LeastPause = TimeSpan.FromSeconds(3), PauseRemembered = TimeSpan.FromSeconds(30);

    private readonly WatchWiring wiring;
    private readonly NodeSettings settings;
    private readonly NodeLife life;
    private readonly TimeProvider time;
    private readonly ILogger log;
    private readonly LinkTable table;
    private readonly SeedSearch search;
    private readonly HashSet<string> reportedSilent = [], removing = [];
    private ITimer? timer;
    private long lastTick;
    private (long Ended, TimeSpan Length)? pause;
    private bool wasAnchored;
    private int ticksAdrift;
    private int ticksAsMember;

    public MembershipWatch(WatchWiring wiring, NodeSettings settings, NodeLife life, TimeProvider time, ILogger log)
    {
        (this.wiring, this.settings, this.life, this.time, this.log) = (wiring, settings, life, time, log);
        table = new LinkTable(settings.Quorum);
        search = new SeedSearch(wiring.Name, settings);
        lastTick = time.GetTimestamp();

        Receive<Tick>(_ => OnTick());
        Receive<ClusterAgent.Members>(OnMembers);
        Receive<Pulse>(table.Hear);
        Receive<ActorIdentity>(OnIdentity);
        Receive<SeedCall>(_ => Sender.Tell(new SeedAnswer { Seed = wiring.Name, IsInCluster = table.Self is not null }));
        Receive<SeedAnswer>(search.Hear);
        Receive<RemovalNotice>(OnRemovalNotice);
        Receive<ThisActorSystemQuarantinedEvent>(OnShunned);
        Receive<ShuttingDown>(OnShuttingDown);
    }

    public static string NameOf(Address address) => $"{address.Host}:{address.Port}";

    protected override void PreStart()
    {
        Context.System.EventStream.Subscribe(Self, typeof(ThisActorSystemQuarantinedEvent));
        OnTick();
    }

    protected override void PostStop() => timer?.Dispose();

    private void OnTick()
    {
        NotePause();
        timer?.Dispose();
        timer = time.TellOnce(Self, new Tick(), Pace.Tick);
        wiring.Agent.Tell(new ClusterAgent.Look());
        if (table.Self is null)
        {
            SearchSeeds();
            return;
        }

        // A node that is draining or leaving is still a member, so it pulses and judges until its actor system ends.
        foreach (var (peer, pulse) in table.Tick())
        {
            wiring.WatchAt(peer.Name).Tell(peer.SendsPulses ? pulse : new Identify(peer.Id), Self);
        }

        ticksAsMember++;
        AttendToSilentLinks();
        Judge();
        CheckAnchor();
        CheckKnownToAll();
    }

    private void OnMembers(ClusterAgent.Members members)
    {
        // Akka empties the list as it shuts down. What was last known then explains the end.
        if (members.Self is null)
        {
            return;
        }

        table.SetMembers(members.Self, members.All);
        if (members.Self.IsUp && !life.Joined.IsCompleted)
        {
            LogJoined(wiring.Name);
            CheckKnownToAll();
            life.Join();
        }
    }

    /// <summary>
    /// All that a node of the first release can show is that it runs. An answer without a subject is from our own dead letters.
    /// </summary>
    private void OnIdentity(ActorIdentity answer)
    {
        if (!answer.Subject.IsNobody() && answer.MessageId is string member)
        {
            table.Hear(new Pulse { Sender = member, HasHeard = true, HasQuorum = true });
        }
    }

    private void SearchSeeds()
    {
        search.Tick();
        if (search.ShouldFound)
        {
            wiring.Agent.Tell(new ClusterAgent.Found());
            return;
        }

        foreach (var seed in search.OtherSeeds)
        {
            wiring.WatchAt(seed).Tell(new SeedCall(), Self);
        }

        if (search.Ticks == Pace.QuietOutside)
        {
            LogWaiting(search.Obstacle);
        }
        else if (search.Ticks == Pace.Outside << Math.Min(life.UnansweredBefore, MostDoublings))
        {
            life.End(NodeEnd.Unanswered, search.Obstacle);
        }
    }

    private void AttendToSilentLinks()
    {
        var silent = table.Links.Where(link => link.SilentTicks >= Pace.Broken && !link.Peer.IsDown).ToList();
        reportedSilent.IntersectWith(silent.Select(link => link.Peer.Id));
        foreach (var link in silent.Where(link => reportedSilent.Add(link.Peer.Id)))
        {
            if (link.IsOneWay)
            {
                LogOneWay(link.Peer.Name);
            }
            else
            {
                LogSilent(link.Peer.Name);
            }
        }

        // A stale name may have led to another node, which accepts the connection and would keep it for ever.
        foreach (var link in silent.Where(link => link.IsOneWay && ticksAsMember % Pace.Broken == 0))
        {
            wiring.Agent.Tell(new ClusterAgent.Reconnect(link.Peer));
        }
    }

    private void Judge()
    {
        if (!table.Self!.IsSeed)
        {
            return;
        }

        var verdict = Downing.Decide(table);
        wiring.Agent.Tell(new ClusterAgent.Suspect(verdict.Suspects));
        removing.IntersectWith(verdict.Removals.Select(removal => removal.Member.Id));
        foreach (var (member, reason) in verdict.Removals)
        {
            if (removing.Add(member.Id))
            {
                LogRemoving(member.Name, reason);
            }

            // A node that is only frozen finds the notice in its socket when it wakes.
            wiring.WatchAt(member.Name).Tell(new RemovalNotice { Member = member.Id, Reason = reason }, Self);
            wiring.Agent.Tell(new ClusterAgent.Down(member));
        }
    }

    private void CheckAnchor()
    {
        wasAnchored |= table.IsAnchored;
        ticksAdrift = table.IsAnchored ? 0 : ticksAdrift + 1;

        // The seeds spare a newcomer, and it is as patient with them. A seed that is alone in its cluster has founded it in vain.
        var isNewcomer = ticksAsMember < Pace.Newcomer && (table.Self!.IsOnlyWorker || !wasAnchored);
        var isLoneFounder = !wasAnchored && table.Members.Count(member => member.IsSeed) < settings.Quorum;
        if (isLoneFounder ? ticksAdrift > Pace.Gathering : ticksAdrift > Pace.WithoutQuorum && !isNewcomer)
        {
            GiveUp(WhyAdrift());
        }
    }

    /// <summary>
    /// A rolling restart goes on to the next seed once this one is ready, which must wait until nobody depends on that one.
    /// </summary>
    private void CheckKnownToAll()
    {
        if (!table.Self!.IsSeed || settings.Seeds.Count <= 1 || ticksAsMember >= Pace.StaleNames
            || (life.Joined.IsCompleted && table.Links.All(link => link.Peer.IsDown || link.IsProven)))
        {
            life.IsKnownToAll = true;
        }
    }

    private string WhyAdrift()
    {
        var live = table.LiveSeeds.Select(seed => seed.Peer.Name).Order(StringComparer.Ordinal).ToList();
        var missing = string.Join(", ", search.OtherSeeds.Except(live));
        return live.Count == 0
            ? $"this node has no contact with the seeds ({missing}): either they have stopped, or its own network is cut"
            : $"the seeds that this node has contact with ({string.Join(", ", live)}) have no quorum, "
                + $"which takes {settings.Quorum} of {settings.Seeds.Count}; it has none with {missing}";
    }

    private void OnRemovalNotice(RemovalNotice notice)
    {
        if (notice.Member == table.Self?.Id)
        {
            GiveUp($"the cluster removed this node, because {notice.Reason}");
        }
    }

    /// <summary>
    /// A seed refuses the connections of a member that has been removed. This is all that one learns which missed its notice.
    /// </summary>
    private void OnShunned(ThisActorSystemQuarantinedEvent refusal)
    {
        var name = NameOf(refusal.RemoteAddress);
        if (table.Members.Any(member => member.IsSeed && member.Name == name))
        {
            GiveUp($"the cluster removed this node while it was out of contact, as the seed {name} says");
        }
    }

    private void OnShuttingDown(ShuttingDown shutdown)
    {
        if (shutdown.IsLeaving)
        {
            life.End(NodeEnd.Stopped, "on a request to leave the cluster");
        }
        else if (ticksAdrift > 0 || RecentPause() >= Pace.Lost * Pace.Tick)
        {
            GiveUp("the cluster removed this node while it was out of contact with the seeds");
        }
        else
        {
            life.End(
                NodeEnd.Downed,
                $"the cluster removed this node on an operator's order, or for another process that joins as {wiring.Name}; "
                + "start it again");
        }

        Sender.Tell(Akka.Done.Instance);
    }

    /// <summary>Downing itself stops this node's jobs at once, and spares it the wait for a leave that nobody can grant.</summary>
    private void GiveUp(string reason)
    {
        var stoodStill = RecentPause() is { } length
            ? FormattableString.Invariant($"; this process stood still for {length.TotalSeconds:F0} s, frozen or starved of CPU")
            : "";
        life.End(NodeEnd.CutOff, reason + stoodStill);
        if (table.Self is { } self)
        {
            wiring.Agent.Tell(new ClusterAgent.Down(self));
        }
    }

    private void NotePause()
    {
        var (now, late) = (time.GetTimestamp(), time.GetElapsedTime(lastTick) - Pace.Tick);
        if (late >= LeastPause)
        {
            pause = (now, late);
        }

        lastTick = now;
    }

    private TimeSpan? RecentPause()
    {
        NotePause();
        return pause is var (ended, length) && time.GetElapsedTime(ended) < PauseRemembered ? length : null;
    }

    [LoggerMessage(LogLevel.Information, "joined the cluster as {Address}")]
    private partial void LogJoined(string address);

    [LoggerMessage(LogLevel.Warning, "the node {Address} does not answer this one")]
    private partial void LogSilent(string address);

    [LoggerMessage(LogLevel.Warning, "the node {Address} reaches this one, but is not reached in return")]
    private partial void LogOneWay(string address);

    [LoggerMessage(LogLevel.Warning, "removing the node {Address}, because {Reason}")]
    private partial void LogRemoving(string address, string reason);

    [LoggerMessage(LogLevel.Warning, "waiting to join: {Obstacle}")]
    private partial void LogWaiting(string obstacle);

    /// <summary>
    /// Akka has begun to shut down, because this node is leaving or else was downed. The answer is <see cref="Akka.Done"/>.
    /// </summary>
    public sealed record ShuttingDown(bool IsLeaving) : INoSerializationVerificationNeeded;

    private sealed record Tick : INoSerializationVerificationNeeded;
}
