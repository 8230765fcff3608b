using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using Amazon.Runtime;
using Amazon.S3;
using Amazon.S3.Model;
using Microsoft.AspNetCore.Http;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Storage;

/// <summary>
/// The store under a prefix of an S3 bucket. An outage or throttling is thrown as 503. A refusal is thrown as 502, since an operator can
/// mend credentials or a policy while jobs wait.
/// </summary>
internal sealed partial class S3Store(S3Service service, S3Address address) : IObjectStore
{
    /// <summary>The most keys that S3 lists in one answer, and that it deletes in one request.</summary>
    private const int PageSize = 1000;

    private readonly AmazonS3Client s3 = service.Client;
    private readonly string bucket = address.Bucket;
    private readonly string root = address.Folder;
    private readonly Uri bucketUrl = service.UrlOf(address.Bucket);

    public string Name => address.ToString().TrimEnd('/');

    public string SignGet(string key, string? downloadName = null) => service.Signer.Sign(
        HttpMethods.Get,
        bucketUrl,
        root + key,
        downloadName is null ? "" : $"&response-content-disposition={Uri.EscapeDataString($"attachment; filename=\"{downloadName}\"")}");

    public string SignPut(string key) => service.Signer.Sign(HttpMethods.Put, bucketUrl, root + key);

    public Task PutIfAbsentAsync(string key, byte[] content, CancellationToken token)
    {
        var request = PutRequest(key, new MemoryStream(content));
        request.IfNoneMatch = "*";
        return TryAsync(() => s3.PutObjectAsync(request, token), error => error.StatusCode == HttpStatusCode.PreconditionFailed, token);
    }

    public async Task<Stream?> OpenAsync(string key, long offset, long? length, CancellationToken token)
    {
        if (length == 0)
        {
            return await this.ContainsAsync(key, token) ? Stream.Null : null;
        }

        var range = offset == 0 && length is null ? null : new ByteRange($"bytes={offset}-{offset + length - 1}");
        var request = new GetObjectRequest { BucketName = bucket, Key = root + key, ByteRange = range };
        return (await TryAsync(() => s3.GetObjectAsync(request, token), IsNotThere, token))?.ResponseStream;

        static bool IsNotThere(AmazonS3Exception error) =>
            IsMissing(error) || error.StatusCode == HttpStatusCode.RequestedRangeNotSatisfiable;
    }

    public async Task<StoredObject?> StatAsync(string key, CancellationToken token) =>
        await TryAsync(() => s3.GetObjectMetadataAsync(bucket, root + key, token), IsMissing, token) is { } found
            ? new StoredObject(key, found.ContentLength, TimeOf(found.LastModified), BodyTag.Unquoted(found.ETag))
            : null;

    public IAsyncEnumerable<StoredObject> ListAsync(string prefix, CancellationToken token) => PagesAsync(prefix, null, token)
        .SelectMany(page => page.S3Objects ?? [])
        .Select(found => new StoredObject(
            found.Key[root.Length..], found.Size ?? 0, TimeOf(found.LastModified), BodyTag.Unquoted(found.ETag)));

    public IAsyncEnumerable<string> ListFoldersAsync(string folder, CancellationToken token) => PagesAsync(folder, "/", token)
        .SelectMany(page => page.CommonPrefixes ?? [])
        .Select(found => found[(root.Length + folder.Length)..^1]);

    public Task DeleteAsync(string key, CancellationToken token) =>
        TryAsync(() => s3.DeleteObjectAsync(bucket, root + key, token), IsMissing, token);

    public async Task DeleteFolderAsync(string folder, CancellationToken token)
    {
        await foreach (var page in ListAsync(folder, token).Chunk(PageSize))
        {
            var request = new DeleteObjectsRequest
            {
                BucketName = bucket,
                Objects = [.. page.Select(found => new KeyVersion { Key = root + found.Key })],
                Quiet = true,
            };

            // Not every service has this request, or takes the checksum that the SDK gives it; and it may fail for some keys only.
            var done = await TryAsync(
                () => s3.DeleteObjectsAsync(request, token),
                error => error is DeleteObjectsException || error.StatusCode is HttpStatusCode.BadRequest or HttpStatusCode.NotImplemented,
                token);
            if (done is null)
            {
                await Parallel.ForEachAsync(page, token, async (found, stop) => await DeleteAsync(found.Key, stop));
            }
        }
    }

    private static DateTimeOffset TimeOf(DateTime? time) => time?.ToUniversalTime() ?? DateTimeOffset.UnixEpoch;

    private static bool IsMissing(AmazonS3Exception error) =>
        error is { StatusCode: HttpStatusCode.NotFound, ErrorCode: not "NoSuchBucket" };

    private PutObjectRequest PutRequest(string key, Stream content) => new()
    {
        BucketName = bucket,
        Key = root + key,
        InputStream = content,
        AutoCloseStream = false,
        AutoResetStreamPosition = false,
        UseChunkEncoding = false,
    };

    /// <summary>A page may be short, or even empty, and still not be the last: only its flag says so.</summary>
    private async IAsyncEnumerable<ListObjectsV2Response> PagesAsync(
        string prefix, string? delimiter, [EnumeratorCancellation] CancellationToken token)
    {
        var request = new ListObjectsV2Request { BucketName = bucket, Prefix = root + prefix, Delimiter = delimiter, MaxKeys = PageSize };
        ListObjectsV2Response page;
        do
        {
            yield return page = await CallAsync(() => s3.ListObjectsV2Async(request, token), token);
            request.ContinuationToken = page.NextContinuationToken;
        }
        while (page.IsTruncated == true);
    }

    private async Task<T> CallAsync<T>(Func<Task<T>> call, CancellationToken token)
        where T : class => (await TryAsync(call, _ => false, token))!;

    /// <summary>Null after an error that the caller expects.</summary>
    private async Task<T?> TryAsync<T>(Func<Task<T>> call, Func<AmazonS3Exception, bool> isExpected, CancellationToken token)
        where T : class
    {
        try
        {
            return await call();
        }
        catch (AmazonS3Exception error) when (isExpected(error))
        {
            return null;
        }
        catch (AmazonServiceException error) when (IsRefusal(error))
        {
            throw new ApiException(
                HttpStatusCode.BadGateway,
                $"S3 refuses a request for {Name} ({error.ErrorCode}: {error.Message.TrimEnd('.')}); "
                + "check the bucket, its region, and the coordinator's credentials");
        }
        catch (Exception error) when (!token.IsCancellationRequested && error is AmazonServiceException or AmazonClientException
            or HttpRequestException or IOException or TimeoutException or OperationCanceledException or SocketException)
        {
            throw new ApiException(
                HttpStatusCode.ServiceUnavailable,
                $"the store {Name} at {bucketUrl.Authority} is not available ({error.GetBaseException().Message.TrimEnd('.')})");
        }

        static bool IsRefusal(AmazonServiceException error) =>
            error.StatusCode is >= HttpStatusCode.MultipleChoices and < HttpStatusCode.InternalServerError
                and not (HttpStatusCode.RequestTimeout or HttpStatusCode.Conflict or HttpStatusCode.TooManyRequests)
            && error.ErrorCode != "RequestTimeout";
    }
}
