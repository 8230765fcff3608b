using System.Text.RegularExpressions;
using Ribomesh.IO;
using Ribomesh.Reference;

namespace Ribomesh.Shared.Storage;

/// <summary>Names a file by its content: "index-" and the id that an index carries, or "file-" and the hash of any other file.</summary>
internal static partial class BlobId
{
    private const string IndexPrefix = "index-";

    public static bool IsValid(string? id) => id is not null && Pattern().IsMatch(id);

    public static bool IsIndex(string id) => id.StartsWith(IndexPrefix, StringComparison.Ordinal);

    public static string Of(ReferenceIndex index) => IndexPrefix + index.ContentId;

    public static string OfFile(string path)
    {
        if (!ReferenceIndex.IsIndex(path))
        {
            return "file-" + ContentHash.OfFile(path);
        }

        using var index = ReferenceIndex.Open(path);
        return Of(index);
    }

    /// <summary>Reads the whole file, and tells whether it exists and is what <paramref name="id"/> names.</summary>
    public static bool Matches(string path, string id)
    {
        if (!File.Exists(path))
        {
            return false;
        }

        if (!IsIndex(id))
        {
            return "file-" + ContentHash.OfFile(path) == id;
        }

        try
        {
            using var index = ReferenceIndex.Open(path);
            index.Verify();
            return Of(index) == id;
        }
        catch (BadIndexException)
        {
            return false;
        }
    }

    [GeneratedRegex(@"\A(index|file)-[0-9a-f]{32}\z")]
    private static partial Regex Pattern();
}
