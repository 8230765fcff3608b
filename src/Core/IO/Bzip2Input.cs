using SharpCompress.Compressors;
using SharpCompress.Compressors.BZip2;

namespace Ribomesh.IO;

/// <summary>Reads bzip2 streams one after another, as pbzip2 and cat join them, to the very end of the file or its padding.</summary>
internal sealed class Bzip2Input(Stream compressed) : SequentialStream(FileAccess.Read)
{
    private readonly ExactSource source = new(compressed);
    private BZip2Stream? member;

    public override int Read(Span<byte> buffer)
    {
        while (!buffer.IsEmpty && (member is not null || source.PeekByte() >= 0))
        {
            member ??= source.PeekByte() == 'B'
                ? BZip2Stream.Create(source, CompressionMode.Decompress, decompressConcatenated: false, leaveOpen: true)
                : throw UnreadableDataException.FollowedByOtherData();
            if (member.Read(buffer) is > 0 and var count)
            {
                return count;
            }

            member.Dispose();
            member = null;
            source.SkipZeros();
        }

        return 0;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            member?.Dispose();
            source.Dispose();
        }

        base.Dispose(disposing);
    }
}
