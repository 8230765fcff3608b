namespace Ribomesh.Shared.Hosting.Membership;

/// <summary>A member to remove, with the reason and the observers, in words that suit its own log as well as the seed's.</summary>
internal sealed record Removal(Peer Member, string Reason);

/// <summary>What a seed concludes from one look at its links.</summary>
/// <param name="Suspects">To be shown as unreachable, which is undone as soon as they are no longer listed here.</param>
/// <param name="Removals">To be downed, which is final.</param>
internal sealed record Verdict(IReadOnlyList<Peer> Suspects, IReadOnlyList<Removal> Removals);

/// <summary>
/// Decides who is removed, as a pure function. Only a seed with the quorum judges, and it gives up a member only if every seed that it is
/// in contact with has lost that member too. So each member is judged by itself, however many others die meanwhile; one broken link removes
/// no seed and no worker; and of a partition at most one side removes anyone.
/// </summary>
internal static class Downing
{
    public static Verdict Decide(LinkTable table)
    {
        if (!table.HasQuorum)
        {
            return new Verdict([], []);
        }

        var otherSeeds = table.LiveSeeds.ToList();
        var suspects = SilentLeaders(table).ToList();
        var removals = new List<Removal>();
        foreach (var link in table.Links.Where(link => link.SilentTicks >= Pace.Broken))
        {
            // A seed of the first release reports nothing. That protects another seed, but must not keep the dead in the cluster.
            var witnesses = otherSeeds.FindAll(seed => seed.Peer.SendsPulses || link.Peer.IsSeed);
            var silence = witnesses.Select(seed => seed.ReportedSilence(link.Peer)).Append(link.SilentTicks).Min();
            if (silence >= Pace.Broken)
            {
                suspects.Add(link.Peer);
            }

            if (silence >= Pace.Lost && !link.IsSpared && !link.Peer.IsDown)
            {
                var names = witnesses.Select(seed => seed.Peer.Name).Append(table.Self!.Name).Order(StringComparer.Ordinal);
                var reason = $"no seed ({string.Join(", ", names)}) had contact with it for {Pace.Seconds(silence)} s";
                removals.Add(new Removal(link.Peer, reason));
            }
        }

        return new Verdict([.. suspects.Distinct()], [.. removals.Concat(CoordinatorsApart(table)).DistinctBy(removal => removal.Member)]);
    }

    /// <summary>
    /// Akka's leader is the first member that is not unreachable, and a dead one lets nobody in or out. If workers die one after another
    /// in that order, waiting the usual time for each would leave the cluster without a leader for as long as it lasts.
    /// </summary>
    private static IEnumerable<Peer> SilentLeaders(LinkTable table) => table.Members
        .Where(member => member.IsUp)
        .TakeWhile(member => member.IsOnlyWorker && table.To(member)?.UnheardTicks >= Pace.LeaderSilent);

    /// <summary>
    /// Coordinators pass each other the messages of jobs, so two that stay apart cannot both remain. A seed is never the one.
    /// </summary>
    private static IEnumerable<Removal> CoordinatorsApart(LinkTable table)
    {
        var coordinators = table.Links.Where(link => link is { IsAlive: true, Peer: { IsCoordinator: true, IsDown: false } }).ToList();
        foreach (var observer in coordinators)
        {
            var apart = coordinators.Where(other => !other.IsSpared && observer.ReportedSilence(other.Peer) >= Pace.CoordinatorsApart);
            foreach (var other in apart)
            {
                if (new[] { observer.Peer, other.Peer }.Where(peer => !peer.IsSeed).MaxBy(peer => peer.Seniority) is { } younger)
                {
                    yield return new Removal(
                        younger,
                        $"the coordinator {observer.Peer.Name} had no contact with the coordinator {other.Peer.Name} "
                        + $"for {Pace.Seconds(Pace.CoordinatorsApart)} s, though the seed {table.Self!.Name} has with both");
                }
            }
        }
    }
}
