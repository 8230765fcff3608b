using System.Net;
using Microsoft.Extensions.Logging;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Protocol;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Catalog;

/// <summary>
/// Frees the store of what has expired, and logs each removal. That the database does not know a job is never a reason: a ledger or
/// results go only when their job has been deleted, by a user or at the end of the retention period.
/// </summary>
internal sealed partial class Sweeper(
    NodeSettings settings,
    IObjectStore store,
    DataFolder folder,
    JobAudit audit,
    StrayFiles strays,
    Uploads uploads,
    BatchStore batches,
    BlobStore blobs,
    NamedReferences references,
    JobOperations jobs,
    TimeProvider time,
    ILogger<Sweeper> log)
{
    private static readonly TimeSpan UnusedBlobLife = TimeSpan.FromDays(7);
    private static readonly TimeSpan PartialFileLife = TimeSpan.FromDays(1);

    private readonly HashSet<string> mentioned = [];

    /// <param name="catalogLife">That of the catalog whose list has been audited.</param>
    /// <param name="token">Ends the sweep.</param>
    public async Task SweepAsync(string catalogLife, CancellationToken token)
    {
        await RetireJobsAsync(token);
        var folders = await strays.FoldersAsync(token);
        foreach (var stray in folders)
        {
            await SweepAsync(stray, token);
        }

        foreach (var open in await uploads.ListAsync("", token).Where(open => IsAbandoned(open.Active)).ToListAsync(token))
        {
            await uploads.AbortAsync(open.Key, token);
            LogRemoved(store.Name, $"the parts of {open.Key}", open.Stored, Abandoned);
        }

        // Nobody knows which blobs a lost job needs.
        if (!folders.Exists(stray => stray.Kind == StrayKind.Lost))
        {
            await SweepBlobsAsync(catalogLife, token);
        }

        DurableFile.RemoveStalePartials(folder.Root, PartialFileLife, file =>
            LogRemoved(folder.Root, Path.GetRelativePath(folder.Root, file.FullName), file.Length, "its writer did not finish it"));
    }

    private string Abandoned => $"the upload was abandoned for {Durations.Text(settings.UploadLife)}";

    private bool IsAbandoned(DateTimeOffset active) => time.GetUtcNow() - active > settings.UploadLife;

    private async Task RetireJobsAsync(CancellationToken token)
    {
        foreach (var listed in (await jobs.SummariesAsync(token)).Where(HasExpired))
        {
            // The job itself decides, since it may have been retried a moment ago.
            if (await FindAsync(listed.Job, token) is { ExpiresAt: { } end } status && end <= time.GetUtcNow())
            {
                var life = Durations.Text(settings.JobLife!.Value);
                LogRetiring(listed.Job, status.StoredBytes, life);
                await jobs.ControlAsync(listed.Job, JobAction.Delete, token);
            }
        }

        bool HasExpired(JobSummary job) => JobStatuses.ExpiryOf(job, settings.JobLife) <= time.GetUtcNow();
    }

    private async Task SweepAsync(StrayFolder stray, CancellationToken token)
    {
        if ((stray.Kind == StrayKind.Upload && !IsAbandoned(stray.Active)) || await FindAsync(stray.Job, token) is not null)
        {
            return;
        }

        if (stray.Kind != StrayKind.Lost)
        {
            await batches.DeleteAsync(stray.Job, token);
            var reason = stray.Kind == StrayKind.Upload ? Abandoned : "its job is deleted";
            LogRemoved(store.Name, StoreKeys.Job(stray.Job), stray.Bytes, reason);
        }
        else if (mentioned.Add(stray.Job))
        {
            LogLost(store.Name, StoreKeys.Job(stray.Job), stray.Job);
        }
    }

    private async Task SweepBlobsAsync(string catalogLife, CancellationToken token)
    {
        var used = (await jobs.SummariesAsync(token)).SelectMany(job => job.Blobs).Concat(await references.BlobsAsync(token)).ToHashSet();
        if (await audit.CatalogLifeAsync(token) != catalogLife)
        {
            return;
        }

        // A blob is marked as used before a job or a name is made of it, so one that is idle now cannot be missing from those lists.
        var days = UnusedBlobLife.Days;
        foreach (var (id, length) in await blobs.IdleSinceAsync(time.GetUtcNow() - UnusedBlobLife, token))
        {
            if (!used.Contains(id))
            {
                await blobs.DeleteAsync(id, token);
                LogRemoved(store.Name, StoreKeys.Blob(id), length, $"no job or name has it, and it was idle for {days} days");
            }
        }
    }

    private async Task<JobStatus?> FindAsync(string job, CancellationToken token)
    {
        try
        {
            return await jobs.StatusAsync(job, token);
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.NotFound)
        {
            return null;
        }
    }

    [LoggerMessage(LogLevel.Information, "removed {What} ({Bytes} bytes) from {Store}: {Reason}")]
    private partial void LogRemoved(string store, string what, long bytes, string reason);

    [LoggerMessage(LogLevel.Information, "job {Job} ({Bytes} bytes) ended more than {Life} ago, and is deleted")]
    private partial void LogRetiring(string job, long bytes, string life);

    [LoggerMessage(
        LogLevel.Warning,
        "{Store}/{Folder} is kept: it has results, but no ledger that can be read, and the database does not know the job; "
        + "restore a later backup, or remove it with `ribomesh job delete {Job}`")]
    private partial void LogLost(string store, string folder, string job);
}
