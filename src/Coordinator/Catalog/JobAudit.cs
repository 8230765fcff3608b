using Ribomesh.Coordinator.Jobs;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Catalog;

/// <summary>
/// Brings the list of jobs into line with the store, as after a restore of the database. It only wakes each job on which the two
/// disagree: the job mends itself, and the catalog takes its word.
/// </summary>
internal sealed class JobAudit(IObjectStore store, JobArchive archive, JobOperations jobs, EntityClient entities)
{
    private const int JobsAtOnce = 4;

    /// <summary>Changes whenever the catalog has read its list from the database again.</summary>
    public async Task<string> CatalogLifeAsync(CancellationToken token) => (await jobs.OutlookAsync("", token)).CatalogLife;

    /// <exception cref="ApiException">Some job could not be checked. All others have been.</exception>
    public async Task RunAsync(CancellationToken token)
    {
        var listed = (await jobs.SummariesAsync(token)).ToDictionary(job => job.Job);
        var stored = await store.ListFoldersAsync(StoreKeys.Jobs, token).Where(JobId.IsValid).ToListAsync(token);
        var options = new ParallelOptions { MaxDegreeOfParallelism = JobsAtOnce, CancellationToken = token };
        ApiException? failure = null;

        // The jobs that the list lacks come first, since users miss those.
        await Parallel.ForEachAsync(stored.Except(listed.Keys).Concat(listed.Keys), options, async (job, stop) =>
        {
            try
            {
                if (!listed.TryGetValue(job, out var summary) || !Agree(summary, await archive.RevisionAsync(job, stop)))
                {
                    await entities.AskAsync<Acknowledged>(new CheckJob { Job = job }, stop);
                }
            }
            catch (ApiException error)
            {
                failure = error;
            }
        });
        if (failure is not null)
        {
            throw failure;
        }
    }

    /// <summary>The copy of a job that has work is usually behind. One of version 0.1.0 has none, and writes it on waking.</summary>
    private static bool Agree(JobSummary listed, long archived) =>
        archived == listed.Revision || (listed.HasWork && archived > 0 && archived < listed.Revision);
}
