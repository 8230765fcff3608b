namespace Ribomesh.Shared.Api;

// The JSON bodies that describe the cluster. Users' scripts read them: members may be added, but never renamed or removed.

/// <summary>The cluster as one coordinator sees it.</summary>
/// <param name="Self">That coordinator, as HOST:PORT.</param>
/// <param name="Leader">The node that admits and removes members.</param>
/// <param name="Members">Seeds first, then coordinators, then workers.</param>
internal sealed record ClusterStatus(string Self, string? Leader, IReadOnlyList<NodeStatus> Members);

/// <param name="Address">HOST:PORT.</param>
/// <param name="Roles">Any of seed, coordinator and worker.</param>
/// <param name="Status">joining, up, leaving, exiting or down.</param>
/// <param name="Reachable">Whether it answers the nodes that watch it.</param>
internal sealed record NodeStatus(string Address, IReadOnlyList<string> Roles, string Status, bool Reachable);

/// <summary>What one coordinator hosts of one kind of sharded entity.</summary>
/// <param name="Region">jobs or catalog.</param>
/// <param name="Address">The coordinator, as HOST:PORT.</param>
/// <param name="Shards">Its shards.</param>
/// <param name="Entities">The entities that are awake in them.</param>
internal sealed record RegionStatus(string Region, string Address, int Shards, int Entities);

/// <summary>
/// The whole cluster's work in a few figures. Every coordinator gives the same. Counts cover the jobs that are not deleted.
/// </summary>
internal sealed record WorkSummary
{
    /// <summary>The number of jobs in each state.</summary>
    public required IReadOnlyDictionary<string, long> Jobs { get; init; }

    /// <summary>Sequences that running and queued jobs have left to do, and one for each batch that is only to be rendered.</summary>
    public long Backlog { get; init; }

    public long Done { get; init; }

    /// <summary>Sequences a second, lately.</summary>
    public double Rate { get; init; }

    /// <summary>Batches that workers hold now.</summary>
    public long Leases { get; init; }

    /// <summary>How often a batch was handed out again.</summary>
    public long Retries { get; init; }

    /// <summary>Refused sequences by their status.</summary>
    public required IReadOnlyDictionary<string, long> Refusals { get; init; }

    public int Workers { get; init; }

    public int Threads { get; init; }
}

/// <param name="Time">The end of the stretch of time that the point stands for.</param>
/// <param name="Rate">The mean of sequences a second in it.</param>
internal sealed record ThroughputPoint(DateTimeOffset Time, double Rate);

/// <summary>A file that a job can give.</summary>
/// <param name="Name">The last step of its route.</param>
/// <param name="Output">Which output it is, by its flag without the dashes.</param>
/// <param name="NeedsWorker">Whether only a worker can make it.</param>
/// <param name="Reference">In a job with several references, the one whose file it is. Null if it is the whole job's.</param>
internal sealed record JobFile(string Name, string Output, bool NeedsWorker, string? Reference);

/// <param name="Path">Below /api/v1/. For a minute it can be fetched without the token.</param>
internal sealed record FileLink(string Path);
