using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Amazon.Runtime;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Storage;

/// <summary>
/// Signs URLs by AWS Signature Version 4. The SDK can too, but it resolves the endpoint and derives the day's key anew for each URL,
/// and may wait for credentials; a job's actor signs several for every batch. A test holds the two to the same signatures.
/// </summary>
internal sealed class S3Signer(string region, TimeProvider clock)
{
    private const string Algorithm = "AWS4-HMAC-SHA256";

    private volatile ImmutableCredentials? credentials;
    private volatile DayKey? dayKey;

    /// <summary>Escapes all but the unreserved characters of RFC 3986 and the slash.</summary>
    public static string EscapePath(string key) => Uri.EscapeDataString(key).Replace("%2F", "/", StringComparison.Ordinal);

    public void Use(ImmutableCredentials current) => credentials = current;

    /// <param name="method">GET or PUT.</param>
    /// <param name="bucket">The bucket's URL, which ends in a slash.</param>
    /// <param name="key">The object.</param>
    /// <param name="parameters">Escaped, each after an ampersand, and in order. Being in lower case, they sort after X-Amz-*.</param>
    public string Sign(string method, Uri bucket, string key, string parameters = "")
    {
        var time = clock.GetUtcNow().ToString("yyyyMMdd'T'HHmmss'Z'", CultureInfo.InvariantCulture);
        var day = KeyFor(time[.."yyyyMMdd".Length]);
        var path = bucket.AbsolutePath + EscapePath(key);
        var query = $"X-Amz-Algorithm={Algorithm}&X-Amz-Credential={day.Credential}&X-Amz-Date={time}"
            + $"&X-Amz-Expires={(int)StoreLink.Life.TotalSeconds}{day.SessionToken}&X-Amz-SignedHeaders=host{parameters}";
        var request = $"{method}\n{path}\n{query}\nhost:{bucket.Authority}\n\nhost\nUNSIGNED-PAYLOAD";
        var digest = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(request)));
        var signature = Convert.ToHexStringLower(Hmac(day.Key, $"{Algorithm}\n{time}\n{day.Scope}\n{digest}"));
        return $"{bucket.Scheme}://{bucket.Authority}{path}?{query}&X-Amz-Signature={signature}";
    }

    private static byte[] Hmac(byte[] key, string text) => HMACSHA256.HashData(key, Encoding.UTF8.GetBytes(text));

    private DayKey KeyFor(string date)
    {
        var current = credentials ?? throw new InvalidOperationException("The S3 service has not been started.");
        if (dayKey is { } known && known.Date == date && ReferenceEquals(known.Credentials, current))
        {
            return known;
        }

        string[] steps = [date, region, "s3", "aws4_request"];
        var scope = string.Join('/', steps);
        return dayKey = new DayKey(
            date,
            current,
            scope,
            steps.Aggregate(Encoding.UTF8.GetBytes("AWS4" + current.SecretKey), Hmac),
            Uri.EscapeDataString($"{current.AccessKey}/{scope}"),
            current.UseToken ? $"&X-Amz-Security-Token={Uri.EscapeDataString(current.Token)}" : "");
    }

    /// <summary>What stays the same in all signatures of one day, with one set of credentials.</summary>
    private sealed record DayKey(
        string Date, ImmutableCredentials Credentials, string Scope, byte[] Key, string Credential, string SessionToken);
}
