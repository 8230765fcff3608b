using ZstdSharp;

namespace Ribomesh.Shared.Batches;

/// <summary>The part of an output that is not compressed is held and stored as zstd frames all the same.</summary>
internal static class PlainPart
{
    public const int BufferSize = 256 * 1024;

    public static Stream Unpack(byte[] frames) => new DecompressionStream(new MemoryStream(frames, writable: false), leaveOpen: false);
}
