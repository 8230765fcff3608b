using System.Diagnostics;
using Ribomesh.Cli.Jobs;
using Ribomesh.Shared.Api;

namespace Ribomesh.Testing;

/// <summary>Real nodes on loopback, in a scratch folder. Methods that add a node do not start it. A failed test shows every log.</summary>
internal sealed class TestCluster(int seedCount = 1, string? database = null) : IDisposable
{
    private readonly int[] seedPorts = [.. Enumerable.Range(0, seedCount).Select(_ => FreePort.Next())];
    private readonly List<NodeProcess> nodes = [];
    private HttpClient? http;

    public Scratch Scratch { get; } = new();

    /// <summary>The data folder that the coordinators share.</summary>
    public string Data => Scratch["data"];

    /// <summary>Given to every node and command that is made after it is set.</summary>
    public Dictionary<string, string> Environment { get; } = [];

    /// <summary>Replaces the plain client behind <see cref="Api"/>, for TLS or a token. Set it before the first use.</summary>
    public Func<HttpClient> CreateClient { get; set; } = HttpClients.Create;

    public IReadOnlyList<NodeProcess> Nodes => nodes;

    public string Seeds => string.Join(',', seedPorts.Select(port => $"127.0.0.1:{port}"));

    /// <summary>A client that goes round all coordinators until one answers.</summary>
    public ApiClient Api =>
        new(http ??= CreateClient(), new ClientRetryPolicy([.. Urls.Select(url => new Uri(url))], Wait.Deadline, Wait.Deadline));

    private IEnumerable<string> Urls => nodes.Select(node => node.Url).OfType<string>();

    public NodeProcess[] AddSeeds() => [.. seedPorts.Select(port => Add("seed", null, "--port", $"{port}", "--seeds", Seeds))];

    public NodeProcess AddCoordinator(params string[] more) =>
        Add("coordinator", FreePort.Next(), ["--port", $"{FreePort.Next()}", "--seeds", Seeds, .. Storage(more), .. more]);

    public NodeProcess AddWorker(params string[] more) => Add(
        "worker", null, ["--port", $"{FreePort.Next()}", "--seeds", Seeds, "--data", $"worker-{nodes.Count}", "--threads", "1", .. more]);

    /// <summary>All roles in one process, which further workers can join.</summary>
    public NodeProcess AddUp(params string[] more) =>
        Add("up", FreePort.Next(), ["--port", $"{seedPorts[0]}", "--threads", "1", .. Storage(more), .. more]);

    /// <summary>Takes in a node that the test has set up by itself.</summary>
    public NodeProcess Adopt(NodeProcess node)
    {
        nodes.Add(node);
        return node;
    }

    /// <summary>Makes every frame take this long at least, so that a small job lasts while a test disturbs it.</summary>
    public void SlowDown(int milliseconds)
    {
        File.Move(Scratch.Write("next-delay", $"{milliseconds}"), Scratch["delay"], overwrite: true);
        Environment["RIBOMESH_TEST_DELAY_FILE"] = Scratch["delay"];
    }

    /// <summary>Ends <see cref="SlowDown"/>, also for the workers that are running.</summary>
    public void FullSpeed() => SlowDown(0);

    public void StartAll() => nodes.ForEach(node => node.Start());

    /// <summary>Runs `ribomesh ARGUMENTS` against the coordinators, with the patience for a busy machine.</summary>
    public Task<ToolRun> RunAsync(params string[] arguments) =>
        Task.Factory.StartNew(() => Tool.Run(Command(arguments)), TaskCreationOptions.LongRunning);

    public ProcessStartInfo Command(params string[] arguments) =>
        StartInfo([.. arguments, "--server", string.Join(',', Urls), "--patience", $"{Wait.Deadline.TotalSeconds}"]);

    public Task<JobStatus> WaitForJobAsync(string job, string what, Func<JobStatus, bool> holds) =>
        Wait.ForAsync(what, () => Api.StatusAsync(job, TestContext.Current.CancellationToken), holds);

    public Task<WorkerStatus[]> WaitForWorkersAsync(int count) =>
        Wait.ForAsync(
            $"{count} workers", () => Api.ListWorkersAsync(TestContext.Current.CancellationToken), workers => workers.Length == count);

    public void Dispose()
    {
        foreach (var node in nodes)
        {
            node.Dispose();
            TestContext.Current.TestOutputHelper?.WriteLine($"--- {node.Name}\n{node.Log}");
        }

        http?.Dispose();
        Scratch.Dispose();
    }

    private string[] Storage(string[] more) =>
        [.. more.Contains("--data") ? [] : new[] { "--data", Data }, .. database is null ? [] : new[] { "--db", database }];

    private NodeProcess Add(string role, int? httpPort, params string[] arguments)
    {
        var start = StartInfo([role, .. arguments, .. httpPort is null ? [] : new[] { "--http-port", $"{httpPort}" }]);
        var url = httpPort is null ? null : $"{(Environment.ContainsKey("RIBOMESH_TLS") ? "https" : "http")}://127.0.0.1:{httpPort}";
        return Adopt(new NodeProcess($"{role} {nodes.Count}", start) { Url = url });
    }

    private ProcessStartInfo StartInfo(string[] arguments)
    {
        var start = Tool.StartInfo(Scratch, arguments);
        foreach (var (name, value) in Environment)
        {
            start.Environment[name] = value;
        }

        return start;
    }
}
