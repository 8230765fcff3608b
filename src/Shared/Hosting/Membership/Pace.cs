namespace Ribomesh.Shared.Hosting.Membership;

/// <summary>
/// The times of membership, in ticks. A node counts its own ticks, which do not pass while it is frozen, so it never takes its own pause
/// for the silence of others. Haste is safe: results are deterministic, and the journal refuses a second writer of the same event number.
/// </summary>
internal static class Pace
{
    private const int Second = 2;

    /// <summary>After this silence a link counts as broken.</summary>
    public const int Broken = 5 * Second;

    /// <summary>After this silence towards all seeds a member is removed. Its jobs move 2 s later.</summary>
    public const int Lost = 8 * Second;

    /// <summary>How long a member goes on without a quorum, so that the losing side of a partition stops as it is removed.</summary>
    public const int WithoutQuorum = Lost - Broken;

    /// <summary>Longer than <see cref="Lost"/>, so that a coordinator's death is settled before it can pass for a broken link.</summary>
    public const int CoordinatorsApart = 2 * Lost;

    /// <summary>
    /// How long a new member is spared. On a small share of a core, compiling its code and shaking hands with every seed can outlast
    /// <see cref="Lost"/>.
    /// </summary>
    public const int Newcomer = 25 * Second;

    /// <summary>After this silence a worker is passed over as Akka's leader. That is undone when it is heard again.</summary>
    public const int LeaderSilent = 3;

    /// <summary>How long a seed that has founded a cluster waits for others to join it.</summary>
    public const int Gathering = 12 * Second;

    /// <summary>How long the founder waits for seeds that have not answered, in case one of them is in a cluster.</summary>
    public const int AwaitAbsentSeeds = 3 * Second;

    /// <summary>How long each seed leaves the founding to the one before it.</summary>
    public const int FoundersTurn = 5 * Second;

    /// <summary>How long a new seed waits for all members to find it. CoreDNS may give out its former address for 30 s.</summary>
    public const int StaleNames = 45 * Second;

    /// <summary>How long a node stays outside the cluster before it says so.</summary>
    public const int QuietOutside = 10 * Second;

    /// <summary>How long a node stays outside the cluster before it first starts again with new connections.</summary>
    public const int Outside = 30 * Second;

    public static TimeSpan Tick { get; } = TimeSpan.FromSeconds(1.0 / Second);

    public static int Seconds(int ticks) => ticks / Second;
}
