using System.IO.Hashing;
using System.Security.Cryptography;

namespace Ribomesh.Shared.Storage;

/// <summary>
/// The ETag with which a store answers a body that it received intact: the MD5 from S3, and the far cheaper XXH3 from a folder. Writers
/// compare it with their own, since S3 may refuse a checksum header that the URL's signature does not cover.
/// </summary>
internal sealed class BodyTag(bool forFolder) : IDisposable
{
    private const int Md5Digits = 32;

    private readonly XxHash3? quick = forFolder ? new XxHash3() : null;
    private readonly IncrementalHash? md5 = forFolder ? null : IncrementalHash.CreateHash(HashAlgorithmName.MD5);

    public static string Unquoted(string? tag) => tag?.Trim('"') ?? "";

    /// <summary>The tag of a response. Some services leave out the quotes, without which .NET's typed header is null.</summary>
    public static string Of(HttpResponseMessage response) => Unquoted(Header(response, "ETag"));

    public void Append(ReadOnlySpan<byte> bytes)
    {
        quick?.Append(bytes);
        md5?.AppendData(bytes);
    }

    /// <summary>Ends one body, and begins the next.</summary>
    public string Finish() => Convert.ToHexStringLower(quick?.GetHashAndReset() ?? md5!.GetHashAndReset());

    /// <summary>Whether the answer's tag is a checksum at all. Under a KMS key, or on some other services, it is not.</summary>
    public bool CanJudge(HttpResponseMessage response) =>
        forFolder || (Of(response).Length == Md5Digits && Header(response, "x-amz-server-side-encryption") is null or "AES256");

    public void Dispose() => md5?.Dispose();

    private static string? Header(HttpResponseMessage response, string name) =>
        response.Headers.NonValidated.TryGetValues(name, out var values) ? values.ToString() : null;
}
