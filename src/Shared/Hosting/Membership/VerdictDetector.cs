using System.Runtime.CompilerServices;
using Akka.Actor;
using Akka.Cluster;
using Akka.Configuration;
using Akka.Event;
using Akka.Remote;

namespace Ribomesh.Shared.Hosting.Membership;

/// <summary>
/// Akka's failure detector for one address, which reports the seeds' suspects and no observation of its own. Otherwise any node that
/// cannot reach another would make it unreachable for all, and so keep everyone from joining and leaving.
/// </summary>
/// <remarks>It derives from the accrual detector only because Akka tells no other kind which address it stands for.</remarks>
internal sealed class VerdictDetector(Config config, EventStream events) : PhiAccrualFailureDetector(config, events)
{
    // Akka gives a detector nothing of its actor system but the event stream.
    private static readonly ConditionalWeakTable<EventStream, IReadOnlySet<string>> Suspects = [];

    private readonly EventStream owner = events;

    public override bool IsAvailable => !Suspects.TryGetValue(owner, out var suspects) || !suspects.Contains(Address);

    public override bool IsMonitoring => true;

    public static void SetSuspects(Cluster cluster, IReadOnlyCollection<Address> suspects)
    {
        Suspects.AddOrUpdate(cluster.System.EventStream, suspects.Select(address => address.ToString()).ToHashSet());

        // An address has no detector until its first heartbeat.
        foreach (var address in suspects)
        {
            cluster.FailureDetector.Heartbeat(address);
        }
    }

    public override void HeartBeat()
    {
    }
}
