using System.ComponentModel;
using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.Logging;
using Microsoft.Net.Http.Headers;
using Ribomesh.Coordinator.Files;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Output;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Hosting;

namespace Ribomesh.Coordinator.Http;

/// <summary>The routes that give a completed job's outputs as files, for a browser or curl.</summary>
internal sealed partial class FileRoutes(OutputDownloads downloads, LocalRendering local, NodeSettings settings, ILogger<FileRoutes> log)
{
    private const string PageName = "report.html";

    public static void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/jobs/{id}/files", (string id, FileList files, CancellationToken token) => files.OfAsync(id, token))
            .WithTags("Files").WithSummary("List the files that a completed job can give.");

        var file = api.MapGroup("/jobs/{id}/files/{name}").WithTags("Files");
        file.MapGet("", DownloadAsync)
            .WithSummary("Download an output of a completed job, whole or by Range.")
            .WithDescription(OutputNames.Help)
            .Produces<Stream>(contentType: DataRoutes.Bytes)
            .Produces<Stream>(StatusCodes.Status206PartialContent, DataRoutes.Bytes);
        file.MapPost("/link", (string id, string name, FileRoutes routes, CancellationToken token) => routes.LinkAsync(id, name, token))
            .WithSummary("Get a link by which that output can be downloaded for a minute without the token.");
    }

    private static Task DownloadAsync(
        string id,
        string name,
        [Description("Wait for a job that is not finished, and for workers to make the file.")] bool? wait,
        [Description("The format of the aligned rows, whatever the file's name, as --format takes it.")] string? format,
        [Description("Write the aligned rows as mothur's align.seqs does.")] bool? mothur,
        [Description("The depth of a taxon table's rows, from 1.")][FromQuery(Name = "taxon-rank")] int? rank,
        [Description("Leave chimeras' reads out of a taxon table or a page.")][FromQuery(Name = "taxon-drop-chimeras")] bool? drop,
        [Description("In a job with several references, the one whose file it is. Not for the report or the rejects.")] string? reference,
        [Description("Have a browser show report.html, in a sandbox, instead of saving it.")] bool? inline,
        HttpContext http,
        FileRoutes routes) => routes.SendAsync(
        id, name, new FileQuery(wait == true, format, mothur == true, rank, drop == true, reference, inline == true), http);

    private static OutputSpec RequestOf(string name, FileQuery query)
    {
        var output = OutputNames.Request(name);
        var problem = (query, output.Output) switch
        {
            ({ Format: not null } or { Mothur: true }, not OutputTable.Alignment) => "format and mothur are for the aligned rows",
            ({ TaxonRank: not null }, not OutputTable.TaxonTable) => "taxon-rank is for a taxon table",
            ({ DropChimeras: true }, not (OutputTable.TaxonTable or OutputTable.Page)) =>
                "taxon-drop-chimeras is for a taxon table or a page",
            ({ Inline: true }, _) when name != PageName => $"inline is for {PageName}",
            _ => null,
        };
        return problem is null
            ? output with
            {
                Format = query.Format,
                Mothur = query.Mothur,
                TaxonRank = query.TaxonRank,
                TaxonDropChimeras = query.DropChimeras,
                Reference = query.Reference,
            }
            : throw new ApiException(HttpStatusCode.BadRequest, problem);
    }

    private async Task<FileLink> LinkAsync(string id, string name, CancellationToken token)
    {
        await downloads.RequireCompletedAsync(id, OutputNames.Request(name), waits: false, token);
        var path = $"jobs/{id}/files/{name}";
        return new FileLink(settings.Token is { } secret ? SignedLink.Create(path, secret, DateTimeOffset.UtcNow) : path);
    }

    private async Task SendAsync(string id, string name, FileQuery query, HttpContext http)
    {
        var token = http.RequestAborted;
        var output = RequestOf(name, query);
        var indexes = new List<OpenedIndex>();
        try
        {
            var status = await downloads.RequireCompletedAsync(id, output, query.Wait, token);
            var run = (await downloads.RunsAsync(status, indexes, token))(output);
            var saved = $"{id}-{(query.Reference is { } reference ? ReferencePaths.For(name, reference) : name)}";
            var canBeMadeHere = LocalRendering.Names.Contains(name) && !query.Mothur && query.Format is null
                && !http.Request.Headers.ContainsKey(HeaderNames.Range);
            var patience = (canBeMadeHere, query.Wait) switch
            {
                // A browser shows nothing until the first byte, and the workers may all be busy.
                (true, false) => Patience.None,
                (false, true) => Patience.Endless,
                _ => Patience.WhileThereAreWorkers,
            };
            if (await downloads.JoinAsync(id, run, output, patience, token) is { } joined)
            {
                var tag = new EntityTagHeaderValue($"\"{joined.Tag}\"");
                var (type, savedAs) = query.Inline ? ("text/html; charset=utf-8", null) : (DataRoutes.Bytes, saved);
                if (query.Inline)
                {
                    http.Response.Headers.ContentSecurityPolicy = AccessGuard.SandboxPolicy;
                }

                await TypedResults.Stream(joined, type, savedAs, entityTag: tag, enableRangeProcessing: true).ExecuteAsync(http);
            }
            else if (canBeMadeHere)
            {
                http.Response.ContentType = DataRoutes.Bytes;
                http.Response.Headers.ContentDisposition = $"attachment; filename=\"{saved}\"";
                http.Features.GetRequiredFeature<IHttpBodyControlFeature>().AllowSynchronousIO = true;
                await local.WriteAsync(id, run, http.Response.Body, token);
            }
            else
            {
                throw new ApiException(
                    HttpStatusCode.ServiceUnavailable,
                    $"a worker must make {name} first, and there is none; start one, add ?wait=true, or use `ribomesh job fetch`");
            }
        }
        catch (Exception error) when (http.Response.HasStarted && error is RibomeshException or IOException)
        {
            // Only a broken connection can now tell the client that the file is not whole.
            LogBrokenOff(name, id, error.Message);
            http.Abort();
        }
        finally
        {
            indexes.ForEach(index => index.Dispose());
        }
    }

    [LoggerMessage(LogLevel.Warning, "the download of {File} of job {Job} is broken off: {Problem}")]
    private partial void LogBrokenOff(string file, string job, string problem);

    private sealed record FileQuery(
        bool Wait, string? Format, bool Mothur, int? TaxonRank, bool DropChimeras, string? Reference, bool Inline);
}
