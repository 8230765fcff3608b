using System.Buffers;
using System.Globalization;
using System.Net;
using Amazon.S3.Model;
using Microsoft.AspNetCore.Http;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Storage;

// Multipart uploads: those of clients, and the coordinator's own for a stream of unknown length.
internal sealed partial class S3Store
{
    /// <summary>A stream's parts double in size after each such number, so that 10,000 of them hold 484 GiB.</summary>
    private const int PartsOfOneSize = 2000;

    private const int FirstPartSize = (int)PartPlan.LeastPartSize;

    public string SignPart(string key, string upload, int number) =>
        service.Signer.Sign(HttpMethods.Put, bucketUrl, root + key, $"&partNumber={number}&uploadId={Uri.EscapeDataString(upload)}");

    public async Task PutAsync(string key, Stream content, CancellationToken token)
    {
        if (content.CanSeek && content.Length <= FirstPartSize)
        {
            await CallAsync(() => s3.PutObjectAsync(PutRequest(key, content), token), token);
            return;
        }

        var upload = await BeginUploadAsync(key, default, token);
        try
        {
            var tags = new List<string>();
            while (await PutNextPartAsync(key, upload, tags.Count + 1, content, token) is { } tag)
            {
                tags.Add(tag);
            }

            await CompleteUploadAsync(key, upload, tags, token);
        }
        catch
        {
            // Parts are paid for until they are aborted. If the store is away, the first error is the one to report.
            await AbortUploadAsync(key, upload, CancellationToken.None).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw;
        }
    }

    public async Task<string> BeginUploadAsync(string key, PartPlan plan, CancellationToken token) =>
        (await CallAsync(() => s3.InitiateMultipartUploadAsync(bucket, root + key, token), token)).UploadId;

    public async Task<List<StoredPart>?> ListPartsAsync(string key, string upload, CancellationToken token)
    {
        var request = new ListPartsRequest { BucketName = bucket, Key = root + key, UploadId = upload, MaxParts = PageSize };
        var parts = new List<StoredPart>();
        while (await TryAsync(() => s3.ListPartsAsync(request, token), IsMissing, token) is { } page)
        {
            parts.AddRange((page.Parts ?? []).Select(part =>
                new StoredPart(part.PartNumber ?? 0, part.Size ?? 0, BodyTag.Unquoted(part.ETag), TimeOf(part.LastModified))));
            if (page.IsTruncated != true)
            {
                return parts;
            }

            request.PartNumberMarker = page.NextPartNumberMarker?.ToString(CultureInfo.InvariantCulture);
        }

        return null;
    }

    public async Task CompleteUploadAsync(string key, string upload, IReadOnlyList<string> tags, CancellationToken token)
    {
        var request = new CompleteMultipartUploadRequest
        {
            BucketName = bucket,
            Key = root + key,
            UploadId = upload,
            PartETags = [.. tags.Select((tag, index) => new PartETag(index + 1, $"\"{tag}\""))],
        };
        _ = await TryAsync(() => s3.CompleteMultipartUploadAsync(request, token), IsMissing, token)
            ?? throw new ApiException(HttpStatusCode.NotFound, "the upload has ended or expired; begin it again");
    }

    public Task AbortUploadAsync(string key, string upload, CancellationToken token) =>
        TryAsync(() => s3.AbortMultipartUploadAsync(bucket, root + key, upload, token), IsMissing, token);

    /// <summary>Returns the part's tag, or null at the end of the stream. An empty stream makes one empty part.</summary>
    private async Task<string?> PutNextPartAsync(string key, string upload, int number, Stream content, CancellationToken token)
    {
        var size = FirstPartSize << Math.Min((number - 1) / PartsOfOneSize, PartPlan.MostParts / PartsOfOneSize);
        var buffer = ArrayPool<byte>.Shared.Rent(size);
        try
        {
            var count = await content.ReadAtLeastAsync(buffer.AsMemory(0, size), size, throwOnEndOfStream: false, token);
            if (count == 0 && number > 1)
            {
                return null;
            }

            var request = new UploadPartRequest
            {
                BucketName = bucket,
                Key = root + key,
                UploadId = upload,
                PartNumber = number,
                InputStream = new MemoryStream(buffer, 0, count),
                UseChunkEncoding = false,
            };
            return BodyTag.Unquoted((await CallAsync(() => s3.UploadPartAsync(request, token), token)).ETag);
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }
}
