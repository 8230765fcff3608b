using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Ribomesh.Coordinator.Catalog;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;

namespace Ribomesh.Coordinator.Http;

/// <summary>The routes of what the store holds beside jobs: named references, and unfinished uploads.</summary>
internal static class CatalogRoutes
{
    public static void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/uploads", (StrayFiles strays, CancellationToken token) => strays.ListAsync(token))
            .WithTags("Jobs").WithSummary("List the uploads that have not become jobs, and when each expires.");

        var all = api.MapGroup("/references").WithTags("References");
        all.MapGet("", (NamedReferences references, CancellationToken token) => references.ListAsync(token))
            .WithSummary("List the named references.");
        all.MapGet("/{name}", (string name, NamedReferences references, CancellationToken token) => references.GetAsync(name, token))
            .WithSummary("What a name stands for.");
        all.MapPut("/{name}", (string name, ReferenceSpec spec, bool? replace, NamedReferences references, CancellationToken token) =>
            references.AddAsync(name, spec, replace == true, token))
            .WithSummary("Name an index and its attachments, which have been uploaded. A name in use needs replace=true.");
        all.MapDelete("/{name}", (string name, NamedReferences references, CancellationToken token) => references.RemoveAsync(name, token))
            .WithSummary("Remove a name. Jobs that were made with it go on.");
    }
}
