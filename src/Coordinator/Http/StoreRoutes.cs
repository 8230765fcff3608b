using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Net.Http.Headers;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;

namespace Ribomesh.Coordinator.Http;

/// <summary>Serves the signed URLs of a folder, as S3 serves its own. The signature takes the place of the token.</summary>
internal static class StoreRoutes
{
    /// <summary>The most that S3 takes in one request, so that what works on one store works on the other.</summary>
    private static readonly BodyLimit ObjectLimit = new(5L << 30, "submit the job with a smaller --batch-bases");

    public static void Map(IEndpointRouteBuilder api, FolderStore store, FolderLinks links)
    {
        var route = api.MapGroup(FolderLinks.Route + "{**key}").AllowAnonymous().ExcludeFromDescription();
        route.MapGet("", http => SendAsync(http, store, Allowed(http, links)));
        route.MapPut("", http => ReceiveAsync(http, store, Allowed(http, links))).WithMetadata(ObjectLimit);
    }

    private static string Allowed(HttpContext http, FolderLinks links) =>
        http.Request.RouteValues["key"] is string key && links.Allows(http.Request, key)
            ? key
            : throw new ApiException(HttpStatusCode.Forbidden, "the link has expired, or is not for this request; ask for a new one");

    private static Task SendAsync(HttpContext http, FolderStore store, string key)
    {
        var file = FileSlice.TryOpen(store.PathOf(key)) ?? throw new ApiException(HttpStatusCode.NotFound, $"the store has no {key}");
        var tag = new EntityTagHeaderValue($"\"{FolderStore.Describe(key, file.Length, file.Modified).Tag}\"");
        return TypedResults.Stream(file, DataRoutes.Bytes, http.Request.Query["name"], entityTag: tag, enableRangeProcessing: true)
            .ExecuteAsync(http);
    }

    private static async Task ReceiveAsync(HttpContext http, FolderStore store, string key)
    {
        var (request, token) = (http.Request, http.RequestAborted);
        var tag = int.TryParse(request.Query["part"], out var number)
            ? await store.ReceivePartAsync(request.Query["upload"].ToString(), number, request.ContentLength, request.Body, token)
            : await store.ReceiveAsync(key, request.Body, token);
        http.Response.Headers.ETag = $"\"{tag}\"";
    }
}
