using System.Net;
using Ribomesh.Coordinator.Http;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>
/// The files that are uploaded for a job, each as chunks under jobs/ID/upload/. Until the job is created, nothing shows of them.
/// </summary>
internal sealed class JobUploads(NodeSettings settings, IObjectStore store)
{
    private readonly BodyLimit limit = new(settings.UploadLimit, "split the input, or raise --max-upload there");

    /// <summary>The source, if every chunk of it is stored at its full length.</summary>
    /// <param name="number">The number in the names of its chunks.</param>
    /// <param name="source">What the client says of it.</param>
    /// <param name="stored">From <see cref="ListAsync"/>.</param>
    public static Source RequireStored(int number, SourceSpec source, Dictionary<string, long> stored)
    {
        var checksums = source.Chunks.Select(Checksums.Parse).OfType<ulong>().ToList();
        var expectedCount = (source.Size / JobObjects.ChunkSize) + (source.Size % JobObjects.ChunkSize == 0 ? 0 : 1);
        if (source.Size < 0 || checksums.Count != source.Chunks.Count || checksums.Count != expectedCount)
        {
            throw new ApiException(
                HttpStatusCode.BadRequest,
                $"source {number} needs a checksum in hexadecimal for every {JobObjects.ChunkSize} bytes of its size");
        }

        for (var chunk = 0; chunk < checksums.Count; chunk++)
        {
            var name = JobObjects.Chunk(number, chunk, checksums[chunk]);
            if (stored.GetValueOrDefault(name) != Math.Min(JobObjects.ChunkSize, source.Size - ((long)chunk * JobObjects.ChunkSize)))
            {
                throw new ApiException(HttpStatusCode.Conflict, $"{name} of the job has not been uploaded; upload it first");
            }
        }

        return new Source { Name = source.Name, Size = source.Size, Chunks = { checksums }, Upload = number };
    }

    /// <summary>The length of each chunk that is stored, by its name.</summary>
    public async Task<Dictionary<string, long>> ListAsync(string job, CancellationToken token)
    {
        var folder = StoreKeys.Job(JobOperations.Checked(job));
        return await store.ListAsync(folder + JobObjects.Uploads, token)
            .ToDictionaryAsync(chunk => chunk.Key[folder.Length..], chunk => chunk.Length, cancellationToken: token);
    }

    public void RequireWithinLimit(long uploadSize)
    {
        if (uploadSize > limit.Bytes)
        {
            throw limit.Refusal("the job's input");
        }
    }

    /// <summary>Stores the files that a client sends through the coordinator, as the sources of a job.</summary>
    public async Task<IReadOnlyList<SourceSpec>> StoreAsync(
        string job, IAsyncEnumerable<(string Name, Stream Content)> files, CancellationToken token)
    {
        var folder = StoreKeys.Job(JobOperations.Checked(job));
        long size = 0;
        var upload = new SourceUpload(async (chunks, stop) =>
        {
            RequireWithinLimit(size += chunks.Sum(chunk => chunk.Bytes.Count));
            await Task.WhenAll(chunks.Select(
                chunk => store.PutAsync(
                    folder + chunk.Name, new MemoryStream(chunk.Bytes.Array!, 0, chunk.Bytes.Count, writable: false), stop)));
        });
        try
        {
            await foreach (var (name, content) in files)
            {
                await upload.AddAsync(name, content, token);
            }

            return await upload.CompleteAsync(token);
        }
        finally
        {
            await upload.SettleAsync();
        }
    }
}
