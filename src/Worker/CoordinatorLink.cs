using Akka.Actor;
using Akka.Cluster;
using Google.Protobuf;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Worker;

/// <summary>A worker's way to its jobs and to the catalog.</summary>
internal interface ICoordinatorLink
{
    string Address { get; }

    /// <summary>Greater each time that a worker at this address joins.</summary>
    long Incarnation { get; }

    /// <summary>Returns the answer, which may be a <see cref="Rejection"/>; or null if none came in time.</summary>
    Task<object?> AskAsync(IMessage question, CancellationToken token);
}

/// <summary>A worker's way to the coordinators. Any of them will do; it keeps to one until that fails.</summary>
internal sealed class CoordinatorLink(ActorSystem system, TimeProvider time) : ICoordinatorLink
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan PauseWithoutCoordinator = TimeSpan.FromMilliseconds(250);

    private readonly Cluster cluster = Cluster.Get(system);
    private volatile Contact? contact;

    public string Address => MembershipWatch.NameOf(cluster.SelfAddress);

    public long Incarnation { get; } = time.GetUtcNow().ToUnixTimeMilliseconds();

    public async Task<object?> AskAsync(IMessage question, CancellationToken token)
    {
        if (await ConnectAsync(token) is not { } current)
        {
            return null;
        }

        var answer = await TryAskAsync(current.Gateway, question, token);
        if (answer is null)
        {
            Distrust(current.Url);
        }

        return answer;
    }

    /// <summary>Waits until a coordinator is known.</summary>
    public async ValueTask<Uri> HttpUrlAsync(CancellationToken token)
    {
        while (true)
        {
            if (await ConnectAsync(token) is { } current)
            {
                return current.Url;
            }

            await Task.Delay(PauseWithoutCoordinator, time, token);
        }
    }

    /// <summary>Has the next message choose a coordinator afresh.</summary>
    public void Distrust(Uri url)
    {
        if (contact?.Url == url)
        {
            contact = null;
        }
    }

    private static async Task<object?> TryAskAsync(ICanTell target, IMessage question, CancellationToken token)
    {
        try
        {
            return await target.Ask<object>(question, Patience, token);
        }
        catch (AskTimeoutException)
        {
            return null;
        }
    }

    private async ValueTask<Contact?> ConnectAsync(CancellationToken token)
    {
        if (contact is { } known)
        {
            return known;
        }

        // A choice at random spreads the workers' downloads over the coordinators.
        var state = cluster.State;
        var candidates = state.Members
            .Where(member => member.HasRole(Roles.Coordinator) && member.Status == MemberStatus.Up && !state.Unreachable.Contains(member))
            .ToArray();
        if (candidates.Length == 0)
        {
            return null;
        }

        var gateway =
            system.ActorSelection(new RootActorPath(candidates[Random.Shared.Next(candidates.Length)].Address) / "user" / Roles.Gateway);
        return await TryAskAsync(gateway, new LocateHttp(), token) is HttpLocation location
            ? contact = new Contact(gateway, new Uri(location.Url))
            : null;
    }

    private sealed record Contact(ActorSelection Gateway, Uri Url);
}
