using System.Buffers;
using System.IO.Hashing;
using System.Net;
using Microsoft.Win32.SafeHandles;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;

namespace Ribomesh.Shared.Storage;

/// <summary>Returns up to a buffer's worth of a body, from an offset: in the buffer, or where the bytes lie already.</summary>
internal delegate ReadOnlyMemory<byte> BodyReader(long offset, Memory<byte> buffer);

/// <summary>Moves bytes straight to and from the store, by signed URLs and with no credentials. Calls may run at once.</summary>
internal sealed class StoreClient(ApiClient api, HttpClient coordinators, IRetryPolicy policy)
{
    public const int BufferSize = 256 * 1024;

    private const int MostDamagedWrites = 3;

    /// <summary>Returns once the store has confirmed these very bytes.</summary>
    public async Task<Checksummed> PutAsync(StoreLink link, ReadOnlyMemory<byte> bytes, CancellationToken token)
    {
        await PutAsync(link, bytes.Length, (offset, buffer) => bytes.Slice((int)offset, buffer.Length), token);
        return Checksummed.Of(bytes.Span);
    }

    /// <summary>Sends a stream of known length, which is opened afresh for each attempt.</summary>
    public async Task PutAsync(StoreLink link, Func<Stream> open, long length, CancellationToken token)
    {
        var body = Stream.Null;
        try
        {
            await PutAsync(link, length, Read, token);
        }
        finally
        {
            await body.DisposeAsync();
        }

        ReadOnlyMemory<byte> Read(long offset, Memory<byte> buffer)
        {
            if (offset == 0)
            {
                body.Dispose();
                body = open();
            }

            var count = body.Read(buffer.Span);
            return count > 0 ? buffer[..count] : throw new DamagedDataException($"a body of {length} bytes ended after {offset}");
        }
    }

    /// <summary>Sends an object or a part, and returns the store's tag for it.</summary>
    public async Task<string> PutAsync(StoreLink link, long length, BodyReader read, CancellationToken token)
    {
        var transport = new StoreTransport(coordinators, policy, link);
        for (var attempt = 0; attempt < MostDamagedWrites; attempt++)
        {
            if (await transport.RepeatAsync(SendAsync, token) is { } tag)
            {
                transport.Progressed();
                return tag;
            }
        }

        throw new DamagedDataException($"the store received other bytes than were sent, {MostDamagedWrites} times; check the network");

        async Task<string?> SendAsync(CancellationTokenSource stall)
        {
            using var sent = new BodyTag(link.IsOnCoordinator);
            using var request = new HttpRequestMessage { Method = HttpMethod.Put, Content = new TaggedContent(length, read, sent, stall) };
            using var response = await transport.SendAsync(request, stall.Token);
            var received = BodyTag.Of(response);
            return !sent.CanJudge(response) || received.Equals(sent.Finish(), StringComparison.OrdinalIgnoreCase) ? received : null;
        }
    }

    /// <exception cref="ApiException">With 404, there is no such object.</exception>
    /// <exception cref="DamagedDataException">It is not what was expected, on a second reading either.</exception>
    public async Task<byte[]> GetAsync(StoreLink link, Checksummed? expected, CancellationToken token)
    {
        using var bytes = new MemoryStream((int)(expected?.Length ?? 0));
        await CopyAsync(link, expected, Write, token);
        return bytes.Length == bytes.Capacity ? bytes.GetBuffer() : bytes.ToArray();

        void Write(long offset, ReadOnlyMemory<byte> block)
        {
            bytes.SetLength(offset);
            bytes.Write(block.Span);
        }
    }

    /// <summary>Copies one object to its place in a file. Nothing is written beyond that place. Throws as <see cref="GetAsync"/>.</summary>
    public Task DownloadAsync(StoreLink link, SafeFileHandle target, long fileOffset, Checksummed expected, CancellationToken token) =>
        CopyAsync(link, expected, (offset, block) => RandomAccess.Write(target, block.Span, fileOffset + offset), token);

    /// <summary>See <see cref="StoreReadStream"/>. A read throws <see cref="ApiException"/> with 412 if the object has changed.</summary>
    public Stream OpenRead(StoreLink link, long offset, long? length, string? tag, CancellationToken token) =>
        new StoreReadStream(new StoreTransport(coordinators, policy, link), offset, length, tag, token);

    /// <summary>Uploads a file in parallel parts, without those that an earlier attempt has stored.</summary>
    /// <param name="route">The file's place below /api/v1/, which has the routes of an upload under it.</param>
    /// <param name="path">A regular file.</param>
    /// <param name="sent">Told the length of each part that is done, on any thread.</param>
    /// <param name="token">Leaves the upload to be continued.</param>
    public async Task UploadFileAsync(string route, string path, Action<long>? sent, CancellationToken token)
    {
        using var upload = new FileUpload(api, route, path, sent);
        await upload.RunAsync(token);
    }

    private async Task CopyAsync(StoreLink link, Checksummed? expected, Action<long, ReadOnlyMemory<byte>> write, CancellationToken token)
    {
        // The first reading may have been damaged on the way, or met a worker that wrote the same object again.
        try
        {
            if (await CopyOnceAsync(link, expected, write, token))
            {
                return;
            }
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.PreconditionFailed)
        {
            // It is read again from its start.
        }

        if (!await CopyOnceAsync(link, expected, write, token))
        {
            throw new DamagedDataException($"{link.Url.Split('?')[0]} fails its checksum");
        }
    }

    private async Task<bool> CopyOnceAsync(
        StoreLink link, Checksummed? expected, Action<long, ReadOnlyMemory<byte>> write, CancellationToken token)
    {
        await using var source = OpenRead(link, 0, null, null, token);
        var hash = new XxHash3();
        var buffer = ArrayPool<byte>.Shared.Rent(BufferSize);
        try
        {
            long length = 0;
            while (await source.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, token) is > 0 and var count)
            {
                if (length + count > expected?.Length)
                {
                    return false;
                }

                hash.Append(buffer.AsSpan(0, count));
                write(length, buffer.AsMemory(0, count));
                length += count;
            }

            return expected is null || expected == new Checksummed(length, hash.GetCurrentHashAsUInt64());
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    /// <summary>A body that is summed as it is sent, and that keeps its attempt alive while it moves.</summary>
    private sealed class TaggedContent(long total, BodyReader read, BodyTag tag, CancellationTokenSource stall) : HttpContent
    {
        protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context) =>
            SerializeToStreamAsync(stream, context, CancellationToken.None);

        protected override async Task SerializeToStreamAsync(Stream stream, TransportContext? context, CancellationToken cancellationToken)
        {
            // The HTTP client sends a body again by itself when a pooled connection turns out to be closed.
            tag.Finish();
            var buffer = ArrayPool<byte>.Shared.Rent(BufferSize);
            try
            {
                for (long offset = 0; offset < total;)
                {
                    var block = read(offset, buffer.AsMemory(0, (int)Math.Min(BufferSize, total - offset)));
                    tag.Append(block.Span);
                    await stream.WriteAsync(block, cancellationToken);
                    stall.CancelAfter(StoreTransport.StallLimit);
                    offset += block.Length;
                }
            }
            finally
            {
                ArrayPool<byte>.Shared.Return(buffer);
            }
        }

        protected override bool TryComputeLength(out long length)
        {
            length = total;
            return true;
        }
    }
}
