using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Http;

/// <summary>The routes of blobs: through the coordinator in one request, or straight to and from the store.</summary>
internal static class BlobRoutes
{
    public static void Map(IEndpointRouteBuilder api, NodeSettings settings)
    {
        var limit = new BodyLimit(settings.UploadLimit, "raise --max-upload there");
        var blob = api.MapGroup("/blobs/{id}").WithTags("Data");
        blob.MapPut("", async (string id, HttpContext http, BlobStore blobs) =>
        {
            await blobs.PutAsync(id, http.Request.Body, http.RequestAborted);
            return TypedResults.NoContent();
        }).Takes(limit, "Upload a reference's index or another file, under the id of its content.");

        blob.MapGet("", async (string id, HttpContext http, BlobStore blobs, IObjectStore store) =>
            await DataRoutes.SendAsync(http, store, [await blobs.LocateAsync(id, http.RequestAborted)]))
            .Gives("Download a blob.");

        blob.MapPost("/link", async (string id, BlobStore blobs, IObjectStore store, CancellationToken token) =>
            new SignedUrl(store.SignGet(await blobs.LocateAsync(id, token))))
            .WithSummary("Get a URL from which a blob can be downloaded for 15 minutes, without the token.");

        blob.MapPost("/verify", async (string id, bool? quick, BlobStore blobs, CancellationToken token) =>
        {
            await (quick == true ? blobs.RequireAsync(id, token) : blobs.VerifyAsync(id, token));
            return TypedResults.NoContent();
        }).WithSummary("Check and repair a blob. 404 means that it must be uploaded. With quick, S3 is trusted to have kept it sound.");

        UploadRoutes.Map(
            blob,
            (http, length) => length <= limit.Bytes ? new(BlobStore.KeyOf(IdOf(http))) : throw limit.Refusal("the upload"),
            http => http.RequestServices.GetRequiredService<BlobStore>().AcceptAsync(IdOf(http), http.RequestAborted));
    }

    private static string IdOf(HttpContext http) => (string)http.Request.RouteValues["id"]!;
}
