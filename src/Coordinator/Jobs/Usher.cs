using Akka.Actor;
using Akka.Cluster.Sharding;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>
/// Stands in for an entity on a coordinator that has not been admitted. Its regions start with the node and may be given shards at once,
/// but its journal may be the wrong one, and so nothing may touch that yet.
/// </summary>
internal sealed class Usher : ReceiveActor
{
    /// <summary>Those who ask an entity ask again, so what comes beyond this is dropped.</summary>
    private const int MostHeld = 1000;

    private readonly List<(object Message, IActorRef Sender)> held = [];

    public Usher(Task admitted)
    {
        _ = admitted.PipeTo(Self, success: () => new Admitted());
        Receive<Admitted>(_ => MakeWay());
        ReceiveAny(message =>
        {
            if (held.Count < MostHeld)
            {
                held.Add((message, Sender));
            }
        });
    }

    public static Props Until(Task admitted, Func<Props> entity) =>
        admitted.IsCompletedSuccessfully ? entity() : Props.Create(() => new Usher(admitted));

    /// <summary>
    /// A shard keeps the messages for an entity that is passivating, and starts it anew for them: this time, the real one.
    /// </summary>
    private void MakeWay()
    {
        var shard = Context.Parent;
        shard.Tell(new Passivate(PoisonPill.Instance));
        foreach (var (message, sender) in held)
        {
            shard.Tell(message, sender);
        }

        Become(() => ReceiveAny(shard.Forward));
    }

    private sealed record Admitted : INoSerializationVerificationNeeded;
}
