using Akka.Actor;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>
/// A coordinator's door, which opens on admission. It passes each message to its entity, on whichever coordinator that is.
/// </summary>
internal sealed class GatewayActor : ReceiveActor
{
    public GatewayActor(Uri httpUrl, IActorRef jobs, IActorRef catalog)
    {
        Receive<IJobMessage>(jobs.Forward);
        Receive<ICatalogMessage>(catalog.Forward);
        Receive<LocateHttp>(_ => Sender.Tell(new HttpLocation { Url = httpUrl.ToString() }));
    }
}
