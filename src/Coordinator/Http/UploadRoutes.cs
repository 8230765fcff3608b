using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Http;

/// <summary>The three routes by which a client puts one file straight into the store, in parts, and can continue after a break.</summary>
internal static class UploadRoutes
{
    /// <param name="file">The route of the file.</param>
    /// <param name="keyOf">The key for a request and the file's length. It throws an <see cref="ApiException"/> to refuse.</param>
    /// <param name="completed">Called once the file is whole, and again if the request is repeated.</param>
    public static void Map(
        IEndpointRouteBuilder file, Func<HttpContext, long, ValueTask<string>> keyOf, Func<HttpContext, Task>? completed = null)
    {
        file.MapPost("/upload", async (long length, HttpContext http, Uploads uploads) =>
        {
            var state = await uploads.BeginAsync(await KeyAsync(http, length), new PartPlan(length), http.RequestAborted);
            await (state.Upload is null ? CompletedAsync(http) : Task.CompletedTask);
            return state;
        }).WithSummary("Begin an upload in parts of a file of this length, or find the parts that have arrived.");

        file.MapPost("/upload/parts/{number}", async (int number, long length, string upload, HttpContext http, IObjectStore store) =>
        {
            var key = await KeyAsync(http, length);
            return number >= 1 && number <= new PartPlan(length).Count
                ? new SignedUrl(store.SignPart(key, upload, number))
                : throw new ApiException(HttpStatusCode.BadRequest, $"the parts are numbered from 1 to {new PartPlan(length).Count}");
        }).WithSummary("Get a URL to which a part can be PUT for 15 minutes, without the token. Keep the ETag of the answer.");

        file.MapPost("/upload/complete", async (long length, UploadEnd end, HttpContext http, Uploads uploads) =>
        {
            await uploads.CompleteAsync(await KeyAsync(http, length), new PartPlan(length), end, http.RequestAborted);
            await CompletedAsync(http);
            return TypedResults.NoContent();
        }).WithSummary("Join the parts.");

        ValueTask<string> KeyAsync(HttpContext http, long length) => length is >= 0 and <= PartPlan.LargestLength
            ? keyOf(http, length)
            : throw new ApiException(HttpStatusCode.BadRequest, $"length must be from 0 to {PartPlan.LargestLength} bytes");

        Task CompletedAsync(HttpContext http) => completed?.Invoke(http) ?? Task.CompletedTask;
    }
}
