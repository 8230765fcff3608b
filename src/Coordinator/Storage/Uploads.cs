using System.Net;
using System.Runtime.CompilerServices;
using System.Text.Json;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Storage;

/// <summary>A multipart upload that has been begun and not ended.</summary>
/// <param name="Key">The object that it is to become.</param>
/// <param name="Stored">The bytes that have arrived.</param>
/// <param name="Active">When it began, or when its last part arrived.</param>
internal sealed record OpenUpload(string Key, long Stored, DateTimeOffset Active);

/// <summary>
/// Multipart uploads that any coordinator can continue. Each has a record in the store, since services differ in whether they can list
/// unfinished uploads by a prefix. Every step may be repeated.
/// </summary>
internal sealed class Uploads(IObjectStore store)
{
    private const int RecordVersion = 1;

    /// <summary>Begins an upload, or finds the one that was left.</summary>
    public async Task<UploadState> BeginAsync(string key, PartPlan plan, CancellationToken token)
    {
        if (await IsWholeAsync(key, plan, token))
        {
            return new UploadState(null, plan.PartSize, []);
        }

        if (await ReadAsync(key, token) is { } left && left.Length == plan.Length
            && await store.ListPartsAsync(key, left.Upload, token) is { } parts)
        {
            return new UploadState(left.Upload, plan.PartSize, parts);
        }

        await AbortAsync(key, token);
        var record = new UploadRecord(RecordVersion, await store.BeginUploadAsync(key, plan, token), plan.Length);
        await store.PutIfAbsentAsync(StoreKeys.Uploads + key, JsonSerializer.SerializeToUtf8Bytes(record, ApiJson.Options), token);

        // Of two clients that begin at once, both go on with the upload that was recorded, so that none is left without a record.
        if (await ReadAsync(key, token) is { } first && first != record)
        {
            await store.AbortUploadAsync(key, record.Upload, token);
            record = first;
        }

        return new UploadState(record.Upload, plan.PartSize, []);
    }

    public async Task CompleteAsync(string key, PartPlan plan, UploadEnd end, CancellationToken token)
    {
        if (await store.ListPartsAsync(key, end.Upload, token) is { } parts)
        {
            var planned = end.Tags.Select((tag, index) => (index + 1, plan.LengthOf(index + 1), BodyTag.Unquoted(tag))).ToList();
            if (planned.Count != plan.Count || !planned.SequenceEqual(parts.Select(part => (part.Number, part.Length, part.Tag))))
            {
                throw new ApiException(HttpStatusCode.Conflict, "the store does not have every part with its tag; continue the upload");
            }

            await store.CompleteUploadAsync(key, end.Upload, [.. parts.Select(part => part.Tag)], token);
        }
        else if (!await IsWholeAsync(key, plan, token))
        {
            throw new ApiException(HttpStatusCode.NotFound, "the upload has expired; begin it again");
        }

        await AbortAsync(key, token);
    }

    /// <summary>The unfinished uploads whose keys start so.</summary>
    public async IAsyncEnumerable<OpenUpload> ListAsync(string prefix, [EnumeratorCancellation] CancellationToken token)
    {
        await foreach (var listed in store.ListAsync(StoreKeys.Uploads + prefix, token))
        {
            var key = listed.Key[StoreKeys.Uploads.Length..];
            var parts = (await ReadAsync(key, token) is { } record ? await store.ListPartsAsync(key, record.Upload, token) : null) ?? [];
            yield return new OpenUpload(
                key, parts.Sum(part => part.Length), parts.Select(part => part.Modified).Append(listed.Modified).Max());
        }
    }

    /// <summary>Drops the unfinished upload of an object, if there is one.</summary>
    public async Task AbortAsync(string key, CancellationToken token)
    {
        if (await ReadAsync(key, token) is { } record)
        {
            await store.AbortUploadAsync(key, record.Upload, token);
        }

        await store.DeleteAsync(StoreKeys.Uploads + key, token);
    }

    public async Task AbortFolderAsync(string folder, CancellationToken token)
    {
        foreach (var listed in await store.ListAsync(StoreKeys.Uploads + folder, token).ToListAsync(token))
        {
            await AbortAsync(listed.Key[StoreKeys.Uploads.Length..], token);
        }

        await store.DeleteFolderAsync(StoreKeys.Uploads + folder, token);
    }

    private async Task<bool> IsWholeAsync(string key, PartPlan plan, CancellationToken token) =>
        (await store.StatAsync(key, token))?.Length == plan.Length;

    /// <summary>A record that cannot be read counts as none, and the upload begins again.</summary>
    private async Task<UploadRecord?> ReadAsync(string key, CancellationToken token)
    {
        try
        {
            return await store.ReadAsync(StoreKeys.Uploads + key, token) is { } json
                && JsonSerializer.Deserialize<UploadRecord>(json, ApiJson.Options) is { Version: RecordVersion, Upload: not null } record
                ? record
                : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private sealed record UploadRecord(int Version, string Upload, long Length);
}
