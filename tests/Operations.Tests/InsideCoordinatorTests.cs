using Akka.Actor;
using Akka.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Operations;
using Ribomesh.Coordinator;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Coordinator.Monitoring;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Hosting;
using Ribomesh.Testing;
using static Ribomesh.Operations.Tests.Requests;

namespace Ribomesh.Operations.Tests;

/// <summary>
/// A coordinator inside the test's process, reached the way that the pbm adapter reaches it: as one more role of the node.
/// </summary>
public sealed class InsideCoordinatorTests : IAsyncLifetime
{
    private readonly TestCluster cluster = new();
    private readonly CancellationTokenSource stop = new();
    private readonly Tap tap = new();
    private readonly NodeSettings settings;
    private readonly CoordinatorRole coordinator;
    private readonly Task<int> node;

    public InsideCoordinatorTests()
    {
        var port = HostPort.Parse(cluster.Seeds).Port;
        settings = new NodeSettings { Port = port, HttpPort = FreePort.Next(), DataFolder = cluster.Data, LogLevel = LogLevel.Error };
        coordinator = new CoordinatorRole(settings, new QueryFlags());
        node = Task.Run(() => Node.RunAsync(settings, [coordinator, tap], stop.Token));
    }

    public async ValueTask InitializeAsync()
    {
        using var http = HttpClients.Create();
        await http.WaitForAsync($"http://127.0.0.1:{settings.HttpPort}/api/v1/jobs");
    }

    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync();
        await node;
        coordinator.Dispose();
        cluster.Dispose();
        stop.Dispose();
    }

    [Fact]
    public async Task A_coordinator_whose_region_has_failed_is_not_ready_and_ends()
    {
        using var http = HttpClients.Create();
        var ready = new Uri($"http://127.0.0.1:{settings.HttpPort}/readyz");
        await http.WaitForAsync(ready.ToString());

        tap.Services.GetRequiredService<ActorSystem>().Stop(tap.Services.GetRequiredService<ActorRegistry>().Get<JobActor>());

        await Wait.ForAsync(
            "the probe to fail",
            async () => await (await http.GetAsync(ready, Stop)).Content.ReadAsStringAsync(Stop),
            answer => answer == "not ready; waiting for: regions\n");
        Assert.Equal(Node.DownedExitCode, await node);
    }

    [Fact]
    public async Task Every_command_of_the_job_palette_does_its_work()
    {
        var console = ActivatorUtilities.CreateInstance<JobConsole>(tap.Services);
        var job = Tool.Run(
            cluster.Scratch, "submit", "-r", Checkout.ExampleReference, "-i", Checkout.ExampleQueries, "--name", "soil",
            "--server", $"127.0.0.1:{settings.HttpPort}", "--patience", "300").Succeeded().Output.Trim();
        var watched = new List<string>();
        var watch = console.RunAsync("watch", job, watched.Add, Stop);
        await Wait.ForAsync("the watch's first line", () => watched.Count > 0);

        (string Command, string Expected)[] steps =
        [
            ("list", $"{job}  running"), ("status", "soil"), ("workers", "THREADS"), ("pause", "is paused"), ("resume", "is running"),
            ("open", job), ("uploads", "EXPIRES"), ("references", "COLUMNS"), ("cancel", "is cancelled"), ("retry", "is running"),
            ("cancel", "is cancelled"), ("delete", "is deleted"),
        ];
        foreach (var (command, expected) in steps)
        {
            // The watch must see the job's end before the job goes on.
            await (command == "retry" ? watch : Task.CompletedTask);
            var printed = new List<string>();
            Assert.Null(await console.RunAsync(command, job, printed.Add, Stop));
            Assert.Contains(expected, Assert.Single(printed));
        }

        Assert.Equal(
            JobConsole.Commands.Select(command => command.Name).Order(),
            steps.Select(step => step.Command).Append("watch").Distinct().Order());
        Assert.Null(await watch);
        Assert.Matches(@"^running  0 of about \d+ \(0%\)  waiting for workers", watched[0]);
        Assert.StartsWith("cancelled", watched[^1]);
        Assert.Contains("there is no job", await console.RunAsync("status", "absent", Assert.Fail, Stop));
    }

    [Fact]
    public async Task A_node_that_does_not_answer_cannot_leave_but_can_be_downed()
    {
        var operations = tap.Services.GetRequiredService<ClusterOperations>();
        var worker = cluster.AddWorker().Start();
        await Wait.ForAsync("the worker to join", () => operations.Show().Members is [_, { Status: "up" }]);
        worker.Kill();
        await Wait.ForAsync("the worker to be missed", () => operations.Show().Members is [_, { Reachable: false }]);

        Assert.Contains("down it instead", Assert.Throws<ApiException>(() => operations.Leave(worker.Address(), force: false)).Message);
        Assert.Equal(worker.Address(), Assert.Single(operations.DownUnreachable()).Address);
        await Wait.ForAsync("the worker to be removed", () => operations.Show().Members.Count == 1);
    }

    private sealed class Tap : INodeRole
    {
        public IServiceProvider Services { get; private set; } = null!;

        public IEnumerable<string> Names => [];

        public void AddActors(AkkaConfigurationBuilder akka, IServiceProvider services)
        {
            Services = services;

            // The cluster would down a silent node by itself, and so race with the operator.
            akka.AddHocon("akka.cluster.split-brain-resolver.stable-after = 1h", HoconAddMode.Prepend);
        }
    }
}
