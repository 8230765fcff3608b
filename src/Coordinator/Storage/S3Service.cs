using Amazon.Runtime;
using Amazon.Runtime.Credentials;
using Amazon.S3;
using Amazon.S3.Model;

namespace Ribomesh.Coordinator.Storage;

/// <summary>The S3 service and the credentials that the AWS_* variables, or the SDK's other usual sources, name.</summary>
internal sealed class S3Service : IDisposable
{
    private const string DefaultRegion = "us-east-1";

    /// <summary>The SDK renews temporary credentials some minutes before they end; this is how soon the signer learns of it.</summary>
    private static readonly TimeSpan CredentialsInterval = TimeSpan.FromSeconds(30);

    private readonly AWSCredentials credentials;
    private readonly PeriodicTimer renewal = new(CredentialsInterval);

    /// <param name="config">Names the endpoint or the region.</param>
    /// <param name="credentials">For the coordinator's own requests, and for the URLs that it signs.</param>
    /// <param name="region">The region in signatures.</param>
    /// <param name="clock">The time in signed URLs.</param>
    public S3Service(AmazonS3Config config, AWSCredentials credentials, string region, TimeProvider clock)
    {
        // Whoever asked the coordinator tries again, and says meanwhile why it waits.
        config.RetryMode = RequestRetryMode.Standard;
        config.MaxErrorRetry = 2;
        config.ConnectTimeout = TimeSpan.FromSeconds(5);
        config.Timeout = TimeSpan.FromMinutes(2);

        // Other services than Amazon's seldom have a host name for each bucket, or the newer checksum headers.
        config.ForcePathStyle = config.ServiceURL is not null;
        config.RequestChecksumCalculation = RequestChecksumCalculation.WHEN_REQUIRED;
        config.ResponseChecksumValidation = ResponseChecksumValidation.WHEN_REQUIRED;
        this.credentials = credentials;
        Client = new AmazonS3Client(credentials, config);
        Signer = new S3Signer(region, clock);
    }

    public AmazonS3Client Client { get; }

    public S3Signer Signer { get; }

    /// <param name="environment">Gives a variable's value.</param>
    /// <param name="credentials">Null has the SDK find them.</param>
    public static S3Service FromEnvironment(Func<string, string?> environment, AWSCredentials? credentials = null)
    {
        try
        {
            var config = new AmazonS3Config();
            var region = Variable("AWS_REGION") ?? Variable("AWS_DEFAULT_REGION");
            if ((Variable("AWS_ENDPOINT_URL_S3") ?? Variable("AWS_ENDPOINT_URL") ?? config.ServiceURL) is { } endpoint)
            {
                // Left to itself, the SDK can pass over the endpoint for Amazon's own in that region.
                config.ServiceURL = endpoint;
                config.AuthenticationRegion = region ??= DefaultRegion;
            }
            else
            {
                region ??= config.RegionEndpoint?.SystemName
                    ?? throw new RibomeshException("S3 needs a region or an endpoint; set AWS_REGION, or AWS_ENDPOINT_URL");
                config.RegionEndpoint = Amazon.RegionEndpoint.GetBySystemName(region);
            }

            credentials ??= DefaultAWSCredentialsIdentityResolver.GetCredentials(config);
            return new S3Service(config, credentials, region, TimeProvider.System);
        }
        catch (Exception error) when (error is AmazonClientException or AmazonServiceException or ArgumentException)
        {
            throw Unusable(error);
        }

        string? Variable(string name) => environment(name) is { Length: > 0 } value ? value : null;
    }

    /// <summary>Gets the first credentials, and keeps the signer's fresh from then on, so that signing never waits for them.</summary>
    public async Task StartAsync(CancellationToken token)
    {
        try
        {
            Signer.Use(await credentials.GetCredentialsAsync().WaitAsync(token));
        }
        catch (Exception error) when (error is AmazonClientException or AmazonServiceException)
        {
            throw Unusable(error);
        }

        _ = RenewAsync();
    }

    /// <summary>The URL under which a bucket's keys follow, as the SDK works it out.</summary>
    public Uri UrlOf(string bucket) =>
        new(Client.DetermineServiceOperationEndpoint(new ListObjectsV2Request { BucketName = bucket }).URL.TrimEnd('/') + "/");

    public void Dispose()
    {
        renewal.Dispose();
        Client.Dispose();
    }

    private static RibomeshException Unusable(Exception error) => new(
        $"cannot use S3: {error.Message.Split('\n')[0].TrimEnd('.', ' ', '\r')}; "
        + "check AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, AWS_REGION and AWS_ENDPOINT_URL",
        error);

    private async Task RenewAsync()
    {
        while (await renewal.WaitForNextTickAsync())
        {
            try
            {
                Signer.Use(await credentials.GetCredentialsAsync());
            }
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                // The present ones serve until they end. From then on the coordinator's own requests fail too, and say why.
            }
        }
    }
}
