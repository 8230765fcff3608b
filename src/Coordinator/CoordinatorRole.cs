using Akka.Hosting;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Ribomesh.Coordinator.Catalog;
using Ribomesh.Coordinator.Files;
using Ribomesh.Coordinator.Http;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Coordinator.Monitoring;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Hosting;

namespace Ribomesh.Coordinator;

/// <summary>Hosts the jobs, stores their data, and serves the HTTP API.</summary>
internal sealed class CoordinatorRole(NodeSettings settings, IOptionFlags flags) : INodeRole, IDisposable
{
    private readonly StoreSetup store = new(settings);
    private readonly Journal journal = new(settings.DataFolder, settings.Database);
    private readonly ThroughputHistory history = new();

    public IEnumerable<string> Names => [Roles.Coordinator, Admission.StoreRole(store)];

    public Task PrepareAsync(Action<string> warn, CancellationToken token) => store.OpenAsync(journal, warn, token);

    public void AddServices(IServiceCollection services)
    {
        store.AddServices(services);
        services
            .AddSingleton(journal)
            .AddSingleton(history)
            .AddSingleton<DatabaseHealth>()
            .AddSingleton<EntityClient>()
            .AddSingleton<RegionHealth>()
            .AddSingleton<JobUploads>()
            .AddSingleton<JobDefinitions>()
            .AddSingleton<Destinations>()
            .AddSingleton<JobOperations>()
            .AddSingleton<JobOutputs>()
            .AddSingleton<JobLinks>()
            .AddSingleton<JobLimits>()
            .AddSingleton(flags)
            .AddSingleton<PlainJobRoute>()
            .AddSingleton<OutputDownloads>()
            .AddSingleton<LocalRendering>()
            .AddSingleton<FileRoutes>()
            .AddSingleton<JobAudit>()
            .AddSingleton<StrayFiles>()
            .AddSingleton<Sweeper>()
            .AddSingleton<ClusterOperations>()
            .AddHostedService<Admission>()
            .AddHostedService<Caretaker>()
            .AddHostedService<ThroughputSampler>()
            .AddOpenApi(ApiDocument.Configure)
            .Configure<RouteHandlerOptions>(routes => routes.ThrowOnBadRequest = true);
        Readiness.AddServices(services);
        ClusterMetrics.AddServices(services);
    }

    public void AddActors(AkkaConfigurationBuilder akka, IServiceProvider services)
    {
        journal.AddTo(akka);
        Regions.AddTo(akka, services);
    }

    public void MapRoutes(WebApplication app) => Routes.Map(app);

    public void Dispose() => store.Dispose();
}
