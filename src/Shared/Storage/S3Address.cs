using System.Text.RegularExpressions;

namespace Ribomesh.Shared.Storage;

/// <summary>s3://BUCKET/KEY. As in the AWS tools, the key stands as it is: nothing in it is escaped.</summary>
internal sealed partial record S3Address(string Bucket, string Key)
{
    public const string Scheme = "s3://";

    /// <summary>The key as the start of other keys: empty, or ending in a slash.</summary>
    public string Folder => Key.Length == 0 || Key.EndsWith('/') ? Key : Key + "/";

    public static bool IsOne(string text) => text.StartsWith(Scheme, StringComparison.Ordinal);

    /// <exception cref="FormatException">With what to write instead.</exception>
    public static S3Address Parse(string text)
    {
        var parts = IsOne(text) ? text[Scheme.Length..].Split('/', 2) : [""];
        if (!BucketName().IsMatch(parts[0]))
        {
            throw new FormatException("write s3://BUCKET/PREFIX, with a bucket of 3 to 63 lower-case letters, digits, dots and hyphens");
        }

        // HTTP clients resolve such steps before they send a request, which would then name another object.
        var key = parts.ElementAtOrDefault(1) ?? "";
        return key.Split('/').Any(step => step is "." or "..") || key.Any(char.IsControl)
            ? throw new FormatException("a key cannot have the steps . and .., or a control character")
            : new S3Address(parts[0], key);
    }

    /// <summary>Whether <paramref name="other"/> is this folder or lies in it. s3://b/run does not contain s3://b/run2.</summary>
    public bool Contains(S3Address other) => Bucket == other.Bucket && other.Folder.StartsWith(Folder, StringComparison.Ordinal);

    public override string ToString() => $"{Scheme}{Bucket}/{Key}";

    [GeneratedRegex(@"\A[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]\z")]
    private static partial Regex BucketName();
}
