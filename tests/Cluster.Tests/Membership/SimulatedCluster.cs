using Ribomesh.Shared.Hosting.Membership;

namespace Ribomesh.Cluster.Tests.Membership;

/// <summary>
/// Link tables that exchange pulses over a network which a test breaks. No node ever learns of another's verdict, which is the worst
/// that gossip can do.
/// </summary>
internal sealed class SimulatedCluster
{
    private readonly Random random;
    private readonly Dictionary<Peer, LinkTable> tables;

    public SimulatedCluster(Random random, int seeds, int coordinators, int workers)
    {
        this.random = random;
        Quorum = (seeds / 2) + 1;
        Nodes =
        [
            .. Enumerable.Range(0, seeds + coordinators + workers).OrderBy(_ => random.Next()).Select((number, age) =>
                new Peer($"node{number}:1", number)
                {
                    IsSeed = number < seeds, IsCoordinator = number >= seeds && number < seeds + coordinators, IsUp = true, Seniority = age,
                }),
        ];
        tables = Nodes.ToDictionary(node => node, _ => new LinkTable(Quorum));
        Nodes.ForEach(node => tables[node].SetMembers(node, Nodes));
        Run(Pace.Newcomer);
    }

    public List<Peer> Nodes { get; }

    public List<Peer> Seeds => Nodes.FindAll(node => node.IsSeed);

    public int Quorum { get; }

    public int Now { get; private set; }

    public HashSet<Peer> Dead { get; } = [];

    /// <summary>The directions in which no pulse arrives.</summary>
    public HashSet<(Peer From, Peer To)> Cuts { get; } = [];

    /// <summary>When each judge first removed each member.</summary>
    public Dictionary<(Peer Judge, Peer Member), int> Removals { get; } = [];

    /// <summary>When each node first found itself without a quorum.</summary>
    public Dictionary<Peer, int> Adrift { get; } = [];

    public HashSet<Peer> Removed => [.. Removals.Keys.Select(removal => removal.Member)];

    public static SimulatedCluster OfAnySize(Random random, int leastSeeds = 1) =>
        new(random, random.Next(leastSeeds, 8), random.Next(0, 4), random.Next(0, 10));

    public Verdict VerdictOf(Peer seed) => Downing.Decide(tables[seed]);

    public bool AreInContact(Peer a, Peer b) => !Cuts.Contains((a, b)) && !Cuts.Contains((b, a));

    public void Cut(Peer a, Peer b) => Cuts.UnionWith([(a, b), (b, a)]);

    public void Run(int ticks)
    {
        for (var end = Now + ticks; Now < end; Now++)
        {
            foreach (var node in Nodes.Except(Dead).OrderBy(_ => random.Next()))
            {
                foreach (var (to, pulse) in tables[node].Tick().Where(sent => !Cuts.Contains((node, sent.To))))
                {
                    tables[to].Hear(pulse);
                }

                foreach (var removal in VerdictOf(node).Removals)
                {
                    Removals.TryAdd((node, removal.Member), Now);
                }

                if (Now > 2 && !tables[node].IsAnchored)
                {
                    Adrift.TryAdd(node, Now);
                }
            }
        }
    }
}
