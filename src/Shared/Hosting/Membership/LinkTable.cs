using Ribomesh.Shared.Protocol;

namespace Ribomesh.Shared.Hosting.Membership;

/// <summary>One node's contact with a member that it watches. Contact means both ways: each has had the other's pulse.</summary>
/// <param name="Peer">The far end.</param>
/// <param name="UnheardTicks">Since its last pulse came.</param>
/// <param name="SilentTicks">Since there was contact, or since the member was first known.</param>
/// <param name="LastPulse">Null until one has come.</param>
internal sealed record Link(Peer Peer, int UnheardTicks = 0, int SilentTicks = 0, Pulse? LastPulse = null)
{
    /// <summary>Since the member was first known.</summary>
    public int Ticks { get; init; }

    /// <summary>
    /// Nobody waits for a worker, so it is spared throughout. Jobs may wait for a seed or a coordinator that has been at work.
    /// </summary>
    public bool IsSpared => Ticks < Pace.Newcomer && (Peer.IsOnlyWorker || LastPulse is not { HasHeard: true });

    public bool IsAlive => LastPulse is not null && SilentTicks < Pace.Broken;

    /// <summary>A new link counts as alive for a while on the far end's pulses alone. This one is known to carry ours as well.</summary>
    public bool IsProven => IsAlive && LastPulse!.HasHeard;

    /// <summary>Its pulses arrive, and say that ours do not: the way there is at fault.</summary>
    public bool IsOneWay => SilentTicks >= Pace.Broken && UnheardTicks < Pace.LeaderSilent;

    /// <summary>For how long the far end has been out of contact with a third member; 0 if that link is not broken.</summary>
    public int ReportedSilence(Peer third) => LastPulse?.Silent.GetValueOrDefault(third.Id) ?? 0;
}

/// <summary>All that one node observes of the others. It keeps the books, and <see cref="Downing"/> judges them.</summary>
/// <param name="quorum">A majority of the listed seeds. It never shrinks with the cluster.</param>
internal sealed class LinkTable(int quorum)
{
    private Dictionary<string, Link> links = [];

    /// <summary>Null while this node is outside a cluster.</summary>
    public Peer? Self { get; private set; }

    /// <summary>In the order in which Akka makes them leader.</summary>
    public IReadOnlyList<Peer> Members { get; private set; } = [];

    public IEnumerable<Link> Links => links.Values;

    /// <summary>The other seeds that this node is in contact with.</summary>
    public IEnumerable<Link> LiveSeeds => Links.Where(link => link is { IsAlive: true, Peer: { IsSeed: true, IsDown: false } });

    /// <summary>Two seeds for which this holds are both in contact with some seed, so they are never on two sides of a partition.</summary>
    public bool HasQuorum => Self is { IsSeed: true, IsDown: false } && 1 + LiveSeeds.Count() >= quorum;

    /// <summary>Whether this node may go on: it has the quorum, or is in contact with a seed that has.</summary>
    public bool IsAnchored => HasQuorum || LiveSeeds.Any(seed => seed.LastPulse!.HasQuorum);

    public Link? To(Peer peer) => links.GetValueOrDefault(peer.Id);

    public void SetMembers(Peer? self, IReadOnlyList<Peer> members)
    {
        (Self, Members) = (self, members);
        var watched = self is null ? [] : members.Where(self.Watches);
        links = watched.ToDictionary(peer => peer.Id, peer => To(peer) is { } known ? known with { Peer = peer } : new Link(peer));
    }

    public void Hear(Pulse pulse)
    {
        if (links.TryGetValue(pulse.Sender, out var link))
        {
            links[pulse.Sender] = link with { UnheardTicks = 0, SilentTicks = pulse.UnheardTicks, LastPulse = pulse };
        }
    }

    /// <summary>Lets a tick pass, and returns the pulses to send for it.</summary>
    public List<(Peer To, Pulse Pulse)> Tick()
    {
        var hasQuorum = HasQuorum;
        var silent = Links.Where(link => link.SilentTicks >= Pace.Broken).ToDictionary(link => link.Peer.Id, link => link.SilentTicks);
        var pulses = new List<(Peer, Pulse)>();
        foreach (var link in Links.ToList())
        {
            var pulse = new Pulse { Sender = Self!.Id, UnheardTicks = link.UnheardTicks, HasQuorum = hasQuorum };
            pulse.HasHeard = link.LastPulse is not null;
            if (link.Peer.IsSeed)
            {
                pulse.Silent.Add(silent);
            }

            pulses.Add((link.Peer, pulse));
            links[link.Peer.Id] = link with
            {
                Ticks = link.Ticks + 1,
                UnheardTicks = link.UnheardTicks + 1,
                SilentTicks = link.SilentTicks + 1,
            };
        }

        return pulses;
    }
}
