using System.IO.Hashing;
using System.Net;
using Microsoft.Extensions.Logging;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Storage;

/// <summary>
/// Batches and results that pass through the coordinator. Each is checked when it arrives and each time it is read. A result can be
/// computed again; a batch cannot, so a folder has it twice.
/// </summary>
internal sealed partial class BatchStore(IObjectStore store, Uploads uploads, DiskGuard disk, ILogger<BatchStore> log)
{
    public async Task<bool> HasJobAsync(string job, CancellationToken token) =>
        await store.ListFoldersAsync(StoreKeys.Job(job), token).AnyAsync(token)
        || await store.ListAsync(StoreKeys.Job(job), token).AnyAsync(token);

    /// <summary>The last copy is written last, so it stands for all.</summary>
    public Task<bool> HasInputAsync(string job, RecordRange batch, CancellationToken token) =>
        store.ContainsAsync(StoreKeys.CopiesOf(StoreKeys.Input(job, batch), store)[^1], token);

    public Task<bool> HasResultAsync(string job, RecordRange piece, CancellationToken token) =>
        store.ContainsAsync(StoreKeys.Result(job, piece), token);

    /// <summary>Stores a batch. One that is there already is never replaced by other records.</summary>
    public async Task<FrameTotals> PutInputAsync(string job, RecordRange batch, Stream frames, CancellationToken token)
    {
        var key = StoreKeys.Input(job, batch);
        using var file = disk.CreateScratch();
        var totals = await FrameScanner.CopyAsync(frames, file.Stream, FrameKind.Input, batch, token);
        if (await store.ContainsAsync(key, token)
            && await LocateInputAsync(job, batch, token) is not null
            && !await HoldsAsync(key, file.Stream, token))
        {
            throw new ApiException(HttpStatusCode.Conflict, $"job {job} has other records in batch {batch}; choose a new id");
        }

        await PutAsync(StoreKeys.CopiesOf(key, store), file, token);
        return totals;
    }

    /// <summary>The key of a sound batch, repaired if need be. Null if no copy is sound.</summary>
    public async Task<string?> LocateInputAsync(string job, RecordRange batch, CancellationToken token)
    {
        var key = StoreKeys.Input(job, batch);
        foreach (var copy in StoreKeys.CopiesOf(key, store))
        {
            if (await IsSoundAsync(copy, FrameKind.Input, batch, token))
            {
                if (copy != key)
                {
                    await store.CopyAsync(copy, key, token);
                    LogRepaired(store.Name, key);
                }

                return key;
            }
        }

        return null;
    }

    public async Task<FrameTotals> PutResultAsync(string job, RecordRange piece, Stream frames, CancellationToken token)
    {
        using var file = disk.CreateScratch();
        var totals = await FrameScanner.CopyAsync(frames, file.Stream, FrameKind.Result, piece, token);
        await PutAsync([StoreKeys.Result(job, piece)], file, token);
        return totals;
    }

    /// <summary>The key of a sound result, or null.</summary>
    public async Task<string?> LocateResultAsync(string job, RecordRange piece, CancellationToken token)
    {
        var key = StoreKeys.Result(job, piece);
        if (await IsSoundAsync(key, FrameKind.Result, piece, token))
        {
            return key;
        }

        LogResultLost(store.Name, key);
        return null;
    }

    /// <summary>Removes all that the store has of a job, its unfinished uploads too.</summary>
    public async Task DeleteAsync(string job, CancellationToken token)
    {
        await uploads.AbortFolderAsync(StoreKeys.Job(job), token);
        foreach (var folder in StoreKeys.CopiesOf(StoreKeys.Job(job), store).Reverse())
        {
            await store.DeleteFolderAsync(folder, token);
        }
    }

    private async Task PutAsync(string[] keys, DurableFile file, CancellationToken token)
    {
        foreach (var key in keys)
        {
            file.Stream.Position = 0;
            await store.PutAsync(key, file.Stream, token);
        }
    }

    private async Task<bool> HoldsAsync(string key, Stream content, CancellationToken token)
    {
        await using var stored = await store.OpenAsync(key, token) ?? Stream.Null;
        var (theirs, ours) = (new XxHash128(), new XxHash128());
        content.Position = 0;
        await theirs.AppendAsync(stored, token);
        await ours.AppendAsync(content, token);
        return theirs.GetCurrentHashAsUInt128() == ours.GetCurrentHashAsUInt128();
    }

    private async Task<bool> IsSoundAsync(string key, FrameKind kind, RecordRange range, CancellationToken token)
    {
        await using var frames = await store.OpenAsync(key, token);
        try
        {
            await FrameScanner.CopyAsync(frames ?? Stream.Null, Stream.Null, kind, range, token);
            return true;
        }
        catch (DamagedDataException)
        {
            return false;
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Store}/{Key} was damaged or missing, and is restored from its other copy")]
    private partial void LogRepaired(string store, string key);

    [LoggerMessage(LogLevel.Warning, "{Store}/{Key} is damaged or missing, and will be computed again")]
    private partial void LogResultLost(string store, string key);
}
