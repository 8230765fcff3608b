using System.Globalization;
using System.Net;
using System.Text;
using Microsoft.AspNetCore.Http;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Storage;

// Multipart uploads. Each part is written to its place in parts/UPLOAD/data, so that completing is a rename, however large the file.
// parts/UPLOAD/NUMBER holds the part's tag, and exists only while the part's bytes are whole and on the disk.
internal sealed partial class FolderStore
{
    private const string DataName = "data";

    private static ApiException NoSuchUpload => new(HttpStatusCode.NotFound, "the upload has ended or expired; begin it again");

    public string SignPart(string key, string upload, int number) =>
        links.Sign(HttpMethods.Put, key, $"&upload={Uri.EscapeDataString(upload)}&part={number}");

    public Task<string> BeginUploadAsync(string key, PartPlan plan, CancellationToken token)
    {
        var upload = Guid.NewGuid().ToString("N");
        using var data = disk.Create(PathOf(PartsOf(upload) + DataName));
        data.Stream.SetLength(plan.Length);
        data.Commit();
        return Task.FromResult(upload);
    }

    /// <summary>Stores a part, and returns its tag.</summary>
    public async Task<string> ReceivePartAsync(string upload, int number, long? length, Stream content, CancellationToken token)
    {
        disk.RequireRoom();
        await using var data = OpenData(upload);
        var plan = new PartPlan(data.Length);
        if (number < 1 || number > plan.Count || length != plan.LengthOf(number))
        {
            throw new ApiException(
                HttpStatusCode.BadRequest, $"the upload has {plan.Count} part(s) of {plan.PartSize} bytes; give each its Content-Length");
        }

        var record = PartsOf(upload) + number;
        await DeleteAsync(record, token);
        using var sum = new BodyTag(forFolder: true);
        data.Position = plan.OffsetOf(number);
        await CopyAsync(content, data, sum, token);
        await disk.FlushAsync(() => data.Flush(flushToDisk: true));
        var tag = sum.Finish();
        await this.PutAsync(record, Encoding.ASCII.GetBytes(tag), token);
        return tag;
    }

    public async Task<List<StoredPart>?> ListPartsAsync(string key, string upload, CancellationToken token)
    {
        if (await StatAsync(PartsOf(upload) + DataName, token) is not { } data)
        {
            return null;
        }

        var plan = new PartPlan(data.Length);
        var parts = new List<StoredPart>();
        await foreach (var record in ListAsync(PartsOf(upload), token))
        {
            if (int.TryParse(Path.GetFileName(record.Key), NumberStyles.None, CultureInfo.InvariantCulture, out var number)
                && await this.ReadAsync(record.Key, token) is { } tag)
            {
                parts.Add(new StoredPart(number, plan.LengthOf(number), Encoding.ASCII.GetString(tag), record.Modified));
            }
        }

        return [.. parts.OrderBy(part => part.Number)];
    }

    public async Task CompleteUploadAsync(string key, string upload, IReadOnlyList<string> tags, CancellationToken token)
    {
        var path = PathOf(key);
        var target = Path.GetDirectoryName(path)!;
        await disk.FlushAsync(() =>
        {
            DiskGuard.CreateFolder(target);
            try
            {
                File.Move(PathOf(PartsOf(upload) + DataName), path, overwrite: true);
            }
            catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
            {
                throw NoSuchUpload;
            }

            DurableFile.FlushFolder(target);
        });
        await AbortUploadAsync(key, upload, token);
    }

    public Task AbortUploadAsync(string key, string upload, CancellationToken token) => DeleteFolderAsync(PartsOf(upload), token);

    private static string PartsOf(string upload) => Guid.TryParseExact(upload, "N", out _) ? $"parts/{upload}/" : throw NoSuchUpload;

    private FileStream OpenData(string upload)
    {
        try
        {
            return new FileStream(
                PathOf(PartsOf(upload) + DataName), FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        }
        catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            throw NoSuchUpload;
        }
    }
}
