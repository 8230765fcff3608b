using System.Net;
using Akka.Actor;
using Google.Protobuf;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>Asks jobs and the catalog, from outside the actor system.</summary>
internal sealed class EntityClient(NodeLife life)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(4);

    private readonly TaskCompletionSource admitted = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile IActorRef? gateway;

    /// <summary>Completes when this coordinator may host jobs.</summary>
    public Task Admitted => admitted.Task;

    /// <summary>Whether this coordinator has been admitted to a cluster, and is still in it.</summary>
    public bool IsConnected => gateway is not null && life.IsMember;

    public void Connect(IActorRef started)
    {
        admitted.SetResult();
        gateway = started;
    }

    /// <exception cref="ApiException">The entity rejected the question, or did not answer.</exception>
    public async Task<TAnswer> AskAsync<TAnswer>(IMessage question, CancellationToken token)
    {
        var door = gateway ?? throw new ApiException(
            HttpStatusCode.ServiceUnavailable, "the coordinator has not joined the cluster yet; its log says what it waits for");
        try
        {
            return await door.Ask<object>(question, Patience, token) switch
            {
                TAnswer answer => answer,
                Rejection { Kind: RejectionKind.NotFound } rejection => throw new ApiException(HttpStatusCode.NotFound, rejection.Message),
                Rejection rejection => throw new ApiException(HttpStatusCode.Conflict, rejection.Message),
                var other => throw new InvalidOperationException($"{question.Descriptor.Name} was answered by {other.GetType().Name}."),
            };
        }
        catch (AskTimeoutException)
        {
            throw new ApiException(
                HttpStatusCode.ServiceUnavailable,
                "the jobs do not answer: they are moving to another coordinator, or the database or the store is away");
        }
    }
}
