using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Ribomesh.Coordinator.Jobs;

namespace Ribomesh.Coordinator.Monitoring;

/// <summary>What a coordinator needs to be ready, beyond being a member. A full disk does not count: deleting jobs is its cure.</summary>
internal static class Readiness
{
    public static void AddServices(IServiceCollection services) => services.AddHealthChecks()
        .AddCheck<Admitted>("admission")
        .AddCheck<Database>("database")
        .AddCheck<WorkingRegions>("regions");

    private static HealthCheckResult Result(bool well) => well ? HealthCheckResult.Healthy() : HealthCheckResult.Unhealthy();

    private sealed class Admitted(EntityClient entities) : IHealthCheck
    {
        public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken) =>
            Task.FromResult(Result(entities.IsConnected));
    }

    private sealed class WorkingRegions(RegionHealth regions) : IHealthCheck
    {
        public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken) =>
            Task.FromResult(Result(regions.AreWorking));
    }

    private sealed class Database(DatabaseHealth database) : IHealthCheck
    {
        public async Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken) =>
            Result(await database.ProblemAsync(cancellationToken) is null);
    }
}
