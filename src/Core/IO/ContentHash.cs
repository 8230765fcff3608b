using System.IO.Hashing;

namespace Ribomesh.IO;

/// <summary>Tells files apart by their bytes.</summary>
internal static class ContentHash
{
    /// <summary>Differs between any two builds of the library whose code differs.</summary>
    public static string OfThisBuild => Convert.ToHexStringLower(typeof(ContentHash).Module.ModuleVersionId.ToByteArray());

    /// <summary>32 hexadecimal digits for a regular file.</summary>
    public static string OfFile(string path)
    {
        var hash = new XxHash128();
        var buffer = GC.AllocateUninitializedArray<byte>(1 << 18);
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
            while (file.Read(buffer) is > 0 and var count)
            {
                hash.Append(buffer.AsSpan(0, count));
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new RibomeshException($"cannot read {path}: {(error is IOException ? error.Message : "permission denied")}", error);
        }

        return Convert.ToHexStringLower(hash.GetCurrentHash());
    }
}
