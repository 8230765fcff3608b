using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Shared.Api;

namespace Ribomesh.Coordinator.Http;

/// <summary>The routes that name a job's objects and sign URLs for them. The bytes go straight to and from the store.</summary>
internal static class ObjectRoutes
{
    public static void Map(IEndpointRouteBuilder api)
    {
        var job = api.MapGroup("/jobs/{id}").WithTags("Objects");
        job.MapPost(
            "/links", (string id, LinkRequest request, JobLinks links, CancellationToken token) => links.SignAsync(id, request, token))
            .WithSummary("Get signed URLs by which to read or write objects of a job.");
        job.MapGet("/upload", async (string id, JobUploads uploads, CancellationToken token) =>
            (await uploads.ListAsync(id, token)).Keys.ToArray())
            .WithSummary("List the chunks of input that are stored, in order to continue an upload.");
        job.MapPost("/outputs", (string id, OutputSpec output, JobOutputs outputs, CancellationToken token) =>
            outputs.RequestAsync(id, output, token))
            .WithSummary("Have workers make an output, unless they have.");
        job.MapGet("/outputs", (string id, JobOutputs outputs, CancellationToken token) => outputs.ListAsync(id, token))
            .WithSummary("List the outputs that have been asked for.");
        job.MapGet(
                "/batches",
                (string id, string? from, int[] output, bool? partial, JobOutputs outputs, CancellationToken token) =>
                    outputs.BatchesAsync(id, from, output, partial ?? false, token))
            .WithSummary("List the next finished batches, in input order, with their parts of the named outputs.");
        job.MapPost("/damage", async (string id, DamageReport report, JobOutputs outputs, CancellationToken token) =>
        {
            await outputs.ReportDamageAsync(id, report.Name, token);
            return TypedResults.NoContent();
        }).WithSummary("Have a batch, a result or a part made again, because it is missing or fails its checksum.");
    }
}
