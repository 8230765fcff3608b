using System.Diagnostics;
using Amazon.Runtime;
using Amazon.S3;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Testing;

/// <summary>An S3 server of one test's own, on loopback, with one bucket. The test is skipped where `minio` is not on the PATH.</summary>
internal sealed class Minio : IDisposable
{
    public const string Bucket = "bucket";
    public const string User = "ribomesh", Secret = "only-for-this-test", Region = "us-east-1";

    private readonly Scratch scratch = new();
    private readonly NodeProcess server;
    private readonly List<S3Service> services = [];

    private Minio(string program)
    {
        Directory.CreateDirectory(scratch[$"buckets/{Bucket}"]);
        string[] arguments = ["server", "--quiet", "--address", Endpoint.Authority, "--certs-dir", scratch["certs"], scratch["buckets"]];
        server = new NodeProcess("minio", new ProcessStartInfo(program, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment =
            {
                ["MINIO_UPDATE"] = "off",
                ["MINIO_BROWSER"] = "off",
                ["MINIO_ROOT_USER"] = User,
                ["MINIO_ROOT_PASSWORD"] = Secret,
            },
        });
    }

    public Uri Endpoint { get; } = new($"http://127.0.0.1:{FreePort.Next()}");

    /// <summary>What a coordinator needs, so that its SDK looks nowhere else. Clients and workers need none of it.</summary>
    public Dictionary<string, string> Variables => new()
    {
        ["AWS_ENDPOINT_URL"] = Endpoint.GetLeftPart(UriPartial.Authority),
        ["AWS_ACCESS_KEY_ID"] = User,
        ["AWS_SECRET_ACCESS_KEY"] = Secret,
        ["AWS_REGION"] = Region,
        ["AWS_EC2_METADATA_DISABLED"] = "true",
    };

    /// <summary>The flags of a coordinator that keeps its store here.</summary>
    public static string[] StoreFlags => ["--store", $"s3://{Bucket}/store"];

    public static string? Program => (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
        .Select(folder => Path.Combine(folder, "minio")).FirstOrDefault(File.Exists);

    public static async Task<Minio> StartOrSkipAsync()
    {
        Assert.SkipWhen(Program is null, "minio is not installed");
        var minio = new Minio(Program);
        await minio.StartAsync();
        return minio;
    }

    public static S3Service CreateService(Uri endpoint, AWSCredentials credentials, TimeProvider clock)
    {
        Environment.SetEnvironmentVariable("AWS_EC2_METADATA_DISABLED", "true");
        var config = new AmazonS3Config { ServiceURL = endpoint.ToString(), AuthenticationRegion = Region };
        var service = new S3Service(config, credentials, Region, clock);
        service.Signer.Use(credentials.GetCredentials());
        return service;
    }

    public async Task StartAsync()
    {
        server.Start(supervise: false);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        await Wait.ForAsync("minio", IsReadyAsync, ready => ready);

        async Task<bool> IsReadyAsync()
        {
            try
            {
                using var answer = await http.GetAsync(new Uri(Endpoint, "minio/health/cluster"));
                return answer.IsSuccessStatusCode;
            }
            catch (HttpRequestException)
            {
                return false;
            }
        }
    }

    /// <summary>Stops it as a crash would. <see cref="StartAsync"/> brings it back with its objects.</summary>
    public void Stop() => server.Kill();

    /// <summary>Gives one node the endpoint and the keys.</summary>
    public NodeProcess Admit(NodeProcess node)
    {
        foreach (var (name, value) in Variables)
        {
            node.StartInfo.Environment[name] = value;
        }

        return node;
    }

    public S3Service Service(TimeProvider? clock = null)
    {
        var service = CreateService(Endpoint, new BasicAWSCredentials(User, Secret), clock ?? TimeProvider.System);
        services.Add(service);
        return service;
    }

    /// <summary>The bucket under a prefix, for a test to put inputs into or to look at.</summary>
    public IObjectStore Open(string prefix = "") => new S3Store(Service(), new S3Address(Bucket, prefix));

    public void Dispose()
    {
        services.ForEach(service => service.Dispose());
        server.Dispose();
        scratch.Dispose();
    }
}
