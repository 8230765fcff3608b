using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.OpenApi;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Hosting;

namespace Ribomesh.Coordinator.Http;

/// <summary>The routes that carry batches and results through the coordinator.</summary>
internal static class DataRoutes
{
    public const string Bytes = "application/octet-stream";

    private const int VersionLimit = 64;

    /// <summary>
    /// A result can be far larger than its batch, and a job that was let in must be able to finish, so this is not a setting.
    /// </summary>
    private static readonly BodyLimit ResultLimit = new(4L << 30, "submit the job with a smaller --batch-bases");

    public static void Map(IEndpointRouteBuilder api, NodeSettings settings)
    {
        var upload = new BodyLimit(settings.UploadLimit, "raise --max-upload there");
        MapBatches(api.MapGroup("/jobs/{id}").WithTags("Data"), upload);
    }

    private static void MapBatches(RouteGroupBuilder job, BodyLimit upload)
    {
        job.MapPut("/input/{range}", async (string id, string range, HttpContext http, JobLimits jobs) =>
        {
            await jobs.PutInputAsync(id, Parse(range), http.Request.Body, http.RequestAborted);
            return TypedResults.NoContent();
        }).Takes(upload, "Upload the batch FIRST-COUNT of a job that is yet to be created.");
        job.MapGet("/input/{range}", async (string id, string range, HttpContext http, JobOperations jobs, IObjectStore store) =>
            await SendAsync(http, store, [await jobs.InputFileAsync(id, Parse(range), http.RequestAborted)]))
            .Gives("Download a batch.");

        job.MapPut("/results/{range}", async (string id, string range, string version, HttpContext http, JobOperations jobs) =>
        {
            await jobs.PutResultAsync(
                id, Parse(range), version[..Math.Min(version.Length, VersionLimit)], http.Request.Body, http.RequestAborted);
            return TypedResults.NoContent();
        }).Takes(ResultLimit, "Hand in a result, as a worker does.");
        job.MapGet("/results/{range}", async (string id, string range, HttpContext http, JobOperations jobs, IObjectStore store) =>
        {
            if (await jobs.ResultFilesAsync(id, Parse(range), http.RequestAborted) is { } files)
            {
                await SendAsync(http, store, files);
            }
            else
            {
                http.Response.StatusCode = StatusCodes.Status202Accepted;
            }
        }).Gives("Download a batch's result. 202 means that it is unfinished.").Produces(StatusCodes.Status202Accepted);
    }

    public static RouteHandlerBuilder Takes(this RouteHandlerBuilder route, BodyLimit limit, string summary) =>
        route.WithMetadata(limit).WithSummary(summary).AddOpenApiOperationTransformer((operation, _, _) =>
        {
            // Accepts() would say the same, but would also turn away a client that names another type, as curl does.
            operation.RequestBody = new OpenApiRequestBody
            {
                Required = true,
                Content = new Dictionary<string, OpenApiMediaType> { [Bytes] = new() },
            };
            return Task.CompletedTask;
        });

    public static RouteHandlerBuilder Gives(this RouteHandlerBuilder route, string summary) =>
        route.WithSummary(summary).Produces<Stream>(contentType: Bytes);

    private static RecordRange Parse(string range) => RecordRange.TryParse(range, out var parsed)
        ? parsed
        : throw new ApiException(
            HttpStatusCode.BadRequest, "a batch is named FIRST-COUNT, by its first record from 0 and its number of records");

    public static async Task SendAsync(HttpContext http, IObjectStore store, List<string> keys)
    {
        http.Response.ContentType = Bytes;
        foreach (var key in keys)
        {
            await using var file = await store.OpenAsync(key, http.RequestAborted) ?? throw new FileNotFoundException($"{key} is gone");
            if (keys.Count == 1 && file.CanSeek)
            {
                http.Response.ContentLength = file.Length;
            }

            await file.CopyToAsync(http.Response.Body, http.RequestAborted);
        }
    }
}
