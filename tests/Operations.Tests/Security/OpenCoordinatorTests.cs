using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;
using static Ribomesh.Operations.Tests.Requests;

namespace Ribomesh.Operations.Tests.Security;

/// <summary>A coordinator on loopback, without a token or workers, and with small limits.</summary>
public sealed class SmallCoordinator : IDisposable
{
    /// <summary>The index of the example would itself be past the limit.</summary>
    internal const string Reference = "tiny.fasta";

    public SmallCoordinator()
    {
        Cluster.Scratch.Write(Reference, $">row\n{new Random(1).GetString("ACGT", 120)}\n");
        Node = Cluster
            .AddSeedingCoordinator("--max-upload", "8M", "--max-decompressed", "12M", "--max-open-jobs", "1", "--max-queued-jobs", "0")
            .Start();
    }

    internal TestCluster Cluster { get; } = new();

    internal NodeProcess Node { get; }

    public void Dispose() => Cluster.Dispose();
}

public sealed class OpenCoordinatorTests(SmallCoordinator small) : IClassFixture<SmallCoordinator>, IAsyncLifetime
{
    private const string SomeBlob = "file-00000000000000000000000000000000";

    private readonly HttpClient http = HttpClients.Create();
    private readonly TestCluster cluster = small.Cluster;
    private readonly string url = small.Node.Url!;

    public async ValueTask InitializeAsync() => await http.WaitForAsync($"{url}/api/v1/jobs");

    public ValueTask DisposeAsync()
    {
        http.Dispose();
        return ValueTask.CompletedTask;
    }

    [Theory]
    [InlineData("Origin", "http://elsewhere.test", false)]
    [InlineData("Origin", "null", false)]
    [InlineData("Origin", "http://127.0.0.1:1", false)]
    [InlineData("Sec-Fetch-Site", "cross-site", false)]
    [InlineData("Sec-Fetch-Site", "same-site", false)]
    [InlineData("Host", "rebound.test:PORT", false)]
    [InlineData("Host", "localhost.rebound.test:PORT", false)]
    [InlineData("Host", "127.0.0.1.rebound.test:PORT", false)]
    [InlineData("Origin", "http://127.0.0.1:PORT", true)]
    [InlineData("Sec-Fetch-Site", "none", true)]
    [InlineData("Host", "localhost:9000", true)]
    [InlineData("Host", "[::1]:PORT", true)]
    public async Task Without_a_token_only_the_coordinators_own_page_may_use_the_API(string header, string value, bool allowed)
    {
        foreach (var (verb, path) in new[] { ("GET", "api/v1/jobs"), ("POST", "api/v1/cluster/down-unreachable"), ("GET", "metrics") })
        {
            var answer = await http.AskAsync(verb, $"{url}/{path}", (header, value.Replace("PORT", $"{new Uri(url).Port}")));
            Assert.Equal(allowed ? HttpStatusCode.OK : HttpStatusCode.Forbidden, answer.Status);
        }
    }

    [Theory]
    [InlineData("blobs/" + SomeBlob, false, "--max-upload")]
    [InlineData("blobs/" + SomeBlob, true, "--max-upload")]
    [InlineData("jobs/some-job/input/0-1", false, "--max-upload")]
    [InlineData("jobs/some-job", false, "only the routes for blobs")]
    public async Task A_body_past_its_limit_is_refused_and_leaves_nothing(string path, bool chunked, string remedy)
    {
        using var request = new HttpRequestMessage(HttpMethod.Put, $"{url}/api/v1/{path}")
        {
            Content = new ByteArrayContent(new byte[(8 << 20) + 1]) { Headers = { ContentType = new("application/json") } },
            Headers = { TransferEncodingChunked = chunked },
        };

        using var response = await http.SendAsync(request, Stop);

        Assert.Equal(HttpStatusCode.RequestEntityTooLarge, response.StatusCode);
        Assert.Contains(remedy, (await response.Content.ReadFromJsonAsync<ApiProblem>(Stop))!.Detail);
        Assert.Empty(Directory.GetFiles(cluster.Data, "*.partial", SearchOption.AllDirectories));
    }

    [Fact]
    public async Task An_input_past_the_limit_on_uploads_is_refused_and_makes_no_job()
    {
        File.WriteAllLines(cluster.Scratch["large.fasta"], Enumerable.Range(0, 500).Select(i => $">{i}\n{new string('A', 20_000)}"));
        var before = await cluster.Api.ListJobsAsync(Stop);

        var run = await cluster.RunAsync("submit", "-r", SmallCoordinator.Reference, "-i", "large.fasta", "--quiet");

        run.Refused("the job's input", "--max-upload");
        Assert.Equal(before.Length, (await cluster.Api.ListJobsAsync(Stop)).Length);
    }

    [Fact]
    public async Task Batches_that_came_through_another_coordinator_count_too()
    {
        var record = new Sequences.SequenceRecord { Header = "a"u8.ToArray(), Residues = [.. Enumerable.Repeat((byte)'A', 50_000)] };
        var batches = BatchCutter.Cut(Enumerable.Repeat(record, 1200), batchBases: 2_000_000).ToList();
        var folder = Directory.CreateDirectory(Path.Combine(cluster.Data, "jobs", "spread", "input")).FullName;
        foreach (var batch in batches)
        {
            await using var file = File.Create(Path.Combine(folder, $"{batch.Records}"));
            await batch.Open().CopyToAsync(file, Stop);
        }

        var spec = new JobSpec
        {
            Reference = SomeBlob,
            Description = SomeBlob,
            Options = JsonElement.Parse("{}"),
            BatchSizes = [.. batches.Select(batch => batch.Records.Count)],
        };
        Assert.Contains(
            "--max-decompressed", (await Assert.ThrowsAsync<ApiException>(() => cluster.Api.CreateAsync("spread", spec, Stop))).Message);
    }

    [Fact]
    public async Task A_job_past_the_limit_on_open_jobs_is_refused_until_there_is_room()
    {
        string[] submit = ["submit", "-r", SmallCoordinator.Reference, "-i", Checkout.ExampleQueries, "--quiet"];
        var first = (await cluster.RunAsync(submit)).Succeeded().Output.Trim();
        await cluster.Api.ControlAsync(first, JobAction.Pause, Stop);

        (await cluster.RunAsync(submit)).Refused("limit of 1", "--max-open-jobs");
        await cluster.Api.CreateAsync(first, await cluster.Api.SpecAsync(first, Stop), Stop);
        await cluster.Api.ControlAsync(first, JobAction.Cancel, Stop);
        var second = (await cluster.RunAsync(submit)).Succeeded().Output.Trim();

        var retry = await Assert.ThrowsAsync<ApiException>(() => cluster.Api.ControlAsync(first, JobAction.Retry, Stop));
        Assert.Equal(HttpStatusCode.TooManyRequests, retry.Status);
        await cluster.Api.ControlAsync(second, JobAction.Cancel, Stop);
    }
}
