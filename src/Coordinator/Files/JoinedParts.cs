using System.Buffers;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Files;

/// <summary>
/// An output as one file that can be read from any offset: its head, and then its parts. It holds two parts at a time, the one that is
/// read and the next. It reads only asynchronously.
/// </summary>
internal sealed class JoinedParts : Stream
{
    private readonly byte[] head;
    private readonly IReadOnlyList<PartInfo> parts;
    private readonly bool unpacks;
    private readonly Func<PartInfo, Task<byte[]>> load;

    /// <summary>Where the head ends, and then where each part does.</summary>
    private readonly List<long> ends;

    private (int Part, Task<byte[]> Bytes)? ahead;
    private Stream current = Null;
    private long currentPosition = -1, currentEnd;

    /// <param name="head">As it is sent.</param>
    /// <param name="parts">In order.</param>
    /// <param name="unpacks">Whether they are stored as zstd frames, and sent plain.</param>
    /// <param name="load">Gives a part's stored bytes, checked.</param>
    public JoinedParts(byte[] head, IReadOnlyList<PartInfo> parts, bool unpacks, Func<PartInfo, Task<byte[]>> load)
    {
        (this.head, this.unpacks, this.load) = (head, unpacks, load);
        this.parts = [.. parts.Where(part => LengthOf(part) > 0)];
        ends = [head.Length];
        foreach (var part in this.parts)
        {
            ends.Add(ends[^1] + LengthOf(part));
        }

        ulong[] checksums = [Checksummed.Of(head).Hash, (ulong)Length, .. parts.Select(part => part.Expected.Hash)];
        Tag = Convert.ToHexStringLower(XxHash128.Hash(MemoryMarshal.AsBytes(checksums.AsSpan())));
    }

    /// <summary>Changes with any byte, and is the same on every coordinator.</summary>
    public string Tag { get; }

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => ends[^1];

    public override long Position { get; set; }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (Position >= Length || buffer.IsEmpty)
        {
            return 0;
        }

        if (Position != currentPosition || Position == currentEnd)
        {
            await MoveToPositionAsync();
        }

        var count = (int)Math.Min(buffer.Length, currentEnd - Position);
        current.ReadExactly(buffer.Span[..count]);
        currentPosition = Position += count;
        return count;
    }

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override long Seek(long offset, SeekOrigin origin) =>
        Position = offset + (origin == SeekOrigin.Begin ? 0 : origin == SeekOrigin.Current ? Position : Length);

    public override void Flush()
    {
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        current.Dispose();
        base.Dispose(disposing);
    }

    private long LengthOf(PartInfo part) => unpacks ? part.PlainSize : part.Size;

    private async Task MoveToPositionAsync()
    {
        // The first end that lies beyond the position. 0 is the head's.
        var found = ends.BinarySearch(Position);
        var piece = found >= 0 ? found + 1 : ~found;
        var bytes = piece == 0 ? head : await (ahead?.Part == piece - 1 ? ahead.Value.Bytes : load(parts[piece - 1]));
        ahead = piece < parts.Count ? (piece, load(parts[piece])) : null;
        await current.DisposeAsync();
        current = unpacks && piece > 0 ? PlainPart.Unpack(bytes) : new MemoryStream(bytes, writable: false);
        currentEnd = ends[piece];
        Skip(Position - (piece == 0 ? 0 : ends[piece - 1]));
    }

    private void Skip(long count)
    {
        var buffer = ArrayPool<byte>.Shared.Rent(PlainPart.BufferSize);
        for (; count > 0; count -= buffer.Length)
        {
            current.ReadExactly(buffer, 0, (int)Math.Min(buffer.Length, count));
        }

        ArrayPool<byte>.Shared.Return(buffer);
    }
}
