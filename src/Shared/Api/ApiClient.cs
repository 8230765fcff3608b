using System.Net;
using System.Text.Json;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Shared.Api;

/// <summary>The routes of /api/v1, as commands and workers call them.</summary>
internal sealed class ApiClient(HttpClient http, IRetryPolicy policy)
{
    /// <summary>The server reads a whole blob to check it before it answers.</summary>
    public static readonly TimeSpan BlobStallLimit = TimeSpan.FromMinutes(2);

    public ApiTransport Transport { get; } = new(http, policy);

    public StoreClient Store => field ??= new StoreClient(this, http, policy);

    public Task<JobStatus[]> ListJobsAsync(CancellationToken token) => ListJobsAsync(new JobFilter(), token);

    public Task<JobStatus[]> ListJobsAsync(JobFilter filter, CancellationToken token) =>
        JsonAsync<JobStatus[]>(new(HttpMethod.Get, "jobs" + filter.ToQuery()), token);

    public Task<UploadStatus[]> ListUploadsAsync(CancellationToken token) =>
        JsonAsync<UploadStatus[]>(new(HttpMethod.Get, "uploads") { StallLimit = BlobStallLimit }, token);

    public Task<JobStatus> StatusAsync(string job, CancellationToken token) => JsonAsync<JobStatus>(new(HttpMethod.Get, Job(job)), token);

    public Task<JobSpec> SpecAsync(string job, CancellationToken token) =>
        JsonAsync<JobSpec>(new(HttpMethod.Get, $"{Job(job)}/spec"), token);

    public Task<WorkerStatus[]> ListWorkersAsync(CancellationToken token) =>
        JsonAsync<WorkerStatus[]>(new(HttpMethod.Get, "workers"), token);

    public Task<JobStatus> CreateAsync(string job, JobSpec spec, CancellationToken token)
    {
        var body = JsonSerializer.SerializeToUtf8Bytes(spec, ApiJson.Options);
        return JsonAsync<JobStatus>(
            new(HttpMethod.Put, Job(job)) { Body = () => new MemoryStream(body), BodyType = "application/json" }, token);
    }

    public Task<JobStatus> ControlAsync(string job, JobAction action, CancellationToken token) => JsonAsync<JobStatus>(
        action == JobAction.Delete
            ? new(HttpMethod.Delete, Job(job))
            : new(HttpMethod.Post, $"{Job(job)}/{action.ToString().ToLowerInvariant()}"),
        token);

    public async Task<bool> HasBlobAsync(string id, CancellationToken token)
    {
        try
        {
            await Transport.SendAsync(new(HttpMethod.Post, $"blobs/{id}/verify?quick=true") { StallLimit = BlobStallLimit }, token);
            return true;
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.NotFound)
        {
            return false;
        }
    }

    public Task PutBlobAsync(string id, string path, CancellationToken token) => Store.UploadFileAsync($"blobs/{id}", path, null, token);

    /// <summary>Downloads a blob and checks it. If it is wrong, the coordinator is asked to repair its own copy first.</summary>
    /// <exception cref="ApiException">With 404, the coordinator has no sound copy.</exception>
    public async Task DownloadBlobAsync(string id, string path, CancellationToken token)
    {
        for (var attempt = 0; attempt < 3; attempt++)
        {
            using var file = new DurableFile(path);
            var sign = new ApiRequest(HttpMethod.Post, $"blobs/{id}/link") { StallLimit = BlobStallLimit };
            var link = await StoreLink.CreateAsync(async stop => (await JsonAsync<SignedUrl>(sign, stop)).Url, token);
            await using (var content = Store.OpenRead(link, 0, null, null, token))
            {
                await content.CopyToAsync(file.Stream, StoreClient.BufferSize, token);
            }

            file.Finish();
            if (BlobId.Matches(file.PartialPath, id))
            {
                file.Commit();
                return;
            }

            await Transport.SendAsync(new(HttpMethod.Post, $"blobs/{id}/verify") { StallLimit = BlobStallLimit }, token);
        }

        throw new IOException($"{id} is sound on the coordinator but not here; check this machine's disk and its version of ribomesh");
    }

    public Task PutInputAsync(string job, Batch batch, CancellationToken token) =>
        PutAsync($"{Job(job)}/input/{batch.Records}", batch, token);

    public async Task<List<Frame>> GetInputAsync(string job, RecordRange batch, CancellationToken token) =>
        await FramesAsync($"{Job(job)}/input/{batch}", FrameKind.Input, batch, token)
        ?? throw new ApiException(HttpStatusCode.BadGateway, "the server sent no batch; check that it is a ribomesh coordinator");

    public Task PutResultAsync(string job, Batch piece, CancellationToken token) =>
        PutAsync($"{Job(job)}/results/{piece.Records}?version={Uri.EscapeDataString(Product.Version)}", piece, token);

    /// <summary>Null while the batch is unfinished.</summary>
    public Task<List<Frame>?> GetResultAsync(string job, RecordRange batch, CancellationToken token) =>
        FramesAsync($"{Job(job)}/results/{batch}", FrameKind.Result, batch, token);

    public async Task<T> JsonAsync<T>(ApiRequest request, CancellationToken token)
    {
        var answer = new MemoryStream();
        await Transport.SendAsync(request with { Answer = answer }, token);
        try
        {
            return JsonSerializer.Deserialize<T>(answer.GetBuffer().AsSpan(0, (int)answer.Length), ApiJson.Options)
                ?? throw new JsonException();
        }
        catch (JsonException error)
        {
            throw new RibomeshException("the server's answer cannot be read; check that --server names a ribomesh coordinator", error);
        }
    }

    public static string Job(string job) => JobId.IsValid(job)
        ? $"jobs/{job}"
        : throw new ApiException(HttpStatusCode.NotFound, $"there is no job {job}; see `ribomesh job list`");

    private Task<HttpStatusCode> PutAsync(string path, Batch batch, CancellationToken token) =>
        Transport.SendAsync(new(HttpMethod.Put, path) { Body = batch.Open }, token);

    private async Task<List<Frame>?> FramesAsync(string path, FrameKind kind, RecordRange range, CancellationToken token)
    {
        var answer = new MemoryStream();
        List<Frame>? frames = null;
        await Transport.SendAsync(
            new(HttpMethod.Get, path)
            {
                Answer = answer,
                CheckAnswer = () => frames = Frame.Split(answer.GetBuffer().AsMemory(0, (int)answer.Length), kind, range),
            },
            token);
        return frames;
    }
}
