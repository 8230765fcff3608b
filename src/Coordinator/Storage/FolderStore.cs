using System.Buffers;
using System.Net;
using Microsoft.AspNetCore.Http;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Storage;

/// <summary>The store as files in the data folder, which all coordinators share. They serve its signed URLs themselves.</summary>
internal sealed partial class FolderStore(DataFolder folder, DiskGuard disk, FolderLinks links) : IObjectStore
{
    public string Name => folder.Root;

    public static StoredObject Describe(string key, long length, DateTime modified) =>
        new(key, length, new DateTimeOffset(modified), $"{modified.Ticks:x}-{length:x}");

    public string PathOf(string key) => key.Split('/').Any(step => step is "." or "..") || key.StartsWith('/') || key.Contains('\\')
        ? throw new ApiException(HttpStatusCode.BadRequest, "a key cannot lead out of the store")
        : Path.Combine(folder.Root, key);

    public string SignGet(string key, string? downloadName = null) =>
        links.Sign(HttpMethods.Get, key, downloadName is null ? "" : $"&name={Uri.EscapeDataString(downloadName)}");

    public string SignPut(string key) => links.Sign(HttpMethods.Put, key);

    public Task PutAsync(string key, Stream content, CancellationToken token) => WriteAsync(key, content, null, token);

    /// <summary>Stores an object, and returns the tag by which its sender can tell that it arrived intact.</summary>
    public async Task<string> ReceiveAsync(string key, Stream content, CancellationToken token)
    {
        using var tag = new BodyTag(forFolder: true);
        await WriteAsync(key, content, tag, token);
        return tag.Finish();
    }

    public async Task PutIfAbsentAsync(string key, byte[] content, CancellationToken token)
    {
        using var file = disk.Create(PathOf(key));
        file.Stream.Write(content);
        await disk.FlushAsync(() =>
        {
            file.CommitUnlessPresent();
            DurableFile.FlushFolder(Path.GetDirectoryName(PathOf(key))!);
        });
    }

    public Task<Stream?> OpenAsync(string key, long offset, long? length, CancellationToken token) =>
        Task.FromResult<Stream?>(FileSlice.TryOpen(PathOf(key), offset, length));

    public Task<StoredObject?> StatAsync(string key, CancellationToken token) => Task.FromResult(
        new FileInfo(PathOf(key)) is { Exists: true } file ? Describe(key, file.Length, file.LastWriteTimeUtc) : null);

    public IAsyncEnumerable<StoredObject> ListAsync(string prefix, CancellationToken token) =>
        Walk(prefix[..(prefix.LastIndexOf('/') + 1)], prefix).ToAsyncEnumerable();

    public IAsyncEnumerable<string> ListFoldersAsync(string folder, CancellationToken token) =>
        EntriesOf(folder).OfType<DirectoryInfo>().Select(entry => entry.Name).Order(StringComparer.Ordinal).ToAsyncEnumerable();

    public Task DeleteAsync(string key, CancellationToken token)
    {
        IgnoreIfGone(() => File.Delete(PathOf(key)));
        return Task.CompletedTask;
    }

    public Task DeleteFolderAsync(string folder, CancellationToken token)
    {
        IgnoreIfGone(() => Directory.Delete(PathOf(folder), recursive: true));
        return Task.CompletedTask;
    }

    private static void IgnoreIfGone(Action remove)
    {
        try
        {
            remove();
        }
        catch (DirectoryNotFoundException)
        {
            // Then there is nothing to remove.
        }
    }

    /// <summary>Few and large writes: a request's body comes in blocks of 4 kB, and a system call for each would cost more.</summary>
    private static async Task CopyAsync(Stream content, Stream file, BodyTag? tag, CancellationToken token)
    {
        var buffer = ArrayPool<byte>.Shared.Rent(StoreClient.BufferSize);
        try
        {
            while (await content.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, token) is > 0 and var count)
            {
                tag?.Append(buffer.AsSpan(0, count));
                file.Write(buffer, 0, count);
            }
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    private async Task WriteAsync(string key, Stream content, BodyTag? tag, CancellationToken token)
    {
        var path = PathOf(key);
        using var file = disk.Create(path);
        await CopyAsync(content, file.Stream, tag, token);
        await disk.FlushAsync(() =>
        {
            file.Commit();
            DurableFile.FlushFolder(Path.GetDirectoryName(path)!);
        });
    }

    private FileSystemInfo[] EntriesOf(string folder)
    {
        try
        {
            return new DirectoryInfo(PathOf(folder)).GetFileSystemInfos();
        }
        catch (DirectoryNotFoundException)
        {
            return [];
        }
    }

    /// <summary>A folder sorts by its name and the slash, as the keys under it do.</summary>
    private IEnumerable<StoredObject> Walk(string folder, string prefix) => EntriesOf(folder)
        .Select(entry => (Entry: entry, Key: folder + entry.Name + (entry is DirectoryInfo ? "/" : "")))
        .Where(found => found.Key.StartsWith(prefix, StringComparison.Ordinal))
        .Where(found => !found.Key.EndsWith(DurableFile.PartialSuffix, StringComparison.Ordinal))
        .OrderBy(found => found.Key, StringComparer.Ordinal)
        .SelectMany(found => found.Entry switch
        {
            DirectoryInfo => Walk(found.Key, prefix),
            FileInfo { Exists: true } file => [Describe(found.Key, file.Length, file.LastWriteTimeUtc)],
            _ => [],
        });
}
