using System.Net;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Worker;

/// <summary>
/// A worker's copies of references and attachments. A file is checked whenever it comes into use, and the least recently used go when
/// all together exceed the limit. A file in use stays, whatever its size.
/// </summary>
/// <param name="folder">Where the files lie.</param>
/// <param name="limit">In bytes.</param>
/// <param name="download">Writes a checked copy of the blob with an id to a path.</param>
internal sealed class BlobCache(string folder, long limit, Func<string, string, CancellationToken, Task> download)
{
    private readonly Lock gate = new();
    private readonly Dictionary<string, Entry> inUse = [];

    public string Folder => folder;

    public IEnumerable<string> Ids => Files().Select(file => file.Name);

    /// <summary>Returns the blob's file, which stays until <see cref="Release"/>. If it throws, there is nothing to release.</summary>
    public async Task<string> AcquireAsync(string id, CancellationToken token)
    {
        var path = BlobId.IsValid(id) ? Path.Combine(folder, id) : throw new IOException($"'{id}' is not the id of a blob");
        Entry entry;
        lock (gate)
        {
            entry = inUse.GetValueOrDefault(id) ?? (inUse[id] = new Entry());
            entry.Users++;
        }

        try
        {
            await entry.Turn.WaitAsync(token);
            try
            {
                if (!entry.Checked)
                {
                    Directory.CreateDirectory(folder);
                    if (!BlobId.Matches(path, id))
                    {
                        await download(id, path, token);
                    }

                    File.SetLastWriteTimeUtc(path, DateTime.UtcNow);
                    entry.Checked = true;
                    Trim();
                }
            }
            finally
            {
                entry.Turn.Release();
            }

            return path;
        }
        catch
        {
            Release(id);
            throw;
        }
    }

    /// <summary>As <see cref="AcquireAsync"/>, for a blob without which no worker can go on with a job.</summary>
    public async Task<string> RequireAsync(string id, CancellationToken token)
    {
        try
        {
            return await AcquireAsync(id, token);
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.NotFound)
        {
            throw new UnworkableJobException($"{error.Message}, and then retry this one", error);
        }
    }

    public void Release(string id)
    {
        lock (gate)
        {
            if (--inUse[id].Users == 0)
            {
                inUse.Remove(id);
            }
        }

        Trim();
    }

    public void Trim()
    {
        lock (gate)
        {
            try
            {
                var files = Files().OrderBy(file => file.LastWriteTimeUtc).ToList();
                var excess = files.Sum(file => file.Length) - limit;
                foreach (var file in files.Where(file => !inUse.ContainsKey(file.Name)).TakeWhile(_ => excess > 0))
                {
                    excess -= file.Length;
                    file.Delete();
                }
            }
            catch (IOException)
            {
                // Another worker on this folder has removed the file, or has it open. The next use trims again.
            }
        }
    }

    private IEnumerable<FileInfo> Files() =>
        Directory.Exists(folder) ? new DirectoryInfo(folder).GetFiles().Where(file => BlobId.IsValid(file.Name)) : [];

    private sealed class Entry
    {
        public SemaphoreSlim Turn { get; } = new(1);

        public int Users { get; set; }

        public bool Checked { get; set; }
    }
}
