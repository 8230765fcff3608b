using System.Net;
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
using Ribomesh.Shared.Api;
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

    /// <summary>Stores a reference from local files and names it, between <see cref="PrepareAsync"/> and the node's start.</summary>
    public async Task AddReferenceAsync(
        string name, ReferenceSpec spec, IEnumerable<(string Blob, string Path)> files, CancellationToken token)
    {
        var services = new ServiceCollection().AddLogging(logging => NodeLogging.Configure(logging, settings));
        store.AddServices(services);
        await using var provider = services.BuildServiceProvider();
        var blobs = provider.GetRequiredService<BlobStore>();
        foreach (var (blob, path) in files)
        {
            try
            {
                await blobs.RequireAsync(blob, token);
            }
            catch (ApiException error) when (error.Status == HttpStatusCode.NotFound)
            {
                await using var content = File.OpenRead(path);
                await blobs.PutAsync(blob, content, token);
            }
        }

        await provider.GetRequiredService<NamedReferences>().AddAsync(name, spec, replace: true, token);
    }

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
            .AddSingleton<FileList>()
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
