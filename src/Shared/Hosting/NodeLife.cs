using Microsoft.Extensions.Hosting;

namespace Ribomesh.Shared.Hosting;

internal enum NodeEnd
{
    /// <summary>A signal, or an operator's request to leave.</summary>
    Stopped,

    /// <summary>It lost contact with the seeds' quorum, or was removed for that. It is alive after all, and joins again.</summary>
    CutOff,

    /// <summary>No seed has let it in. It starts again with new connections, since Akka keeps one that is open but deaf for ever.</summary>
    Unanswered,

    /// <summary>An operator or its successor had it removed, or a part of it failed.</summary>
    Downed,

    /// <summary>It may not be part of this cluster.</summary>
    Refused,
}

/// <summary>One membership of a node, from joining to the first reason to end it. It replaces the host's own handling of signals.</summary>
internal sealed class NodeLife : IHostLifetime
{
    private readonly TaskCompletionSource joined = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<(NodeEnd, string)> ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile bool isKnownToAll;

    /// <summary>How many lives in a row before this one no seed answered. Each makes the next wait twice as long.</summary>
    public int UnansweredBefore { get; init; }

    /// <summary>Completes when the cluster has made this node a full member.</summary>
    public Task Joined => joined.Task;

    public Task<(NodeEnd Kind, string Reason)> Ended => ended.Task;

    public bool IsMember => Joined.IsCompleted && !Ended.IsCompleted;

    /// <summary>On a seed that has just joined: whether all members have found it under its name.</summary>
    public bool IsKnownToAll
    {
        get => isKnownToAll;
        set => isKnownToAll = value;
    }

    public void Join() => joined.TrySetResult();

    public void End(NodeEnd kind, string reason) => ended.TrySetResult((kind, reason));

    Task IHostLifetime.WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    Task IHostLifetime.StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
