using System.Collections.Concurrent;
using System.IO.Hashing;
using Ribomesh.Shared.Batches;

namespace Ribomesh.Shared.Api;

/// <param name="Name">Among the job's objects.</param>
/// <param name="Bytes">Valid until it is stored.</param>
internal readonly record struct Chunk(string Name, ArraySegment<byte> Bytes);

/// <summary>Stores files as they are, in chunks, several at a time. It reads each file once, so a pipe will do.</summary>
/// <param name="put">
/// Stores some chunks, but for those that are there already. They come in groups, so that one request can sign them.
/// </param>
internal sealed class SourceUpload(Func<IReadOnlyList<Chunk>, CancellationToken, Task> put)
{
    /// <summary>The definition of a job lists their checksums, and must fit in one message.</summary>
    public const int MostChunks = 300_000;

    private const int ChunksInGroup = 4, GroupsAtOnce = 3;

    private readonly ConcurrentStack<byte[]> spareBuffers = new();
    private readonly Queue<Task> sending = new();
    private readonly List<SourceSpec> sources = [];
    private List<Chunk> group = [];
    private int chunkCount;

    /// <summary>The bytes that have been read so far, of all files.</summary>
    public long Size { get; private set; }

    /// <summary>Adds a source that needs no upload, in its place among the others.</summary>
    public void AddAddress(string url) => sources.Add(new SourceSpec { Url = url });

    /// <summary>Reads a file to its end. Its last chunks may be yet to be sent.</summary>
    public async Task AddAsync(string name, Stream content, CancellationToken token)
    {
        var chunks = new List<string>();
        var sizeBefore = Size;
        for (var length = JobObjects.ChunkSize; length == JobObjects.ChunkSize;)
        {
            var buffer = spareBuffers.TryPop(out var spare) ? spare : GC.AllocateUninitializedArray<byte>(JobObjects.ChunkSize);
            length = await content.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, token);
            if (length == 0)
            {
                spareBuffers.Push(buffer);
                break;
            }

            if (++chunkCount > MostChunks)
            {
                throw new RibomeshException($"a job may upload {Size >> 30:N0} GiB; split the input, or put it on S3 and give -i s3://...");
            }

            var checksum = XxHash3.HashToUInt64(buffer.AsSpan(0, length));
            Size += length;
            group.Add(new Chunk(JobObjects.Chunk(sources.Count, chunks.Count, checksum), new(buffer, 0, length)));
            chunks.Add(Checksums.Text(checksum));
            if (group.Count == ChunksInGroup)
            {
                sending.Enqueue(SendGroupAsync(token));
            }

            if (sending.Count == GroupsAtOnce)
            {
                await sending.Dequeue();
            }
        }

        sources.Add(new SourceSpec { Name = name, Size = Size - sizeBefore, Chunks = chunks });
    }

    /// <summary>Waits until all is stored, and returns the sources for the job's spec.</summary>
    public async Task<IReadOnlyList<SourceSpec>> CompleteAsync(CancellationToken token)
    {
        sending.Enqueue(group.Count > 0 ? SendGroupAsync(token) : Task.CompletedTask);
        while (sending.TryDequeue(out var oldest))
        {
            await oldest;
        }

        return sources;
    }

    /// <summary>After a failure: completes when no chunk is on its way any more, whatever became of them.</summary>
    public async Task SettleAsync() => await Task.WhenAll(sending).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    private async Task SendGroupAsync(CancellationToken token)
    {
        (var chunks, group) = (group, []);
        await put(chunks, token);
        chunks.ForEach(chunk => spareBuffers.Push(chunk.Bytes.Array!));
    }
}
