using Akka.Actor;
using Akka.Cluster;

namespace Ribomesh.Shared.Hosting.Membership;

/// <summary>
/// Two messages that Akka's cluster daemon takes, but whose types are internal. Its leader lets members in and out only when all have
/// seen the same gossip, which never happens while workers keep dying, and it has no public setting to leave a role out.
/// </summary>
internal static class GossipOrders
{
    private static readonly Type Excusing = Find("ExitingConfirmed");
    private static readonly Type Sending = Find("SendGossipTo");

    /// <summary>The leader no longer waits for this member. It stays a member until it leaves or is downed.</summary>
    public static object DoNotWaitFor(UniqueAddress member) => Activator.CreateInstance(Excusing, member)!;

    public static object SendGossipTo(Address member) => Activator.CreateInstance(Sending, member)!;

    private static Type Find(string name) =>
        typeof(Cluster).Assembly.GetType($"Akka.Cluster.InternalClusterAction+{name}", throwOnError: true)!;
}
