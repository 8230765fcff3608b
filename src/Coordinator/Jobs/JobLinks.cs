using System.Collections.Concurrent;
using System.Net;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>
/// Signs URLs for a job's objects. Any coordinator does so by itself, so this adds nothing to the work of the job's one entity.
/// Outside the store it signs only the sources and the destinations that the job has.
/// </summary>
internal sealed class JobLinks(IObjectStore store, OutsideBuckets buckets, JobUploads uploads, EntityClient entities, TimeProvider time)
{
    private const int MostJobsRemembered = 256;

    /// <summary>So long may a job that has been deleted still be signed for.</summary>
    private static readonly TimeSpan Memory = TimeSpan.FromSeconds(10);

    private readonly ConcurrentDictionary<(string Job, string Folder), (string[] Addresses, long Asked)> known = new();

    public async Task<Links> SignAsync(string job, LinkRequest request, CancellationToken token)
    {
        if (request.Read.Count + request.Write.Count > LinkRequest.MostNames)
        {
            throw new ApiException(HttpStatusCode.BadRequest, $"ask for at most {LinkRequest.MostNames} links at a time");
        }

        uploads.RequireWithinLimit(request.UploadSize);
        var folder = StoreKeys.Job(JobOperations.Checked(job));
        return new Links(await SignAllAsync(request.Read, writes: false), await SignAllAsync(request.Write, writes: true));

        async ValueTask<string[]> SignAllAsync(IReadOnlyList<string> names, bool writes)
        {
            var urls = new string[names.Count];
            for (var i = 0; i < urls.Length; i++)
            {
                var (place, key) = (names[i] is null ? null : JobObjects.Parse(names[i]), writes) switch
                {
                    ({ Folder: "sources" } source, false) => buckets.ForReading(await AddressAsync(job, source, token)),
                    ({ Folder: "outputs" } output, true) =>
                        buckets.ForWriting(JobObjects.AtDestination(await AddressAsync(job, output, token), output.File)),
                    ({ Folder: not ("sources" or "outputs") }, _) => (store, folder + names[i]),
                    _ => throw NoSuchObject(),
                };
                urls[i] = writes ? place.SignPut(key) : place.SignGet(key);
            }

            return urls;
        }
    }

    private static ApiException NoSuchObject() =>
        new(HttpStatusCode.BadRequest, "a name is not that of an object of this job; see docs/api.md");

    /// <summary>The s3:// address of the source or the destination that a name refers to.</summary>
    private async ValueTask<string> AddressAsync(string job, ObjectName name, CancellationToken token)
    {
        if (!known.TryGetValue((job, name.Folder), out var entry)
            || name.Number >= entry.Addresses.Length
            || time.GetElapsedTime(entry.Asked) > Memory)
        {
            var addresses = name.Folder == "sources"
                ? (await entities.AskAsync<JobDefinition>(new GetDefinition { Job = job }, token)).Sources.Select(source => source.Url)
                : (await entities.AskAsync<RenderingList>(new GetRenderings { Job = job }, token)).Renderings
                    .Select(state => state.Rendering.Destination);
            if (known.Count >= MostJobsRemembered)
            {
                known.Clear();
            }

            known[(job, name.Folder)] = entry = ([.. addresses], time.GetTimestamp());
        }

        return entry.Addresses.ElementAtOrDefault(name.Number) is { Length: > 0 } address ? address : throw NoSuchObject();
    }
}
