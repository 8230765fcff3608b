using System.Collections.Immutable;
using Akka.Actor;
using Akka.Cluster;
using Akka.Remote;

namespace Ribomesh.Shared.Hosting.Membership;

/// <summary>
/// The downing provider's actor, a child of Akka's cluster daemon. It tells <see cref="MembershipWatch"/> who the members are, carries
/// out its orders, and sees to it that a change of membership waits only for seeds and coordinators.
/// </summary>
internal sealed class ClusterAgent : ReceiveActor
{
    private readonly Cluster cluster;
    private readonly HashSet<UniqueAddress> excused = [];
    private ImmutableSortedSet<Member> members = [];
    private Dictionary<string, Address> addresses = [];
    private IActorRef watch = ActorRefs.Nobody;
    private bool isRefreshing;

    public ClusterAgent(Cluster cluster, TaskCompletionSource<IActorRef> started)
    {
        this.cluster = cluster;
        started.TrySetResult(Self);
        Receive<ClusterEvent.CurrentClusterState>(OnState);
        Receive<ClusterEvent.IClusterDomainEvent>(_ => Refresh());
        Receive<Look>(_ =>
        {
            watch = Sender;
            Refresh();
        });
        Receive<Found>(_ => cluster.Join(cluster.SelfAddress));
        Receive<Suspect>(order => VerdictDetector.SetSuspects(cluster, [.. order.Members.SelectMany(AddressOf)]));
        Receive<Down>(order => Array.ForEach(AddressOf(order.Member), cluster.Down));
        Receive<Reconnect>(order => Array.ForEach(AddressOf(order.Member), DropConnection));
    }

    protected override void PreStart() => cluster.Subscribe(
        Self, typeof(ClusterEvent.IMemberEvent), typeof(ClusterEvent.IReachabilityEvent), typeof(ClusterEvent.LeaderChanged));

    private static bool IsOnlyWorker(Member member) => !member.HasRole(Roles.Seed) && !member.HasRole(Roles.Coordinator);

    private static Peer PeerOf(Member member, int seniority) => new(MembershipWatch.NameOf(member.Address), member.UniqueAddress.Uid)
    {
        IsSeed = member.HasRole(Roles.Seed),
        IsCoordinator = member.HasRole(Roles.Coordinator),
        IsUp = member.Status is MemberStatus.Up or MemberStatus.Leaving,
        IsDown = member.Status == MemberStatus.Down,
        Seniority = seniority,
        SendsPulses = member.HasRole(Roles.Pulsing),
    };

    /// <summary>None if the member has gone meanwhile, so that an order never hits its successor at the same address.</summary>
    private Address[] AddressOf(Peer member) => addresses.TryGetValue(member.Id, out var address) ? [address] : [];

    private void DropConnection(Address address) =>
        _ = ((IRemoteActorRefProvider)cluster.System.Provider).Transport.ManagementCommand(new NodeTransport.Drop(address));

    /// <summary>Events come in bursts, and one look at the whole state serves them all.</summary>
    private void Refresh()
    {
        if (!isRefreshing)
        {
            isRefreshing = true;
            cluster.SendCurrentClusterState(Self);
        }
    }

    private void OnState(ClusterEvent.CurrentClusterState state)
    {
        isRefreshing = false;
        if (!ReferenceEquals(state.Members, members) && !watch.IsNobody())
        {
            members = state.Members;
            var seniority = members.Order(Member.AgeOrdering).Index().ToDictionary(aged => aged.Item.UniqueAddress, aged => aged.Index);
            var peers = members.Select(member => (Member: member, Peer: PeerOf(member, seniority[member.UniqueAddress]))).ToList();
            addresses = peers.ToDictionary(pair => pair.Peer.Id, pair => pair.Member.Address);
            var self = peers.Find(pair => pair.Member.UniqueAddress == cluster.SelfUniqueAddress).Peer;
            watch.Tell(new Members(self, [.. peers.Select(pair => pair.Peer)]));
        }

        if (state.Leader == cluster.SelfAddress)
        {
            Lead(state);
        }
        else if (state.Leader is { } leader && !state.SeenBy.Contains(leader) && IsAwaited(cluster.SelfMember))
        {
            Context.Parent.Tell(GossipOrders.SendGossipTo(leader));
        }
    }

    /// <summary>Gossip goes to members at random, which among many workers takes too long for those whom a change concerns.</summary>
    private static bool IsAwaited(Member member) => !IsOnlyWorker(member) || member.Status != MemberStatus.Up;

    private void Lead(ClusterEvent.CurrentClusterState state)
    {
        excused.IntersectWith(state.Members.Select(member => member.UniqueAddress));
        foreach (var member in state.Members.Where(member => member.UniqueAddress != cluster.SelfUniqueAddress))
        {
            if (IsOnlyWorker(member) && excused.Add(member.UniqueAddress))
            {
                Context.Parent.Tell(GossipOrders.DoNotWaitFor(member.UniqueAddress));
            }

            if (IsAwaited(member) && !state.SeenBy.Contains(member.Address) && !state.Unreachable.Contains(member))
            {
                Context.Parent.Tell(GossipOrders.SendGossipTo(member.Address));
            }
        }
    }

    /// <summary>From the watch, on every tick. It is told the <see cref="Members"/> whenever they have changed.</summary>
    public sealed record Look : INoSerializationVerificationNeeded;

    /// <param name="Self">Null while this node is outside a cluster.</param>
    /// <param name="All">In the order in which Akka makes them leader.</param>
    public sealed record Members(Peer? Self, IReadOnlyList<Peer> All) : INoSerializationVerificationNeeded;

    /// <summary>Start a cluster with this node as its first member.</summary>
    public sealed record Found : INoSerializationVerificationNeeded;

    /// <summary>Show these members as unreachable, and no others.</summary>
    public sealed record Suspect(IReadOnlyList<Peer> Members) : INoSerializationVerificationNeeded;

    public sealed record Down(Peer Member) : INoSerializationVerificationNeeded;

    /// <summary>Close the connection to this member, so that the next message looks up its name again.</summary>
    public sealed record Reconnect(Peer Member) : INoSerializationVerificationNeeded;
}
