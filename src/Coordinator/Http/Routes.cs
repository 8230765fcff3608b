using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Ribomesh.Coordinator.Dashboard;
using Ribomesh.Coordinator.Monitoring;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Hosting;

namespace Ribomesh.Coordinator.Http;

/// <summary>Everything that a coordinator serves, beside the probes that every node has.</summary>
internal static class Routes
{
    public static void Map(WebApplication app)
    {
        var settings = app.Services.GetRequiredService<NodeSettings>();
        app.Use(ApiErrors.TranslateAsync);
        app.Use(new AccessGuard(settings).CheckAsync);
        app.Use(BodyLimit.EnforceAsync);

        var api = app.MapGroup("/api/v1");
        JobRoutes.Map(api);
        PlainJobRoute.Map(api, settings, app.Services.GetRequiredService<IOptionFlags>());
        CatalogRoutes.Map(api);
        ObjectRoutes.Map(api);
        DataRoutes.Map(api, settings);
        BlobRoutes.Map(api, settings);
        FileRoutes.Map(api);
        if (app.Services.GetRequiredService<IObjectStore>() is FolderStore folder)
        {
            StoreRoutes.Map(api, folder, app.Services.GetRequiredService<FolderLinks>());
        }

        ClusterRoutes.Map(api);
        ClusterMetrics.Map(app);
        DashboardRoutes.Map(app);
        app.MapOpenApi().AllowAnonymous();
    }
}
