using Ribomesh.IO;

namespace Ribomesh.Output;

/// <summary>Names the file that each of several references gets of one output.</summary>
internal static class ReferencePaths
{
    public const string Placeholder = "{reference}";

    /// <summary>The one device that can take the files of all references.</summary>
    public const string Nowhere = "/dev/null";

    public static bool HasPlaceholder(string path) => path.Contains(Placeholder, StringComparison.Ordinal);

    /// <summary>The name takes the place of the placeholder, or else stands before the ending: aligned.16S.fasta.gz.</summary>
    public static string For(string path, string reference)
    {
        if (HasPlaceholder(path) || path == Nowhere)
        {
            return path.Replace(Placeholder, reference, StringComparison.Ordinal);
        }

        var packing = Compressions.FromPath(path) == Compression.None ? "" : Path.GetExtension(path);
        return path.Insert(path.Length - packing.Length - Compressions.ContentExtension(path).Length, "." + reference);
    }
}
