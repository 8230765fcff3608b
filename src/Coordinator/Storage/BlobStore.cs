using System.Net;
using Microsoft.Extensions.Logging;
using Ribomesh.Reference;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Storage;

/// <summary>
/// References and attachments, named by their content and shared by jobs. A folder has each twice, and one copy repairs the other.
/// </summary>
internal sealed partial class BlobStore(IObjectStore store, DiskGuard disk, ILogger<BlobStore> log)
{
    public static string KeyOf(string id) => BlobId.IsValid(id)
        ? StoreKeys.Blob(id)
        : throw new ApiException(HttpStatusCode.BadRequest, "a blob's id is 'index-' or 'file-' and 32 hex digits");

    public async Task<bool> ContainsAsync(string id, CancellationToken token) => BlobId.IsValid(id)
        && await CopiesOf(id).ToAsyncEnumerable().AnyAsync(async (key, stop) => await store.ContainsAsync(key, stop), token);

    public async Task PutAsync(string id, Stream content, CancellationToken token)
    {
        var copies = CopiesOf(id);
        using var file = disk.CreateScratch();
        await content.CopyToAsync(file.Stream, token);
        file.Stream.Close();
        if (!BlobId.Matches(file.PartialPath, id))
        {
            throw NotTheContent(id);
        }

        foreach (var key in copies)
        {
            await using var sound = DurableFile.OpenRead(file.PartialPath);
            await store.PutAsync(key, sound, token);
        }

        await MarkUsedAsync(id, token);
    }

    /// <summary>Checks a blob that a client has put straight into the store, and removes it if it is not what its id says.</summary>
    public async Task AcceptAsync(string id, CancellationToken token)
    {
        var copies = CopiesOf(id);
        if (!await IsSoundAsync(copies[0], id, token))
        {
            await store.DeleteAsync(copies[0], token);
            throw NotTheContent(id);
        }

        foreach (var spare in copies.Skip(1))
        {
            await store.CopyAsync(copies[0], spare, token);
        }

        await MarkUsedAsync(id, token);
    }

    /// <summary>The blob's key, unchecked: whoever reads it checks it, and calls <see cref="VerifyAsync"/> if it is wrong.</summary>
    public async Task<string> LocateAsync(string id, CancellationToken token)
    {
        if (!await store.ContainsAsync(KeyOf(id), token))
        {
            await VerifyAsync(id, token);
        }

        return KeyOf(id);
    }

    /// <summary>The content of a small blob, checked.</summary>
    public async Task<byte[]> ReadAsync(string id, CancellationToken token)
    {
        await VerifyAsync(id, token);
        return await store.ReadAsync(KeyOf(id), token) ?? throw NoSoundCopy(id);
    }

    /// <summary>Opens a blob that has been found sound, as an index.</summary>
    public async Task<OpenedIndex> OpenIndexAsync(string id, CancellationToken token)
    {
        if (!BlobId.IsIndex(id))
        {
            throw new ApiException(HttpStatusCode.BadRequest, $"{id} is not an index; make one with `ribomesh index`");
        }

        var key = await LocateAsync(id, token);
        var copy = store is FolderStore ? null : await DownloadAsync(key, token) ?? throw NoSoundCopy(id);
        try
        {
            return new OpenedIndex(ReferenceIndex.Open(copy?.PartialPath ?? ((FolderStore)store).PathOf(key)), copy);
        }
        catch
        {
            copy?.Dispose();
            throw;
        }
    }

    /// <summary>Makes sure of a blob for a new job. S3 guards its objects, so one that was sound once is not read again.</summary>
    public async Task RequireAsync(string id, CancellationToken token)
    {
        var isTrusted = store is S3Store
            && await store.ContainsAsync(KeyOf(id), token)
            && await store.ContainsAsync(StoreKeys.BlobUses + id, token);
        await (isTrusted ? MarkUsedAsync(id, token) : VerifyAsync(id, token));
    }

