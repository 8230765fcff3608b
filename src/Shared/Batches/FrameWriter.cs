using System.Buffers.Binary;
using System.IO.Hashing;
using Ribomesh.IO;
using Ribomesh.Results;
using Ribomesh.Sequences;
using ZstdSharp;
using ZstdSharp.Unsafe;

namespace Ribomesh.Shared.Batches;

/// <summary>Makes frames. It holds scratch memory, and belongs to one thread. The records' encoding starts with its own version.</summary>
internal sealed class FrameWriter : IDisposable
{
    private readonly Compressor compressor = new(level: 1);
    private readonly ByteWriter plain = new();
    private byte[] scratch = [];

    public FrameWriter()
    {
        // With four letters, shorter matches are found everywhere by chance, and cost more to store and to decode than they save.
        compressor.SetParameter(ZSTD_cParameter.ZSTD_c_minMatch, 7);
    }

    /// <summary>The frame of records that start at number <paramref name="first"/> of the input.</summary>
    public byte[] Input(long first, IReadOnlyList<SequenceRecord> records)
    {
        plain.Clear();
        plain.Byte(RecordCodec.Version);
        var codec = new RecordCodec();
        foreach (var record in records)
        {
            codec.Write(plain, record);
        }

        return plain.Length <= FrameHeader.LengthLimit / 2
            ? Pack(FrameKind.Input, new RecordRange(first, records.Count), [])
            : throw new RibomeshException($"{records[^1].Origin}: the record is too large for a job (512 MiB); remove it from the input");
    }

    /// <summary>The frame of their results. It does not repeat the queries, and has their relatives only on request.</summary>
    public byte[] Results(long first, IEnumerable<RecordResult> results, bool withFamily)
    {
        plain.Clear();
        plain.Byte(ResultCodec.Version);
        var statuses = new List<string>();
        foreach (var result in results)
        {
            ResultCodec.Write(plain, result, withFamily);
            statuses.Add(result.Status);
        }

        return Pack(FrameKind.Result, new RecordRange(first, statuses.Count), RefusalTally.Of(statuses));
    }

    /// <summary>
    /// The frame of another kind of job, whose records <paramref name="write"/> encodes by their numbers. None is refused.
    /// </summary>
    public byte[] Of(FrameKind kind, RecordRange records, byte version, Action<ByteWriter, long> write)
    {
        plain.Clear();
        plain.Byte(version);
        for (var record = records.First; record < records.End; record++)
        {
            write(plain, record);
        }

        return Pack(kind, records, []);
    }

    public void Dispose() => compressor.Dispose();

    private byte[] Pack(FrameKind kind, RecordRange records, ReadOnlySpan<byte> tally)
    {
        var length = plain.Length;
        if (scratch.Length < Compressor.GetCompressBound(length))
        {
            scratch = new byte[Compressor.GetCompressBound(length + (length / 4))];
        }

        var header = new FrameHeader(kind, records, length, tally.Length, compressor.Wrap(plain.Written, scratch));
        var frame = new byte[header.FrameLength];
        header.Write(frame);
        tally.CopyTo(frame.AsSpan(FrameHeader.Size));
        scratch.AsSpan(0, header.PackedLength).CopyTo(frame.AsSpan(FrameHeader.Size + tally.Length));
        var end = frame.Length - FrameHeader.ChecksumSize;
        BinaryPrimitives.WriteUInt64LittleEndian(frame.AsSpan(end), XxHash3.HashToUInt64(frame.AsSpan(0, end)));
        return frame;
    }
}
