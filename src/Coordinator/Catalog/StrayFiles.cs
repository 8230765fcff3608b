using Ribomesh.Coordinator.Jobs;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Hosting;

namespace Ribomesh.Coordinator.Catalog;

internal enum StrayKind
{
    /// <summary>Only input, which no job has been made of yet.</summary>
    Upload,

    /// <summary>What a worker wrote after its job was deleted, or what a deletion that was cut short left.</summary>
    Deleted,

    /// <summary>A ledger or results, of a job that cannot be recovered. Another backup of the database may still have it.</summary>
    Lost,
}

/// <summary>A job's folder in the store, with no job in the list.</summary>
internal sealed record StrayFolder(string Job, StrayKind Kind, long Bytes, DateTimeOffset Active);

/// <summary>Finds what the store holds for no job.</summary>
internal sealed class StrayFiles(NodeSettings settings, IObjectStore store, JobArchive archive, Uploads uploads, JobOperations jobs)
{
    private static readonly string[] InputFolders = [JobObjects.Uploads, "input/"];

    /// <summary>Uploads of input and of blobs that are not finished, and the files of lost jobs; the latest first.</summary>
    public async Task<UploadStatus[]> ListAsync(CancellationToken token)
    {
        var ofJobs = (await FoldersAsync(token)).Where(folder => folder.Kind != StrayKind.Deleted).Select(folder => new UploadStatus(
            folder.Job, folder.Bytes, folder.Active, folder.Kind == StrayKind.Upload ? folder.Active + settings.UploadLife : null));
        var ofBlobs = await uploads.ListAsync(StoreKeys.Blobs, token)
            .Select(open => new UploadStatus(Path.GetFileName(open.Key), open.Stored, open.Active, open.Active + settings.UploadLife))
            .ToListAsync(token);
        return [.. ofJobs.Concat(ofBlobs).OrderByDescending(upload => upload.ActiveAt)];
    }

    public async Task<List<StrayFolder>> FoldersAsync(CancellationToken token)
    {
        var stored = await store.ListFoldersAsync(StoreKeys.Jobs, token).Where(JobId.IsValid).ToListAsync(token);
        var strays = new List<StrayFolder>();
        foreach (var job in stored.Except((await jobs.SummariesAsync(token)).Select(listed => listed.Job)))
        {
            if (await DescribeAsync(job, token) is { } stray)
            {
                strays.Add(stray);
            }
        }

        return strays;
    }

    /// <summary>Null if the folder holds no object. Whatever is not known to be input counts as results.</summary>
    public async Task<StrayFolder?> DescribeAsync(string job, CancellationToken token)
    {
        var folder = StoreKeys.Job(job);
        StrayFolder? stray = null;
        await foreach (var file in store.ListAsync(folder, token))
        {
            var isInput = InputFolders.Any(input => file.Key.StartsWith(folder + input, StringComparison.Ordinal));
            stray ??= new StrayFolder(job, StrayKind.Upload, 0, file.Modified);
            stray = new StrayFolder(
                job,
                isInput ? stray.Kind : StrayKind.Lost,
                stray.Bytes + file.Length,
                file.Modified > stray.Active ? file.Modified : stray.Active);
        }

        return stray is not null && await archive.IsDeletedAsync(job, token) ? stray with { Kind = StrayKind.Deleted } : stray;
    }
}
