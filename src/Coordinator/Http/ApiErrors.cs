using System.Net;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;

namespace Ribomesh.Coordinator.Http;

/// <summary>Gives every failure a status, and a body that says in one line what to do.</summary>
internal static class ApiErrors
{
    public static async Task TranslateAsync(HttpContext context, RequestDelegate next)
    {
        try
        {
            await next(context);
            if (context.Response is { HasStarted: false, StatusCode: 404 or 405 or 415 } response)
            {
                await WriteAsync(context, (HttpStatusCode)response.StatusCode, response.StatusCode switch
                {
                    404 => "there is no such route; see docs/api.md",
                    405 => $"this route does not take {context.Request.Method}; use {response.Headers.Allow}",
                    _ => "this route takes JSON; send Content-Type: application/json",
                });
            }
        }
        catch (Exception error) when (context.RequestAborted.IsCancellationRequested || error is ConnectionResetException)
        {
            context.Abort();
        }
        catch (Exception error) when (!context.Response.HasStarted && Translate(error) is { } known)
        {
            await WriteAsync(context, known.Status, known.Message);
        }
    }

    public static Task WriteAsync(HttpContext context, HttpStatusCode status, string detail)
    {
        context.Response.Clear();
        context.Response.StatusCode = (int)status;
        var problem = new ApiProblem((int)status, ReasonPhrases.GetReasonPhrase((int)status), detail);
        return context.Response.WriteAsJsonAsync(problem, ApiJson.Options, "application/problem+json");
    }

    private static ApiException? Translate(Exception error) => error switch
    {
        ApiException known => known,
        BadHttpRequestException bad => new(
            (HttpStatusCode)bad.StatusCode, $"{$"{bad.Message} {bad.InnerException?.Message}".TrimEnd(' ', '.')}; see docs/api.md"),
        DamagedDataException => new(HttpStatusCode.BadRequest, $"the upload is damaged or incomplete: {error.Message}"),
        _ when DiskGuard.IsFullDisk(error) => DiskGuard.Full,
        IOException or UnauthorizedAccessException or RibomeshException =>
            new(HttpStatusCode.ServiceUnavailable, $"the coordinator cannot use its data folder or store: {error.Message}"),
        _ => null,
    };
}
