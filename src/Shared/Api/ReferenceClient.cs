using System.Net;
using System.Text.Json;

namespace Ribomesh.Shared.Api;

/// <summary>The routes of named references.</summary>
internal sealed class ReferenceClient(ApiClient api)
{
    public static string Checked(string name) => ReferenceName.IsValid(ReferenceName.Bare(name))
        ? ReferenceName.Bare(name)
        : throw new ApiException(HttpStatusCode.BadRequest, ReferenceName.Rule);

    public Task<NamedReference[]> ListAsync(CancellationToken token) =>
        api.JsonAsync<NamedReference[]>(new(HttpMethod.Get, "references"), token);

    public Task<NamedReference> GetAsync(string name, CancellationToken token) =>
        api.JsonAsync<NamedReference>(new(HttpMethod.Get, Route(name)), token);

    public Task<NamedReference> AddAsync(string name, ReferenceSpec spec, bool replace, CancellationToken token)
    {
        var body = JsonSerializer.SerializeToUtf8Bytes(spec, ApiJson.Options);
        var request = new ApiRequest(HttpMethod.Put, Route(name) + (replace ? "?replace=true" : ""))
        {
            Body = () => new MemoryStream(body),
            BodyType = "application/json",
            StallLimit = ApiClient.BlobStallLimit,
        };
        return api.JsonAsync<NamedReference>(request, token);
    }

    public Task<NamedReference> RemoveAsync(string name, CancellationToken token) =>
        api.JsonAsync<NamedReference>(new(HttpMethod.Delete, Route(name)), token);

    private static string Route(string name) => $"references/{Checked(name)}";
}
