using System.Net;
using System.Text.Json;
using Microsoft.Win32.SafeHandles;
using Ribomesh.IO;
using Ribomesh.Shared.Api;

namespace Ribomesh.Shared.Storage;

/// <summary>One file on its way to the store in parts. The coordinator begins and ends the upload, and signs for each part.</summary>
internal sealed class FileUpload : IDisposable
{
    private const int PartsAtOnce = 6;
    private const int MostRounds = 3;

    /// <summary>Before it answers, the store joins the parts, and the coordinator may read the whole file to check it.</summary>
    private static readonly TimeSpan CompletionStallLimit = TimeSpan.FromMinutes(10);

    private readonly ApiClient api;
    private readonly string route;
    private readonly string path;
    private readonly Action<long>? sent;
    private readonly SafeFileHandle file;
    private readonly PartPlan plan;
    private readonly DateTime modified;
    private readonly bool[] reported;

    public FileUpload(ApiClient api, string route, string path, Action<long>? sent)
    {
        (this.api, this.route, this.path, this.sent) = (api, route, path, sent);
        try
        {
            file = File.OpenHandle(path);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotRead(path, error);
        }

        plan = new PartPlan(RandomAccess.GetLength(file));
        modified = File.GetLastWriteTimeUtc(file);
        reported = new bool[plan.Count];
    }

    private RibomeshException Changed => new($"{path} changed while it was uploaded; try again when it is complete");

    public async Task RunAsync(CancellationToken token)
    {
        for (var round = 1; ; round++)
        {
            var state = await api.JsonAsync<UploadState>(new(HttpMethod.Post, $"{route}/upload?length={plan.Length}"), token);
            try
            {
                await FinishAsync(state, token);
                return;
            }
            catch (ApiException error) when (error.Status is HttpStatusCode.NotFound or HttpStatusCode.Conflict && round < MostRounds)
            {
                // The upload has expired, or another client with the same file has ended it. Asking again tells which.
            }
        }
    }

    public void Dispose() => file.Dispose();

    private async Task FinishAsync(UploadState state, CancellationToken token)
    {
        var numbers = Enumerable.Range(1, plan.Count).ToList();
        if (state.Upload is not { } upload)
        {
            numbers.ForEach(Report);
            return;
        }

        var stored = state.Stored.ToDictionary(part => part.Number, part => part.Tag);
        var tags = new string[plan.Count];
        var options = new ParallelOptions { MaxDegreeOfParallelism = PartsAtOnce, CancellationToken = token };
        await Parallel.ForEachAsync(numbers, options, async (number, stop) =>
        {
            tags[number - 1] = await SendPartAsync(upload, number, stored.GetValueOrDefault(number), stop);
            Report(number);
        });
        if (RandomAccess.GetLength(file) != plan.Length || File.GetLastWriteTimeUtc(file) != modified)
        {
            throw Changed;
        }

        var body = JsonSerializer.SerializeToUtf8Bytes(new UploadEnd(upload, tags), ApiJson.Options);
        var complete = new ApiRequest(HttpMethod.Post, $"{route}/upload/complete?length={plan.Length}")
        {
            Body = () => new MemoryStream(body),
            BodyType = "application/json",
            StallLimit = CompletionStallLimit,
        };
        await api.Transport.SendAsync(complete, token);
    }

    private async Task<string> SendPartAsync(string upload, int number, string? storedTag, CancellationToken token)
    {
        var sign = new ApiRequest(
            HttpMethod.Post, $"{route}/upload/parts/{number}?length={plan.Length}&upload={Uri.EscapeDataString(upload)}");
        var link = await StoreLink.CreateAsync(async stop => (await api.JsonAsync<SignedUrl>(sign, stop)).Url, token);
        return storedTag is not null && storedTag == TagOf(number, link.IsOnCoordinator)
            ? storedTag
            : await api.Store.PutAsync(link, plan.LengthOf(number), (offset, buffer) => Read(number, offset, buffer), token);
    }

    /// <summary>A stored part is kept only if it holds what the file holds now.</summary>
    private string TagOf(int number, bool forFolder)
    {
        using var tag = new BodyTag(forFolder);
        var buffer = new byte[StoreClient.BufferSize];
        for (long offset = 0, length = plan.LengthOf(number); offset < length;)
        {
            var block = Read(number, offset, buffer.AsMemory(0, (int)Math.Min(buffer.Length, length - offset)));
            tag.Append(block.Span);
            offset += block.Length;
        }

        return tag.Finish();
    }

    private ReadOnlyMemory<byte> Read(int number, long offset, Memory<byte> buffer)
    {
        try
        {
            var count = RandomAccess.Read(file, buffer.Span, plan.OffsetOf(number) + offset);
            return count > 0 ? buffer[..count] : throw Changed;
        }
        catch (IOException error)
        {
            // Left as it is, it would be taken for a fault of the connection, and tried again.
            throw FileErrors.CannotRead(path, error);
        }
    }

    private void Report(int number)
    {
        if (!reported[number - 1])
        {
            reported[number - 1] = true;
            sent?.Invoke(plan.LengthOf(number));
        }
    }
}
