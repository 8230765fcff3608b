using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Storage;

/// <param name="Key">Its path in the store.</param>
/// <param name="Length">In bytes.</param>
/// <param name="Modified">When it was written.</param>
/// <param name="Tag">Its ETag without the quotes, which changes with its content.</param>
internal sealed record StoredObject(string Key, long Length, DateTimeOffset Modified, string Tag);

/// <summary>
/// Where inputs, references and results are kept: a folder, or S3. A key is a relative path. An object appears whole or not at all, and
/// is durable when its write returns. A store that is away or throttling throws an <c>ApiException</c> that is transient.
/// </summary>
internal interface IObjectStore
{
    /// <summary>The path or the s3:// address, for messages.</summary>
    string Name { get; }

    /// <summary>A URL that reads the object, also by ranges, for <see cref="StoreLink.Life"/>. Signing does no I/O.</summary>
    /// <param name="key">The object, which need not exist yet.</param>
    /// <param name="downloadName">The name under which a browser saves it.</param>
    string SignGet(string key, string? downloadName = null);

    string SignPut(string key);

    string SignPart(string key, string upload, int number);

    /// <summary>Stores the rest of a stream, which need not know its length. If reading it throws, nothing is stored.</summary>
    Task PutAsync(string key, Stream content, CancellationToken token);

    /// <summary>Of several writers, the first one's object stands.</summary>
    Task PutIfAbsentAsync(string key, byte[] content, CancellationToken token);

    /// <summary>Null if there is no such object. The range must lie within it; a null length reads to its end.</summary>
    Task<Stream?> OpenAsync(string key, long offset, long? length, CancellationToken token);

    Task<StoredObject?> StatAsync(string key, CancellationToken token);

    /// <summary>Every object whose key starts so, in ordinal order, fetched a page at a time.</summary>
    IAsyncEnumerable<StoredObject> ListAsync(string prefix, CancellationToken token);

    /// <summary>The names of the folders right under one, which ends in a slash.</summary>
    IAsyncEnumerable<string> ListFoldersAsync(string folder, CancellationToken token);

    /// <summary>It is no error if the object is missing.</summary>
    Task DeleteAsync(string key, CancellationToken token);

    /// <summary>Removes all under a folder, which ends in a slash.</summary>
    Task DeleteFolderAsync(string folder, CancellationToken token);

    /// <summary>Returns the id of a new multipart upload.</summary>
    Task<string> BeginUploadAsync(string key, PartPlan plan, CancellationToken token);

    /// <summary>Null if the upload has been completed or aborted.</summary>
    Task<List<StoredPart>?> ListPartsAsync(string key, string upload, CancellationToken token);

    /// <summary>Joins the parts, which the caller has found to be all there with these tags.</summary>
    Task CompleteUploadAsync(string key, string upload, IReadOnlyList<string> tags, CancellationToken token);

    Task AbortUploadAsync(string key, string upload, CancellationToken token);
}

internal static class ObjectStoreExtensions
{
    public static Task PutAsync(this IObjectStore store, string key, byte[] content, CancellationToken token) =>
        store.PutAsync(key, new MemoryStream(content, writable: false), token);

    public static Task<Stream?> OpenAsync(this IObjectStore store, string key, CancellationToken token) =>
        store.OpenAsync(key, 0, null, token);

    public static async Task<bool> ContainsAsync(this IObjectStore store, string key, CancellationToken token) =>
        await store.StatAsync(key, token) is not null;

    /// <summary>The whole of a small object, or null.</summary>
    public static async Task<byte[]?> ReadAsync(this IObjectStore store, string key, CancellationToken token)
    {
        await using var content = await store.OpenAsync(key, token);
        if (content is null)
        {
            return null;
        }

        using var bytes = new MemoryStream();
        await content.CopyToAsync(bytes, token);
        return bytes.ToArray();
    }

    public static async Task CopyAsync(this IObjectStore store, string source, string target, CancellationToken token)
    {
        await using var content = await store.OpenAsync(source, token) ?? throw new FileNotFoundException($"{source} is gone");
        await store.PutAsync(target, content, token);
    }
}
