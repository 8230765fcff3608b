using System.Globalization;
using System.Net;
using System.Text.Json;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Shared.Api;

/// <summary>An object of a job is missing or fails its checksum. The job has been told, and has it made again if it can.</summary>
internal sealed class DamagedObjectException(string job, string name, Exception cause)
    : RibomeshException($"{name} of job {job} is damaged or missing", cause)
{
    public string Name { get; } = name;
}

/// <summary>One job's data, as commands and workers reach it: the coordinator names and signs, and the bytes go to the store.</summary>
internal sealed class JobClient(ApiClient api, string job)
{
    public ApiClient Api => api;

    public string Id => job;

    /// <summary>The names of the chunks that have been uploaded.</summary>
    public Task<string[]> UploadedAsync(CancellationToken token) => api.JsonAsync<string[]>(new(HttpMethod.Get, Route("upload")), token);

    public Task<OutputStatus> RequestOutputAsync(OutputSpec output, CancellationToken token) =>
        api.JsonAsync<OutputStatus>(Post("outputs", output), token);

    public Task<OutputStatus[]> OutputsAsync(CancellationToken token) =>
        api.JsonAsync<OutputStatus[]>(new(HttpMethod.Get, Route("outputs")), token);

    public Task<BatchPage> BatchesAsync(string from, IEnumerable<int> outputs, bool partial, CancellationToken token)
    {
        var named = string.Concat(outputs.Select(output => string.Create(CultureInfo.InvariantCulture, $"&output={output}")));
        return api.JsonAsync<BatchPage>(new(HttpMethod.Get, Route($"batches?from={from}{named}{(partial ? "&partial=true" : "")}")), token);
    }

    /// <summary>Signs all in one request, or in a few if they are thousands. No name may be both read and written.</summary>
    public async Task<Dictionary<string, StoreLink>> LinksAsync(LinkRequest request, CancellationToken token)
    {
        var links = new Dictionary<string, StoreLink>();
        var wanted = request.Read.Select(name => (Name: name, Writes: false))
            .Concat(request.Write.Select(name => (Name: name, Writes: true)));
        foreach (var names in wanted.Chunk(LinkRequest.MostNames))
        {
            foreach (var (entry, url) in names.Zip(await SignAsync(names, token)))
            {
                links[entry.Name] = new StoreLink(url, async again => (await SignAsync([entry], again)).Single());
            }
        }

        return links;

        async Task<IEnumerable<string>> SignAsync((string Name, bool Writes)[] names, CancellationToken stop)
        {
            string[] Those(bool writes) => [.. names.Where(entry => entry.Writes == writes).Select(entry => entry.Name)];
            var signed = await api.JsonAsync<Links>(Post("links", request with { Read = Those(false), Write = Those(true) }), stop);
            return signed.Read.Concat(signed.Write);
        }
    }

    public async Task<StoreLink> ReadLinkAsync(string name, CancellationToken token) =>
        (await LinksAsync(new() { Read = [name] }, token))[name];

    public async Task<StoreLink> WriteLinkAsync(string name, CancellationToken token) =>
        (await LinksAsync(new() { Write = [name] }, token))[name];

    /// <exception cref="DamagedObjectException">It is not to be had now.</exception>
    public Task<byte[]> GetPartAsync(PartInfo part, StoreLink link, CancellationToken token) => part.Size == 0
        ? Task.FromResult<byte[]>([])
        : ReportingDamageAsync(part.Name, () => api.Store.GetAsync(link, part.Expected, token), token);

    /// <summary>The checked frames of a batch or of a result, whose link is among <paramref name="links"/>.</summary>
    /// <exception cref="DamagedObjectException">They are not to be had now.</exception>
    public Task<List<Frame>> GetFramesAsync(
        FrameKind kind, RecordRange range, IReadOnlyDictionary<string, StoreLink> links, CancellationToken token)
    {
        var name = kind == FrameKind.Input ? JobObjects.Input(range) : JobObjects.Result(range);
        return ReportingDamageAsync(name, ReadTwiceAsync, token);

        async Task<List<Frame>> ReadAsync() => Frame.Split(await api.Store.GetAsync(links[name], null, token), kind, range);

        async Task<List<Frame>> ReadTwiceAsync()
        {
            try
            {
                return await ReadAsync();
            }
            catch (DamagedDataException)
            {
                // It may have been damaged on the way.
                return await ReadAsync();
            }
        }
    }

    private async Task<T> ReportingDamageAsync<T>(string name, Func<Task<T>> read, CancellationToken token)
    {
        try
        {
            return await read();
        }
        catch (Exception error) when (error is DamagedDataException or ApiException { Status: HttpStatusCode.NotFound })
        {
            await api.Transport.SendAsync(Post("damage", new DamageReport(name)), token);
            throw new DamagedObjectException(job, name, error);
        }
    }

    private string Route(string below) => $"{ApiClient.Job(job)}/{below}";

    private ApiRequest Post<T>(string below, T body)
    {
        var bytes = JsonSerializer.SerializeToUtf8Bytes(body, ApiJson.Options);
        return new(HttpMethod.Post, Route(below)) { Body = () => new MemoryStream(bytes), BodyType = "application/json" };
    }
}
