using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;
using Ribomesh.Shared.Security;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Storage;

/// <summary>Signs and checks the URLs of a folder's objects. Each allows one method on one object until it expires.</summary>
internal sealed class FolderLinks(TimeProvider clock)
{
    public const string Route = "store/";

    private const string SignatureName = "&signature=";

    private byte[] secret = RandomNumberGenerator.GetBytes(SHA256.HashSizeInBytes);

    /// <summary>Takes the secret that all coordinators of the store arrive at, so that each honours the others' URLs.</summary>
    public void Share(string storeId, ApiToken? token) => secret = Encoding.ASCII.GetBytes(token?.Sign($"store {storeId}") ?? storeId);

    /// <param name="method">GET or PUT.</param>
    /// <param name="key">The object.</param>
    /// <param name="parameters">Escaped, and each after an ampersand.</param>
    public string Sign(string method, string key, string parameters = "")
    {
        var query = $"?expires={(clock.GetUtcNow() + StoreLink.Life).ToUnixTimeSeconds()}{parameters}";
        return $"{Route}{S3Signer.EscapePath(key)}{query}{SignatureName}{Signature(method, key, query)}";
    }

    public bool Allows(HttpRequest request, string key)
    {
        // Only what is a job's or a blob is ever served: the folder also holds the journal.
        var isServed = key.StartsWith(StoreKeys.Jobs, StringComparison.Ordinal)
            || key.StartsWith(StoreKeys.Blobs, StringComparison.Ordinal);
        return isServed
            && (request.QueryString.Value ?? "").Split(SignatureName) is [var query, var signature]
            && CryptographicOperations.FixedTimeEquals(
                Encoding.ASCII.GetBytes(Signature(request.Method, key, query)), Encoding.ASCII.GetBytes(signature))
            && long.TryParse(request.Query["expires"], NumberStyles.None, CultureInfo.InvariantCulture, out var expires)
            && expires >= clock.GetUtcNow().ToUnixTimeSeconds();
    }

    private string Signature(string method, string key, string query) =>
        Convert.ToHexStringLower(HMACSHA256.HashData(secret, Encoding.UTF8.GetBytes($"{method}\n{key}\n{query}")));
}
