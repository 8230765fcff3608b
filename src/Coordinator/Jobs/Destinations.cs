using System.Net;
using System.Text;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>
/// Gives each place in a user's bucket to one output of one job. Parts of two outputs in one folder would look like those of one, so
/// a place that holds anything is never written over. A small object beside it names its owner, and proves at once that it can be written.
/// </summary>
internal sealed class Destinations(OutsideBuckets buckets, EntityClient entities)
{
    public const string OwnerEnding = ".job";

    public async Task ClaimAsync(string job, IEnumerable<Rendering> renderings, CancellationToken token)
    {
        var wanted = renderings.Where(rendering => rendering.HasDestination).ToList();
        if (wanted.GroupBy(rendering => rendering.Destination).FirstOrDefault(place => place.Count() > 1) is { } twice)
        {
            throw new ApiException(HttpStatusCode.BadRequest, $"{twice.Key} is named as two outputs; give each its own address");
        }

        // All are looked at before any is claimed, so that a request which is refused leaves nothing behind.
        var places = wanted.ConvertAll(rendering => buckets.ForWriting(rendering.Destination));
        try
        {
            foreach (var (rendering, (store, key)) in wanted.Zip(places))
            {
                await RequireFreeAsync(Claim(job, rendering), rendering.Destination, store, key, token);
            }

            foreach (var (rendering, (store, key)) in wanted.Zip(places))
            {
                await store.PutIfAbsentAsync(key + OwnerEnding, Encoding.UTF8.GetBytes(Claim(job, rendering)), token);
                if (await OwnerAsync(store, key, token) != Claim(job, rendering))
                {
                    throw Taken(rendering.Destination);
                }
            }
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.BadGateway)
        {
            // S3 has refused the coordinator. No job waits for this yet, so the user is told at once.
            throw new ApiException(HttpStatusCode.Forbidden, error.Message);
        }
    }

    /// <summary>The job's id on the first line, and on the second what it writes there.</summary>
    private static string Claim(string job, Rendering rendering) => $"{job}\n{rendering.Spec}\n";

    private static ApiException Taken(string destination) => new(
        HttpStatusCode.Conflict,
        $"{destination} holds another output, or is about to; choose another address, or remove all that starts so");

    private static async Task<string?> OwnerAsync(IObjectStore store, string key, CancellationToken token) =>
        await store.ReadAsync(key + OwnerEnding, token) is { } claim ? Encoding.UTF8.GetString(claim) : null;

    private async Task RequireFreeAsync(string claim, string destination, IObjectStore store, string key, CancellationToken token)
    {
        var owner = await OwnerAsync(store, key, token);
        if (owner == claim)
        {
            return;
        }

        if (await store.ContainsAsync(key, token)
            || await store.ContainsAsync(JobObjects.AtDestination(key, JobObjects.Manifest), token)
            || await store.ListAsync(key + "/", token).AnyAsync(token)
            || (owner is not null && await ExistsAsync(owner.Split('\n')[0], token)))
        {
            throw Taken(destination);
        }

        if (owner is not null)
        {
            await store.DeleteAsync(key + OwnerEnding, token);
        }
    }

    /// <summary>Even a job that has ended may be retried, and would then write there.</summary>
    private async Task<bool> ExistsAsync(string job, CancellationToken token)
    {
        try
        {
            return JobId.IsValid(job) && await entities.AskAsync<JobSummary>(new GetJob { Job = job }, token) is not null;
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.NotFound)
        {
            return false;
        }
    }
}
