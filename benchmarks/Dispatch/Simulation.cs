using System.Diagnostics;
using Akka.Actor;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Hosting;
using Ribomesh.Worker;

namespace Ribomesh.Dispatch;

internal sealed record Plan(int Workers, int Batches, bool IsOnS3, Process Coordinator);

internal sealed class SimulationRole(Plan plan) : INodeRole
{
    public IEnumerable<string> Names => [Roles.Worker];

    public void AddServices(IServiceCollection services) => services.AddSingleton(plan).AddHostedService<Simulation>();
}

/// <summary>Measures what a real coordinator spends on each full batch of a job, whose workers and client are simulated.</summary>
internal sealed class Simulation(ActorSystem system, NodeLife life, Plan plan) : BackgroundService
{
    /// <summary>Every byte passes through the coordinator of a folder, so far fewer batches will do, and far fewer fit in memory.</summary>
    private const int BatchesInFolder = 100, WorkersInFolder = 16;

    private static readonly TimeSpan IdleTime = TimeSpan.FromSeconds(5);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        await life.Joined.WaitAsync(stoppingToken);
        var link = new CoordinatorLink(system, TimeProvider.System);
        using var http = HttpClients.Create();
        var api = new ApiClient(http, new WorkerRetryPolicy(link));
        await api.ListJobsAsync(stoppingToken);
        SimulatedJob Job(Traffic traffic, int batches, int workers) => new(link, api, traffic, batches, workers);

        await Job(Traffic.Links, plan.Batches / 2, plan.Workers).RunAsync(stoppingToken);
        Console.WriteLine(
            $"One job, store {(plan.IsOnS3 ? "on S3" : "in a folder")}\tworkers\tbatches\tbatches/s\tcoordinator's CPU ms/batch");
        await MeasureAsync("leases and journal alone", Job(Traffic.Ledger, plan.Batches, plan.Workers), stoppingToken);
        await MeasureAsync(
            "all that a full batch asks of the coordinator",
            plan.IsOnS3 ? Job(Traffic.Links, plan.Batches, plan.Workers) : Job(Traffic.Bytes, BatchesInFolder, WorkersInFolder),
            stoppingToken);

        var before = plan.Coordinator.TotalProcessorTime;
        await Job(Traffic.Links, 0, plan.Workers).IdleAsync(IdleTime, stoppingToken);
        Console.WriteLine(
            $"The reports of {plan.Workers} idle workers take {(plan.Coordinator.TotalProcessorTime - before) / IdleTime:F2} cores.");
        life.End(NodeEnd.Stopped, "at the end of the benchmark");
    }

    private async Task MeasureAsync(string label, SimulatedJob job, CancellationToken token)
    {
        var (started, before) = (Stopwatch.GetTimestamp(), plan.Coordinator.TotalProcessorTime);
        await job.RunAsync(token);
        var (seconds, processor) = (Stopwatch.GetElapsedTime(started).TotalSeconds, plan.Coordinator.TotalProcessorTime - before);
        Console.WriteLine(
            $"{label}\t{job.Workers}\t{job.Batches}\t{job.Batches / seconds:F0}\t{processor.TotalMilliseconds / job.Batches:F3}");
    }
}
