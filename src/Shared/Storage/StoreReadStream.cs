using System.Net;
using System.Net.Http.Headers;
using Ribomesh.IO;
using Ribomesh.Shared.Api;

namespace Ribomesh.Shared.Storage;

/// <summary>
/// Reads an object, or a range of it, and after a broken connection asks for the rest. All bytes are of one version of the object.
/// </summary>
/// <param name="transport">The way to the object.</param>
/// <param name="offset">The first byte.</param>
/// <param name="length">Null reads to the end, and so does a length beyond it.</param>
/// <param name="tag">The version to read; null takes the one that is there at the first read.</param>
/// <param name="token">Ends every read, the synchronous ones too.</param>
internal sealed class StoreReadStream(StoreTransport transport, long offset, long? length, string? tag, CancellationToken token)
    : SequentialStream(FileAccess.Read)
{
    private const int BufferSize = 128 * 1024;

    private long position = offset;
    private long? end = offset + length;
    private string? version = tag;
    private HttpResponseMessage? response;
    private Stream? body;
    private byte[]? buffer;

    public override int Read(Span<byte> target)
    {
        buffer ??= new byte[BufferSize];
        var count = ReadAsync(buffer.AsMemory(0, Math.Min(BufferSize, target.Length))).AsTask().GetAwaiter().GetResult();
        buffer.AsSpan(0, count).CopyTo(target);
        return count;
    }

    public override Task<int> ReadAsync(byte[] target, int start, int count, CancellationToken cancellationToken) =>
        ReadAsync(target.AsMemory(start, count), cancellationToken).AsTask();

    public override async ValueTask<int> ReadAsync(Memory<byte> target, CancellationToken cancellationToken = default)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(token, cancellationToken);
        while (position != end && !target.IsEmpty)
        {
            body ??= await transport.RepeatAsync(stall => OpenAsync(stall.Token), stop.Token);
            try
            {
                return await ReadBodyAsync(body, target, stop.Token);
            }
            catch (Exception error) when (error is IOException || StoreTransport.MayPass(error, stop.Token))
            {
                EndResponse();
                await transport.PauseAfterAsync(error, stop.Token);
            }
        }

        return 0;
    }

    protected override void Dispose(bool disposing)
    {
        EndResponse();
        base.Dispose(disposing);
    }

    /// <summary>A body that ends before its declared length throws, so 0 is the true end.</summary>
    private async ValueTask<int> ReadBodyAsync(Stream source, Memory<byte> target, CancellationToken stop)
    {
        using var stall = CancellationTokenSource.CreateLinkedTokenSource(stop);
        stall.CancelAfter(StoreTransport.StallLimit);
        var count = await source.ReadAsync(target, stall.Token);
        position += count;
        transport.Progressed();
        return count;
    }

    private async Task<Stream> OpenAsync(CancellationToken stall)
    {
        using var request = new HttpRequestMessage { Method = HttpMethod.Get };
        var isRange = position > 0 || end is not null;
        request.Headers.Range = isRange ? new RangeHeaderValue(position, end - 1) : null;
        if (version is { Length: > 0 })
        {
            request.Headers.TryAddWithoutValidation("If-Match", $"\"{version}\"");
        }

        try
        {
            response = await transport.SendAsync(request, stall);
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.RequestedRangeNotSatisfiable)
        {
            end = position;
            return Null;
        }

        var headers = response.Content.Headers;
        if (isRange && headers.ContentRange?.From != position)
        {
            EndResponse();
            throw new RibomeshException("the store did not keep to the range that was asked for; check any proxy in front of it");
        }

        version ??= BodyTag.Of(response);
        end = position + headers.ContentLength ?? end;
        return await response.Content.ReadAsStreamAsync(stall);
    }

    private void EndResponse()
    {
        response?.Dispose();
        (response, body) = (null, null);
    }
}
