using System.Net;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http;
using Microsoft.Net.Http.Headers;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Security;

namespace Ribomesh.Coordinator.Http;

/// <summary>
/// Decides who may use a route. Every route is closed unless it is marked as anonymous, which only those without data are.
/// </summary>
internal sealed class AccessGuard(NodeSettings settings)
{
    /// <summary>
    /// For a page from the store. The sandbox gives it an origin of its own, so it cannot reach the dashboard's token, and the page's own
    /// policy narrows its scripts to those that it was written with.
    /// </summary>
    public const string SandboxPolicy = "sandbox allow-scripts; default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'self'";

    private const string Scheme = "Bearer ";

    private const string ContentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        + "frame-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    private readonly bool onLoopback = IPAddress.IsLoopback(WebSetup.BindAddress(settings));

    public Task CheckAsync(HttpContext context, RequestDelegate next)
    {
        context.Response.OnStarting(AddHeaders, context.Response);
        if (context.GetEndpoint()?.Metadata.GetMetadata<IAllowAnonymous>() is null)
        {
            if (settings.Token is { } token)
            {
                RequireToken(context.Request, token);
            }
            else
            {
                RequireOwnPage(context.Request);
            }
        }

        return next(context);
    }

    private static Task AddHeaders(object state)
    {
        var response = (HttpResponse)state;
        response.Headers.TryAdd(HeaderNames.ContentSecurityPolicy, ContentPolicy);
        response.Headers.XContentTypeOptions = "nosniff";
        response.Headers.CacheControl = "no-store";
        response.Headers["Cross-Origin-Resource-Policy"] = "same-origin";
        if (response.StatusCode == StatusCodes.Status401Unauthorized)
        {
            response.Headers.WWWAuthenticate = Scheme.TrimEnd();
        }

        return Task.CompletedTask;
    }

    /// <summary>There is no cookie, so a browser lends no other page the token, and the origin does not matter.</summary>
    private static void RequireToken(HttpRequest request, ApiToken token)
    {
        var header = request.Headers.Authorization.ToString();
        var allowed = header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase)
            ? token.Matches(header[Scheme.Length..].Trim())
            : SignedLink.IsValid(request, token, DateTimeOffset.UtcNow);
        if (!allowed)
        {
            throw new ApiException(
                HttpStatusCode.Unauthorized,
                $"the coordinator's token is {(header.Length == 0 ? "missing" : "wrong")}; give it in {ApiToken.Variable} or --token-file");
        }
    }

    /// <summary>Without a token, whatever page the user has open could have the browser call this port.</summary>
    private void RequireOwnPage(HttpRequest request)
    {
        // After DNS rebinding the page and this server are one origin, and only the name gives it away.
        if (onLoopback && !IsOwnName(request.Host.Host.Trim('[', ']')))
        {
            throw new ApiException(
                HttpStatusCode.Forbidden, "without a token, a coordinator on loopback answers only to localhost and to its own address");
        }

        var (origin, site) = (request.Headers.Origin.ToString(), request.Headers["Sec-Fetch-Site"].ToString());
        if (site is not ("" or "none" or "same-origin")
            || (origin.Length > 0 && !origin.Equals($"{request.Scheme}://{request.Host}", StringComparison.OrdinalIgnoreCase)))
        {
            throw new ApiException(HttpStatusCode.Forbidden, "a web page from another origin may not use this API");
        }
    }

    private bool IsOwnName(string host) => host.ToLowerInvariant() is var name
        && (name == "localhost" || name == settings.Host || (IPAddress.TryParse(name, out var address) && IPAddress.IsLoopback(address)));
}
