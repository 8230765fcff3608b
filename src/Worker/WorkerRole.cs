using Microsoft.Extensions.DependencyInjection;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Worker;

/// <summary>Pulls batches and aligns them. It needs no database, and its folder holds nothing that cannot be fetched again.</summary>
internal sealed class WorkerRole(NodeSettings settings) : INodeRole
{
    public IEnumerable<string> Names => [Roles.Worker];

    public Task PrepareAsync(Action<string> warn, CancellationToken token)
    {
        if (WorkerCapacity.OfThisProcess(settings.Threads).Shortage is { } shortage)
        {
            throw new RibomeshException(shortage);
        }

        // A download that is alive writes more often than this, even if it belongs to another worker on the same folder.
        DurableFile.RemoveStalePartials(Directory.CreateDirectory(WorkerService.CacheFolder(settings)).FullName, TimeSpan.FromMinutes(5));
        return Task.CompletedTask;
    }

    public void AddServices(IServiceCollection services) => services.AddHostedService<WorkerService>();
}
