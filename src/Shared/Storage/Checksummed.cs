using System.IO.Hashing;

namespace Ribomesh.Shared.Storage;

/// <summary>What a reader needs to know that an object is whole: its length, and the XXH3 of its bytes.</summary>
internal readonly record struct Checksummed(long Length, ulong Hash)
{
    public static Checksummed Of(ReadOnlySpan<byte> bytes) => new(bytes.Length, XxHash3.HashToUInt64(bytes));
}
