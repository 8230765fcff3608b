namespace Ribomesh.Shared.Hosting.Membership;

/// <summary>A member of the cluster, as far as membership is concerned.</summary>
/// <param name="Name">"HOST:PORT", which a later process may have again.</param>
/// <param name="Uid">Tells such processes apart.</param>
internal sealed record Peer(string Name, int Uid)
{
    public string Id { get; } = FormattableString.Invariant($"{Name}#{Uid}");

    public bool IsSeed { get; init; }

    public bool IsCoordinator { get; init; }

    /// <summary>The cluster has made it a full member, and has not yet let it go.</summary>
    public bool IsUp { get; init; }

    /// <summary>It has been given up, and is only waiting to be struck from the list.</summary>
    public bool IsDown { get; init; }

    /// <summary>0 for the oldest member.</summary>
    public int Seniority { get; init; }

    /// <summary>False for a node of the first release, during an upgrade. It shows that it is alive, but tells nothing more.</summary>
    public bool SendsPulses { get; init; } = true;

    public bool IsOnlyWorker => !IsSeed && !IsCoordinator;

    /// <summary>Seeds watch everyone, and coordinators also watch each other. It is always mutual.</summary>
    public bool Watches(Peer other) => Id != other.Id && (IsSeed || other.IsSeed || (IsCoordinator && other.IsCoordinator));
}
