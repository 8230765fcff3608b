using Akka.Actor;
using Akka.Cluster;

namespace Ribomesh.Shared.Hosting.Membership;

/// <summary>
/// Takes the place of Akka's split brain resolver. That one takes a node which reported a death and then died for a sign of a broken
/// network, and may down everyone; and each death starts its wait anew. <see cref="Downing"/> decides instead.
/// </summary>
internal sealed class SeedDowningProvider : IDowningProvider
{
    private readonly TaskCompletionSource<IActorRef> agent = new(TaskCreationOptions.RunContinuationsAsynchronously);

    // Akka looks for this signature.
    public SeedDowningProvider(ActorSystem system, Cluster cluster)
    {
        _ = system;
        DowningActorProps = Props.Create(() => new ClusterAgent(cluster, agent));
    }

    /// <summary>Not kept in the actor registry, whose GetAsync waits for ever if the actor registers at that very moment.</summary>
    public Task<IActorRef> Agent => agent.Task;

    /// <summary>A node that is cut off stops by itself as it is removed. This allows for its clock being a little behind.</summary>
    public TimeSpan DownRemovalMargin => TimeSpan.FromSeconds(2);

    public Props DowningActorProps { get; }
}
