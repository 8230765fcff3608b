using System.Security.Cryptography;
using System.Web;
using Amazon.Runtime;
using Amazon.S3;
using Amazon.S3.Model;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Time.Testing;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Storage;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests.Store;

/// <summary>What S3 does under load, which a MinIO on loopback never does, and so is played here.</summary>
public class TransferFaultTests
{
    private const string Key = "jobs/j/object";

    private static readonly byte[] Content = ObjectStoreTests.Bytes(600_000);

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(503, "SlowDown", 0)]
    [InlineData(500, "InternalError", 0)]
    [InlineData(429, "TooManyRequests", 0)]
    [InlineData(400, "RequestTimeout", 0)]
    [InlineData(400, "ExpiredToken", 2)]
    [InlineData(403, "AccessDenied", 2)]
    public async Task An_error_that_may_pass_is_waited_out_or_gets_a_new_link(int status, string code, int renewals)
    {
        await using var rig = await StoreRig.StartAsync(null);
        rig.Faults.Enqueue(Error(status, code));
        rig.Faults.Enqueue(Error(status, code));
        rig.Faults.Enqueue((http, _) => http.Response.Body.WriteAsync(Content).AsTask());
        Assert.Equal(Content, await rig.Api.Store.GetAsync(AsS3(rig), Checksummed.Of(Content), Token));
        Assert.Equal(renewals, rig.Renewals);
    }

    [Fact]
    public async Task A_lasting_refusal_is_reported_with_its_code_and_without_the_signature()
    {
        await using var rig = await StoreRig.StartAsync(null);
        for (var i = 0; i < 3; i++)
        {
            rig.Faults.Enqueue(Error(403, "SignatureDoesNotMatch"));
        }

        var refusal = await Assert.ThrowsAsync<ApiException>(() => rig.Api.Store.GetAsync(AsS3(rig), null, Token));
        Assert.Contains("SignatureDoesNotMatch", refusal.Message);
        Assert.DoesNotContain("secret", refusal.Message);
    }

    [Fact]
    public async Task A_read_that_is_broken_off_goes_on_where_it_was()
    {
        await using var rig = await StoreRig.StartAsync(null);
        await rig.Store.PutAsync(Key, Content, Token);
        var begun = new TaskCompletionSource();
        string? asked = null;
        rig.Faults.Enqueue(async (http, _) =>
        {
            http.Response.ContentLength = Content.Length;
            await http.Response.Body.WriteAsync(Content.AsMemory(0, 1000));
            await begun.Task;
            http.Abort();
        });
        rig.Faults.Enqueue((http, next) =>
        {
            asked = http.Request.Headers.Range;
            return next(http);
        });

        await using var stream = rig.Api.Store.OpenRead(rig.Link(store => store.SignGet(Key)), 0, null, null, Token);
        var read = new byte[Content.Length];
        await stream.ReadExactlyAsync(read.AsMemory(0, 1000), Token);
        begun.SetResult();
        await stream.ReadExactlyAsync(read.AsMemory(1000), Token);
        Assert.Equal(Content, read);
        Assert.Equal($"bytes=1000-{Content.Length - 1}", asked);
    }

    [Theory]
    [InlineData(null, 2)]
    [InlineData("AES256", 2)]
    [InlineData("aws:kms", 1)]
    public async Task A_write_is_repeated_if_its_tag_is_a_checksum_and_is_wrong(string? encryption, int writes)
    {
        await using var rig = await StoreRig.StartAsync(null);
#pragma warning disable CA5351 // S3's ETag is an MD5.
        string[] tags = [new('0', 32), Convert.ToHexStringLower(MD5.HashData(Content))];
#pragma warning restore CA5351
        foreach (var tag in tags)
        {
            rig.Faults.Enqueue(async (http, _) =>
            {
                await http.Request.Body.CopyToAsync(Stream.Null);
                http.Response.Headers.ETag = $"\"{tag}\"";
                http.Response.Headers["x-amz-server-side-encryption"] = encryption;
            });
        }

        await rig.Api.Store.PutAsync(AsS3(rig), () => new MemoryStream(Content), Content.Length, Token);
        Assert.Equal(writes, tags.Length - rig.Faults.Count);
    }

    [Theory]
    [InlineData("jobs/j/results/0-10", null)]
    [InlineData("a b/ü+%2F~*'(!)=&", "session/token+=")]
    public void A_signature_equals_the_SDKs(string key, string? session)
    {
        AWSCredentials credentials =
            session is null ? new BasicAWSCredentials("id", "secret") : new SessionAWSCredentials("id", "secret", session);
        var clock = new FakeTimeProvider(DateTimeOffset.UtcNow.AddDays(-1));
        using var service = Minio.CreateService(new Uri("https://127.0.0.1:9"), credentials, clock);
        var request =
            new GetPreSignedUrlRequest { BucketName = "bucket", Key = key, Verb = HttpVerb.PUT, UploadId = "u+/=", PartNumber = 7 };

        // The SDK takes the life in whole seconds from its own reading of the time, so an attempt may be a second off.
        Uri theirs;
        do
        {
            request.Expires = DateTime.UtcNow + StoreLink.Life;
            theirs = new Uri(service.Client.GetPreSignedURL(request));
        }
        while (Parameter(theirs, "X-Amz-Expires") != $"{StoreLink.Life.TotalSeconds}");

        clock.SetUtcNow(DateTimeOffset.ParseExact(Parameter(theirs, "X-Amz-Date"), "yyyyMMdd'T'HHmmssK", null));
        var ours = new Uri(new S3Store(service, new S3Address("bucket", "")).SignPart(key, "u+/=", 7));
        Assert.Equal(Parameter(theirs, "X-Amz-Signature"), Parameter(ours, "X-Amz-Signature"));

        static string Parameter(Uri url, string name) => HttpUtility.ParseQueryString(url.Query)[name]!;
    }

    [Theory]
    [InlineData("AWS_ENDPOINT_URL", "AWS_REGION")]
    [InlineData("AWS_ENDPOINT_URL_S3", "AWS_DEFAULT_REGION")]
    [InlineData("AWS_ENDPOINT_URL", "NO_REGION")]
    public void An_endpoint_in_the_environment_is_used_whatever_the_region(string endpoint, string region)
    {
        Environment.SetEnvironmentVariable("AWS_EC2_METADATA_DISABLED", "true");
        var variables = new Dictionary<string, string> { [endpoint] = "http://127.0.0.1:9", [region] = "eu-central-1" };
        using var service = S3Service.FromEnvironment(variables.GetValueOrDefault, new BasicAWSCredentials("id", "secret"));
        Assert.Equal("http://127.0.0.1:9/bucket/", service.UrlOf("bucket").ToString());
    }

    [Fact]
    public void The_parts_of_any_length_keep_to_the_limits_of_S3()
    {
        var random = new Random(1);
        long[] edges = [0, 1, PartPlan.LeastPartSize, PartPlan.LeastPartSize * PartPlan.MostParts, PartPlan.LargestLength - 1];
        var lengths = edges.Concat(edges.Select(edge => edge + 1))
            .Concat(Enumerable.Range(1, 45).Select(bits => random.NextInt64(1L << bits)));
        foreach (var plan in lengths.Select(length => new PartPlan(length)))
        {
            Assert.InRange(plan.Count, 1, 10_000);
            Assert.InRange(plan.PartSize, 5L << 20, 5L << 30);
            Assert.Equal(plan.Length, Enumerable.Range(1, plan.Count).Sum(plan.LengthOf));
        }
    }

    private static StoreLink AsS3(StoreRig rig) => rig.Link(_ => $"{rig.Url}bucket/{Key}?X-Amz-Signature=secret");

    private static Func<HttpContext, RequestDelegate, Task> Error(int status, string code) => (http, _) =>
    {
        http.Response.StatusCode = status;
        return http.Response.WriteAsync($"<?xml version=\"1.0\"?>\n<Error><Code>{code}</Code><Message>Some words.</Message></Error>");
    };
}
