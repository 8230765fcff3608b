using System.Net;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Storage;

/// <summary>Frees the store of uploads that were abandoned, and of blobs that no job needs. It never removes a job.</summary>
internal sealed partial class Sweeper(
    IObjectStore store, DataFolder folder, BatchStore batches, BlobStore blobs, JobOperations jobs, TimeProvider clock,
    ILogger<Sweeper> log)
    : BackgroundService
{
    private static readonly TimeSpan Interval = TimeSpan.FromHours(1);
    private static readonly TimeSpan UploadLife = TimeSpan.FromDays(1);
    private static readonly TimeSpan UnusedBlobLife = TimeSpan.FromDays(7);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var pause = TimeSpan.FromSeconds(2);
        while (true)
        {
            await Task.Delay(pause, stoppingToken);
            try
            {
                await SweepAsync(stoppingToken);
                pause = Interval;
            }
            catch (ApiException)
            {
                // The cluster is not ready, and without the list of jobs nothing is known to be unused.
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                LogFailure(error.Message);
                pause = Interval;
            }
        }
    }

    private async Task SweepAsync(CancellationToken token)
    {
        var listed = (await jobs.SummariesAsync(token)).Select(job => job.Job).ToHashSet();
        foreach (var job in await store.ListFoldersAsync(StoreKeys.Jobs, token).Where(JobId.IsValid).ToListAsync(token))
        {
            var files = listed.Contains(job) ? [] : await store.ListAsync(StoreKeys.Job(job), token).ToListAsync(token);
            if (files.Count > 0 && files.TrueForAll(file => clock.GetUtcNow() - file.Modified > UploadLife)
                && !await ExistsAsync(job, token))
            {
                await batches.DeleteAsync(job, token);
            }
        }

        var used = (await jobs.SummariesAsync(token)).SelectMany(job => job.Blobs).ToHashSet();
        foreach (var (id, _) in await blobs.IdleSinceAsync(clock.GetUtcNow() - UnusedBlobLife, token))
        {
            await (used.Contains(id) ? Task.CompletedTask : blobs.DeleteAsync(id, token));
        }

        DurableFile.RemoveStalePartials(folder.Root, UploadLife);
    }

    /// <summary>The job's own journal decides, since the catalog may not have heard of it.</summary>
    private async Task<bool> ExistsAsync(string job, CancellationToken token)
    {
        try
        {
            await jobs.StatusAsync(job, token);
            return true;
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.NotFound)
        {
            return false;
        }
    }

    [LoggerMessage(LogLevel.Warning, "cannot tidy the data folder: {Problem}")]
    private partial void LogFailure(string problem);
}
