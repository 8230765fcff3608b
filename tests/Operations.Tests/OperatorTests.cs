using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Text.Json;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;
using static Ribomesh.Operations.Tests.Requests;

namespace Ribomesh.Operations.Tests;

/// <summary>`up` and two more workers, as an operator finds them.</summary>
public sealed class OperatorTests : IDisposable
{
    private readonly TestCluster cluster = new();
    private readonly HttpClient http = HttpClients.Create();

    public void Dispose()
    {
        http.Dispose();
        cluster.Dispose();
    }

    [Fact]
    public async Task An_operator_watches_a_job_and_removes_nodes_under_it()
    {
        cluster.SlowDown(1500);
        var probes = $"http://127.0.0.1:{FreePort.Next()}";
        var leaving = cluster.AddWorker("--health-port", $"{new Uri(probes).Port}").Start();
        await http.WaitForAsync($"{probes}/healthz");
        Assert.Equal(
            new Answer(HttpStatusCode.ServiceUnavailable, "not ready; waiting for: cluster\n"),
            await http.AskAsync("GET", $"{probes}/readyz"));

        var up = cluster.AddUp("--log-format", "json").Start();
        var downed = cluster.AddWorker().Start(supervise: false);
        await http.WaitForAsync($"{probes}/readyz");
        await cluster.WaitForWorkersAsync(3);
        var job = await Workload.SubmitAsync(cluster);
        using var watch = Process.Start(cluster.Command("job", "watch", job, "--json", "--interval", "0.2"))!;
        var firstSeen = await watch.StandardOutput.ReadLineAsync(Stop);
        await Wait.ForAsync(
            "all to work", () => cluster.Api.ListWorkersAsync(Stop), workers => workers.Count(worker => worker.Sequences > 0) == 3);

        await AssertCommandsShowAsync(up, job);
        var running = await Wait.ForAsync(
            "the count of the split input to replace its estimate",
            () => MetricsAsync(up),
            metrics => metrics["ribomesh_backlog_sequences"] + metrics["ribomesh_done_sequences"] == Workload.Records);
        Assert.All(
            ["backlog_sequences", "rate_sequences_per_second", "leases"], name => Assert.True(running[$"ribomesh_{name}"] > 0, name));
        Assert.Equal((3, 3, 1), (running["ribomesh_workers"], running["ribomesh_nodes worker"], running["ribomesh_jobs running"]));
        AssertQuietJson(up.Log);

        (await cluster.RunAsync("cluster", "leave", up.Address())).Refused("no quorum", "--force");
        (await cluster.RunAsync("cluster", "down", "127.0.0.1:1")).Refused("no node 127.0.0.1:1");
        Assert.Empty(await cluster.JsonAsync<NodeStatus[]>("cluster", "down-unreachable"));
        Assert.Equal(
            $"{leaving.Address()} is leaving\n", (await cluster.RunAsync("cluster", "leave", leaving.Address())).Succeeded().Output);
        Assert.Equal(0, await leaving.ExitCodeAsync());
        (await cluster.RunAsync("cluster", "down", downed.Address())).Succeeded();
        Assert.Equal(Node.DownedExitCode, await downed.ExitCodeAsync());

        cluster.FullSpeed();
        await Workload.AssertFetchesLikeLocalRunAsync(cluster, job);
        var seen = (await watch.StandardOutput.ReadToEndAsync(Stop)).Split('\n', StringSplitOptions.RemoveEmptyEntries).Prepend(firstSeen!)
            .Select(line => JsonSerializer.Deserialize<JobStatus>(line, ApiJson.Options)!).ToList();
        await watch.WaitForExitAsync(Stop);
        Assert.Equal(
            (0, JobState.Running, JobState.Completed, Workload.Records), (watch.ExitCode, seen[0].State, seen[^1].State, seen[^1].Done));

        var ended = await Wait.ForAsync(
            "the metrics to follow", () => MetricsAsync(up), metrics => metrics["ribomesh_jobs completed"] == 1);
        Assert.Equal((0, seen[^1].Retries), (ended["ribomesh_backlog_sequences"], ended["ribomesh_retries"]));
        Assert.NotEmpty(seen[^1].Refusals);
        Assert.All(seen[^1].Refusals, refusal => Assert.Equal(refusal.Value, ended[$"ribomesh_refusals {refusal.Key}"]));

        await cluster.Api.ControlAsync(job, JobAction.Delete, Stop);
        Assert.DoesNotContain((await MetricsAsync(up)).Keys, name => name.StartsWith("ribomesh_refusals", StringComparison.Ordinal));

        cluster.SlowDown(1500);
        var cancelled = await Workload.SubmitAsync(cluster);
        await Wait.ForAsync("the input to be split", () => cluster.Api.StatusAsync(cancelled, Stop), status => !status.Splitting);
        await cluster.Api.ControlAsync(cancelled, JobAction.Cancel, Stop);
        var watched = await cluster.RunAsync("job", "watch", cancelled);
        watched.Refused("was cancelled");
        Assert.Matches(@"cancelled  [\d,]+ of 1,500", watched.Output);
    }

    private static void AssertQuietJson(string log)
    {
        var events = log.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonElement.Parse(line)).ToList();
        var joined = Assert.Single(
            events, entry => entry.GetProperty("Message").GetString()!.StartsWith("joined", StringComparison.Ordinal));
        Assert.StartsWith("127.0.0.1:", joined.GetProperty("State").GetProperty("Address").GetString());

        // Warnings are left out of the count, since a busy machine may miss a heartbeat.
        Assert.InRange(events.Count(entry => entry.GetProperty("LogLevel").GetString() != "Warning"), 1, 6);
    }

    private async Task AssertCommandsShowAsync(NodeProcess up, string job)
    {
        var status = await cluster.JsonAsync<ClusterStatus>("cluster", "show");
        Assert.Equal(
            ["seed,coordinator,worker up", "worker up", "worker up"],
            status.Members.Select(node => $"{string.Join(',', node.Roles)} {node.Status}"));
        Assert.Matches(
            $@"\n{up.Address()} +seed,coordinator,worker +up +yes", (await cluster.RunAsync("cluster", "show")).Succeeded().Output);

        var reference = (await cluster.Api.StatusAsync(job, Stop)).Reference[6..18];
        var workers = (await cluster.RunAsync("cluster", "workers")).Succeeded().Output;
        Assert.Matches($@"\n{up.Address()} +\w+ +1 +\d+-bit +[\d.]+ GiB +[\d,]+/s .* {reference}\n", workers);

        var regions = await cluster.JsonAsync<RegionStatus[]>("cluster", "regions");
        Assert.Equal([new("jobs", up.Address(), 1, 1), new RegionStatus("catalog", up.Address(), 1, 1)], regions);
    }

    /// <summary>Ribomesh's samples by their name, and after a blank the value of their own label.</summary>
    private async Task<Dictionary<string, double>> MetricsAsync(NodeProcess coordinator)
    {
        var text = await Wait.ForAsync(
            "metrics", () => http.AskAsync("GET", $"{coordinator.Url}/metrics"), answer => answer.Body.Contains("ribomesh_workers"));
        return text.Body.Split('\n').Where(line => line.StartsWith("ribomesh_", StringComparison.Ordinal)).ToDictionary(
            line => string.Join(
                ' ', line.Split('{', ',', '}', ' ').Where((part, i) => i == 0 || part.Split('=')[0] is "status" or "state" or "role")
                .Select(part => part.Split('=')[^1].Trim('"'))),
            line => double.Parse(line[(line.IndexOf('}') + 1)..].Split(' ')[1], CultureInfo.InvariantCulture));
    }
}
