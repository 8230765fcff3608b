using Ribomesh.Formats.Splitting;
using Ribomesh.IO;
using Ribomesh.Results;
using Ribomesh.Sequences;
using ZstdSharp;

namespace Ribomesh.Shared.Batches;

/// <summary>
/// Decodes frames a record at a time, so that each is garbage before the collector sees it. It holds scratch memory for one frame of
/// input and one of results, and belongs to one thread.
/// </summary>
internal sealed class FrameReader : IDisposable
{
    private readonly Decompressor decompressor = new();
    private readonly byte[][] plain = [[], []];

    /// <param name="frame">Its records count their lines from the start of their segment.</param>
    /// <param name="offset">Where that is in the source.</param>
    public IEnumerable<SequenceRecord> Input(Frame frame, RangeOffset offset = default) =>
        Decode(frame, RecordCodec.Version, new RecordCodec().Read).Select(offset.Apply);

    /// <summary>Joins a batch with its result, in order. The two may be cut into frames at different records.</summary>
    public IEnumerable<RecordResult> Results(IEnumerable<Frame> input, IEnumerable<Frame> results, RangeOffset offset = default)
    {
        using var queries = input.SelectMany(frame => Input(frame, offset)).GetEnumerator();
        foreach (var frame in results)
        {
            foreach (var result in Decode(frame, ResultCodec.Version, Read))
            {
                yield return result;
            }
        }

        RecordResult Read(ByteReader reader) => ResultCodec.Read(
            reader, queries.MoveNext() ? queries.Current : throw new FormatException("The results outnumber the queries."));
    }

    public void Dispose() => decompressor.Dispose();

    private static T Guarded<TSource, T>(Frame frame, Func<TSource, T> read, TSource source)
    {
        try
        {
            return read(source);
        }
        catch (Exception error) when (error is ZstdException or IOException or FormatException or ArgumentException or OverflowException
            or IndexOutOfRangeException or InvalidDataException)
        {
            throw Undecodable(frame, error);
        }
    }

    private static RibomeshException Undecodable(Frame frame, Exception cause) =>
        new($"records {frame.Records.First + 1} to {frame.Records.End} of the job cannot be decoded; submit it again with ribomesh", cause);

    /// <summary>The records of a frame of any kind of job, in an encoding of up to this version.</summary>
    public IEnumerable<T> Decode<T>(Frame frame, int version, Func<ByteReader, T> read)
    {
        var reader = Guarded(frame, Unpack, frame);
        if (Guarded(frame, bytes => bytes.Byte(), reader) is var found && found > version)
        {
            throw new RibomeshException(
                $"the job's records have format {found}, and this ribomesh reads up to {version}; use one version on all machines");
        }

        for (var left = frame.Records.Count - 1; left >= 0; left--)
        {
            var item = Guarded(frame, read, reader);
            yield return left > 0 || reader.IsAtEnd
                ? item
                : throw Undecodable(frame, new FormatException("Bytes are left over."));
        }
    }

    private ByteReader Unpack(Frame frame)
    {
        ref var buffer = ref plain[frame.Header.Kind == FrameKind.Input ? 0 : 1];
        var length = frame.Header.PlainLength;
        if (buffer.Length < length)
        {
            buffer = new byte[length + (length / 4)];
        }

        return new ByteReader(buffer.AsMemory(0, decompressor.Unwrap(frame.Packed, buffer.AsSpan(0, length))));
    }
}
