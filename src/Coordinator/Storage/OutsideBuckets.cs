using System.Collections.Concurrent;
using System.IO.Enumeration;
using System.Net;
using System.Runtime.CompilerServices;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Storage;

/// <summary>An input that stays where it is.</summary>
/// <param name="Url">s3://BUCKET/KEY.</param>
/// <param name="Length">In bytes.</param>
/// <param name="Tag">Its ETag, by which a reader can tell that it has not been replaced.</param>
internal sealed record OutsideObject(string Url, long Length, string Tag);

/// <summary>
/// The places on S3 that jobs may read from and write to. The coordinator lends its credentials to whoever submits a job, so it does so
/// only under the prefixes that the operator has listed, and never within its own store.
/// </summary>
internal sealed class OutsideBuckets(NodeSettings settings, S3Service? service)
{
    public const int MostObjects = 10_000;

    private static readonly char[] Wildcards = ['*', '?'];

    private readonly ConcurrentDictionary<string, S3Store> buckets = [];

    public (IObjectStore Store, string Key) ForReading(string url) => Open(url, settings.S3Inputs, "read", "--s3-inputs");

    public (IObjectStore Store, string Key) ForWriting(string url) => Open(url, settings.S3Outputs, "write", "--s3-outputs");

    /// <summary>
    /// The object of that name; or else all under that folder; or all that match, where * and ? stay within one step. In order of key.
    /// </summary>
    public async Task<List<OutsideObject>> ExpandAsync(string url, CancellationToken token)
    {
        var (store, key) = ForReading(url);
        var address = S3Address.Parse(url);
        List<OutsideObject> found;
        try
        {
            found = await FindAsync(store, address, token)
                .Select(item => (Address: address with { Key = item.Key }, Item: item))
                .Where(entry => !entry.Item.Key.EndsWith('/') && settings.Store?.Contains(entry.Address) != true)
                .Select(entry => new OutsideObject(entry.Address.ToString(), entry.Item.Length, entry.Item.Tag))
                .Take(MostObjects + 1)
                .ToListAsync(token);
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.BadGateway)
        {
            // No job waits for this yet, so the user is told at once.
            throw new ApiException(HttpStatusCode.Forbidden, error.Message);
        }

        return found.Count switch
        {
            0 => throw new ApiException(HttpStatusCode.NotFound, $"{store.Name} has nothing at {key}; check the input's address"),
            > MostObjects => throw new ApiException(
                HttpStatusCode.BadRequest, $"{url} names more than {MostObjects:N0} objects; submit them as several jobs"),
            _ => found,
        };
    }

    private static async IAsyncEnumerable<StoredObject> FindAsync(
        IObjectStore store, S3Address address, [EnumeratorCancellation] CancellationToken token)
    {
        var key = address.Key;
        if (key != address.Folder && await store.StatAsync(key, token) is { } single)
        {
            yield return single;
            yield break;
        }

        var wildcard = key.IndexOfAny(Wildcards);
        await foreach (var item in store.ListAsync(wildcard < 0 ? address.Folder : key[..wildcard], token))
        {
            if (wildcard < 0 || Matches(key.Split('/'), item.Key.Split('/')))
            {
                yield return item;
            }
        }
    }

    private static bool Matches(string[] pattern, string[] steps) => pattern.Length == steps.Length
        && pattern.Index().All(step => FileSystemName.MatchesSimpleExpression(step.Item, steps[step.Index], ignoreCase: false));

    private (IObjectStore Store, string Key) Open(string url, IReadOnlyList<S3Address> allowed, string verb, string flag)
    {
        S3Address address;
        try
        {
            address = S3Address.Parse(url);
        }
        catch (FormatException error)
        {
            throw new ApiException(HttpStatusCode.BadRequest, $"{url.ReplaceLineEndings(" ")} is no S3 address: {error.Message}");
        }

        if (settings.Store?.Contains(address) == true)
        {
            throw new ApiException(HttpStatusCode.Forbidden, $"{url} is within the cluster's own store; choose a place outside it");
        }

        if (service is null || !allowed.Any(prefix => prefix.Contains(address)))
        {
            var places = allowed.Count == 0 ? "nowhere on S3" : $"only under {string.Join(", ", allowed)}";
            throw new ApiException(
                HttpStatusCode.Forbidden, $"jobs may {verb} {places}; for {url}, the coordinators need its prefix in {flag}");
        }

        return (buckets.GetOrAdd(address.Bucket, bucket => new S3Store(service, new S3Address(bucket, ""))), address.Key);
    }
}
