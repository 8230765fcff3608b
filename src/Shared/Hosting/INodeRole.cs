using Akka.Hosting;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;

namespace Ribomesh.Shared.Hosting;

/// <summary>The names of cluster roles, and where their actors are found.</summary>
internal static class Roles
{
    public const string Seed = "seed";
    public const string Coordinator = "coordinator";
    public const string Worker = "worker";

    /// <summary>Every node has it but those of the first release, which know nothing of pulses.</summary>
    public const string Pulsing = "pulsing";

    /// <summary>The actor on every coordinator that takes workers' messages.</summary>
    public const string Gateway = "gateway";
}

/// <summary>
/// A part that a process plays. A node that rejoins builds a new host, so all but <see cref="PrepareAsync"/> may run again.
/// </summary>
internal interface INodeRole
{
    /// <summary>The cluster roles to announce. Read after <see cref="PrepareAsync"/>.</summary>
    IEnumerable<string> Names { get; }

    /// <summary>Checks and opens what the role needs, once, before the node listens.</summary>
    Task PrepareAsync(Action<string> warn, CancellationToken token) => Task.CompletedTask;

    void AddServices(IServiceCollection services)
    {
    }

    void AddActors(AkkaConfigurationBuilder akka, IServiceProvider services)
    {
    }

    /// <summary>Called only on a node that serves HTTP.</summary>
    void MapRoutes(WebApplication app)
    {
    }
}
