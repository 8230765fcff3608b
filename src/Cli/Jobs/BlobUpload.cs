using System.Net;
using Ribomesh.Analysis;
using Ribomesh.IO;
using Ribomesh.Reference;
using Ribomesh.Running;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Cli.Jobs;

/// <summary>Sends an index or an attachment to the cluster's store, unless that has a sound copy.</summary>
internal static class BlobUpload
{
    /// <summary>Returns the blob's id.</summary>
    public static async Task<string> SendAsync(ApiClient api, string path, string what, string? id = null)
    {
        id ??= BlobId.OfFile(path);
        try
        {
            if (!await api.HasBlobAsync(id, CancellationToken.None))
            {
                await api.PutBlobAsync(id, path, CancellationToken.None);
            }
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.RequestEntityTooLarge)
        {
            throw new ApiException(error.Status, $"{what} has {new FileInfo(path).Length:N0} bytes: {error.Message}");
        }

        return id;
    }

    /// <summary>Returns the blob id of each role.</summary>
    /// <param name="api">The cluster.</param>
    /// <param name="files">The regular file of each role. That of a reference or a search database is an index.</param>
    /// <param name="named">What the user called each.</param>
    public static async Task<Dictionary<string, string>> SendAsync(
        ApiClient api, IReadOnlyDictionary<string, string> files, IReadOnlyDictionary<string, string> named)
    {
        var blobs = new Dictionary<string, string>();
        foreach (var (role, path) in files)
        {
            blobs[role] = await SendAsync(api, path, Attachment.IsIndex(role) ? $"the index of {named[role]}" : named[role]);
        }

        return blobs;
    }

    /// <summary>The attachments of a run that is not opened here, because a reference is on the cluster. That one stays @NAME.</summary>
    public static async Task<Dictionary<string, string>> SendAttachmentsAsync(ApiClient api, RunRequest request)
    {
        using var temporary = new TemporaryFiles();
        var blobs = new Dictionary<string, string>();
        var sent = new Dictionary<string, string>();
        foreach (var (role, path) in request.Attachments)
        {
            if (Attachment.Split(role).Role == Attachment.Reference && ReferenceName.IsMeant(path))
            {
                blobs[role] = path;
            }
            else if (Attachment.IsIndex(role))
            {
                using var index = ReferenceStore.IndexFile(path, request.Threads, request.Observer, request.ExtrasOf(role));
                blobs[role] = await SendAsync(api, index.Path, $"the index of {path}");
            }
            else
            {
                // A file that references share may be a pipe, which can be read only once.
                blobs[role] = sent.GetValueOrDefault(path) ?? (sent[path] = await SendAsync(api, AsRegularFile(path, temporary), path));
            }
        }

        return blobs;
    }

    /// <summary>A blob is read twice, to name it and to send it, so one that comes through a pipe is copied first.</summary>
    private static string AsRegularFile(string path, TemporaryFiles temporary)
    {
        if (FileFacts.OfInput(path).Kind == PathKind.Regular)
        {
            return path;
        }

        using var source = File.OpenRead(path);
        using var copy = File.Create(temporary.NewPath());
        source.CopyTo(copy);
        return copy.Name;
    }
}