    /// <summary>Reads every copy, repairs one from the other, and marks the blob as in use.</summary>
    public async Task VerifyAsync(string id, CancellationToken token)
    {
        var copies = CopiesOf(id);
        var sound = await copies.ToAsyncEnumerable().Where(async (key, stop) => await IsSoundAsync(key, id, stop)).ToListAsync(token);
        foreach (var key in copies.Except(sound))
        {
            if (sound.Count > 0)
            {
                await store.CopyAsync(sound[0], key, token);
                LogRepaired(store.Name, key);
            }
            else if (await store.ContainsAsync(key, token) && !await IsSoundAsync(key, id, token))
            {
                // Left there, it would pass for the upload that is to replace it.
                await store.DeleteAsync(key, token);
                LogRemoved(store.Name, key);
            }
        }

        await (sound.Count > 0 ? MarkUsedAsync(id, token) : throw NoSoundCopy(id));
    }

    /// <summary>Keeps the blob from the sweeper for some days. A full disk must not stop this, since fetching reads blobs.</summary>
    public Task MarkUsedAsync(string id, CancellationToken token) =>
        store is FolderStore && disk.IsFull ? Task.CompletedTask : store.PutAsync(StoreKeys.BlobUses + id, [], token);

    /// <summary>The blobs that no job has asked for since a time, each with its length.</summary>
    public async Task<List<(string Id, long Length)>> IdleSinceAsync(DateTimeOffset time, CancellationToken token)
    {
        var lately = await store.ListAsync(StoreKeys.BlobUses, token).Where(use => use.Modified >= time)
            .Select(use => use.Key[StoreKeys.BlobUses.Length..]).ToHashSetAsync(cancellationToken: token);
        return await store.ListAsync(StoreKeys.Blobs, token).Where(blob => blob.Modified < time)
            .Select(blob => (Id: blob.Key[StoreKeys.Blobs.Length..], blob.Length))
            .Where(blob => BlobId.IsValid(blob.Id) && !lately.Contains(blob.Id))
            .ToListAsync(token);
    }

    public async Task DeleteAsync(string id, CancellationToken token)
    {
        foreach (var key in CopiesOf(id).Append(StoreKeys.BlobUses + id).Reverse())
        {
            await store.DeleteAsync(key, token);
        }
    }

    private static ApiException NotTheContent(string id) => new(
        HttpStatusCode.BadRequest, $"the upload is not the content of {id}; it is damaged, or from another version of ribomesh");

    private static ApiException NoSoundCopy(string id) =>
        new(HttpStatusCode.NotFound, $"the coordinator has no sound copy of {id}; submit a job with the same files");

    private string[] CopiesOf(string id) => StoreKeys.CopiesOf(KeyOf(id), store);

    /// <summary>An index is checked as a mapped file, so one on S3 passes through a scratch file.</summary>
    private async Task<bool> IsSoundAsync(string key, string id, CancellationToken token)
    {
        if (store is FolderStore folder)
        {
            return BlobId.Matches(folder.PathOf(key), id);
        }

        using var copy = await DownloadAsync(key, token);
        return copy is not null && BlobId.Matches(copy.PartialPath, id);
    }

    /// <summary>A scratch file with the object, or null if there is none.</summary>
    private async Task<DurableFile?> DownloadAsync(string key, CancellationToken token)
    {
        await using var content = await store.OpenAsync(key, token);
        if (content is null)
        {
            return null;
        }

        var file = disk.CreateScratch();
        try
        {
            await content.CopyToAsync(file.Stream, token);
            file.Stream.Close();
            return file;
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Store}/{Key} was damaged or missing, and is restored from its other copy")]
    private partial void LogRepaired(string store, string key);

    [LoggerMessage(LogLevel.Warning, "removed {Store}/{Key}: it is damaged, and must be uploaded again")]
    private partial void LogRemoved(string store, string key);
}
