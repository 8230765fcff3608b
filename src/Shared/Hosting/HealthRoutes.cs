using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace Ribomesh.Shared.Hosting;

/// <summary>The probes of every node that serves HTTP. They need no token, so their answers name nothing but what is missing.</summary>
internal static class HealthRoutes
{
    public static void AddServices(IServiceCollection services) => services.AddHealthChecks().AddCheck<InCluster>("cluster");

    public static void Map(IEndpointRouteBuilder app)
    {
        var probes = app.MapGroup("").AllowAnonymous().WithTags("Monitoring");

        // A restart cures neither a lost quorum nor a lost database, and a node that the cluster has removed exits by itself.
        probes.MapGet("/healthz", () => "alive\n").WithSummary("Whether the process runs.");
        probes.MapGet("/readyz", ReadinessAsync)
            .WithSummary("Whether the node is in the cluster and, on a coordinator, has its database.")
            .Produces<string>(contentType: "text/plain")
            .Produces<string>(StatusCodes.Status503ServiceUnavailable, "text/plain");

        // Some load balancers probe with HEAD.
        probes.MapMethods("/healthz", [HttpMethods.Head], () => TypedResults.Ok()).ExcludeFromDescription();
        probes.MapMethods("/readyz", [HttpMethods.Head], ReadinessAsync).ExcludeFromDescription();
    }

    private static async Task<IResult> ReadinessAsync(HealthCheckService health, CancellationToken token)
    {
        var checks = (await health.CheckHealthAsync(token)).Entries;
        var missing = checks.Where(check => check.Value.Status != HealthStatus.Healthy).Select(check => check.Key).Order().ToArray();
        return missing is []
            ? TypedResults.Text("ready\n")
            : TypedResults.Text(
                $"not ready; waiting for: {string.Join(", ", missing)}\n", statusCode: StatusCodes.Status503ServiceUnavailable);
    }

    private sealed class InCluster(NodeLife life) : IHealthCheck
    {
        public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken) =>
            Task.FromResult(life.IsMember && life.IsKnownToAll ? HealthCheckResult.Healthy() : HealthCheckResult.Unhealthy());
    }
}
