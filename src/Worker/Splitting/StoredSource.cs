using Ribomesh.Formats.Splitting;
using Ribomesh.IO;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Worker.Splitting;

/// <summary>A job's source as bytes that can be read from any offset. Its reads block, so they need a thread of their own.</summary>
internal sealed class StoredSource(JobClient job, int number, SourceSpec source, CancellationToken token)
{
    /// <summary>A segment's reader also looks just past its end, and a stream has its next chunk on the way.</summary>
    private const int ChunksKept = 3;

    /// <summary>As many as a full segment has, and the two that it touches.</summary>
    private const int ChunksSignedAtOnce = 18;

    private readonly List<(int Number, Task<byte[]> Bytes)> recent = [];
    private Dictionary<string, StoreLink> chunkLinks = [];
    private StoreLink? link;

    public ByteSource Bytes => new(source.Name, source.Size, source.Url is null ? OpenChunks : OpenObject);

    private ChunkStream OpenChunks(long offset, long count) => new(this, offset, offset + count);

    /// <summary>The tag ensures that all workers read one version of the object.</summary>
    private Stream OpenObject(long offset, long count)
    {
        link ??= job.ReadLinkAsync(JobObjects.OutsideSource(number), token).GetAwaiter().GetResult();
        return job.Api.Store.OpenRead(link, offset, count, source.Tag, token);
    }

    /// <summary>A chunk is always read whole, so that no byte of it is used unchecked.</summary>
    private Task<byte[]> ChunkAsync(int chunk)
    {
        var place = recent.FindIndex(entry => entry.Number == chunk);
        var bytes = place >= 0 ? recent[place].Bytes : job.Api.Store.GetAsync(LinkOf(chunk), ExpectedOf(chunk), token);
        recent.RemoveAll(entry => entry.Number == chunk);
        recent.Add((chunk, bytes));
        recent.RemoveRange(0, Math.Max(0, recent.Count - ChunksKept));
        return bytes;
    }

    private Checksummed ExpectedOf(int chunk) =>
        new(Math.Min(JobObjects.ChunkSize, source.Size - ((long)chunk * JobObjects.ChunkSize)), Checksums.Parse(source.Chunks[chunk]) ?? 0);

    private string NameOf(int chunk) => JobObjects.Chunk(source.Upload ?? number, chunk, ExpectedOf(chunk).Hash);

    private StoreLink LinkOf(int chunk)
    {
        if (!chunkLinks.ContainsKey(NameOf(chunk)))
        {
            var ahead = Enumerable.Range(chunk, Math.Min(ChunksSignedAtOnce, source.Chunks.Count - chunk));
            chunkLinks = job.LinksAsync(new LinkRequest { Read = [.. ahead.Select(NameOf)] }, token).GetAwaiter().GetResult();
        }

        return chunkLinks[NameOf(chunk)];
    }

    private sealed class ChunkStream(StoredSource source, long start, long end) : SequentialStream(FileAccess.Read)
    {
        private long position = start;
        private ReadOnlyMemory<byte> rest;
        private bool hasRead;

        public override int Read(Span<byte> target)
        {
            if (rest.IsEmpty && position < end)
            {
                var chunk = (int)(position / JobObjects.ChunkSize);
                var chunkStart = (long)chunk * JobObjects.ChunkSize;
                var bytes = source.ChunkAsync(chunk);

                // Only a reader that has used up one chunk is likely to want the next but one. Others look at a few bytes.
                if (hasRead && chunkStart + JobObjects.ChunkSize < end)
                {
                    _ = source.ChunkAsync(chunk + 1);
                }

                rest = bytes.GetAwaiter().GetResult().AsMemory((int)(position - chunkStart));
                hasRead = true;
            }

            var count = (int)Math.Min(Math.Min(target.Length, rest.Length), end - position);
            rest.Span[..count].CopyTo(target);
            rest = rest[count..];
            position += count;
            return count;
        }
    }
}
