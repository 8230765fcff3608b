using Ribomesh.Sequences;

namespace Ribomesh.Shared.Batches;

/// <summary>A batch with what the ledger counts of it.</summary>
internal sealed record CutBatch(Batch Batch, long Bases, long PlainBytes);

/// <summary>Cuts a stream of records into batches by their weight, which is what alignment costs. One thread uses it at a time.</summary>
/// <param name="records">The input.</param>
/// <param name="first">The number of its first record.</param>
internal sealed class BatchCutter(IEnumerable<SequenceRecord> records, long first) : IDisposable
{
    public const int FrameBases = 128_000;
    public const int SmallestBatch = 2 * FrameBases;
    public const int LargestBatch = 16_000_000;
    public const int LargestBatchOnRequest = 4 * LargestBatch;

    /// <summary>A job's entity holds an entry for each in memory, and the definition of a job that a client has cut lists them.</summary>
    public const int MostBatches = 500_000;

    /// <summary>As plain rows of 50,000 columns, this many still fit in the 5 GB that S3 takes in one request.</summary>
    public const int MostRecordsInBatch = 65_536;

    /// <summary>No record weighs less, so that a frame of empty records does not outgrow memory.</summary>
    private const int LeastWeight = 32;

    /// <summary>This many bytes of a header or of gapped text weigh as much as a base.</summary>
    private const int TextPerBase = 16;

    private readonly IEnumerator<SequenceRecord> source = records.GetEnumerator();
    private readonly FrameWriter writer = new();
    private readonly List<SequenceRecord> frame = [];

    /// <summary>The number of the first record that is neither cut nor skipped.</summary>
    public long Next { get; private set; } = first;

    /// <summary>Of all records before <see cref="Next"/>.</summary>
    public long Weight { get; private set; }

    /// <summary>All records from number 0, in batches of one weight, as a client sends them.</summary>
    public static IEnumerable<Batch> Cut(IEnumerable<SequenceRecord> records, int batchBases = SmallestBatch)
    {
        using var cutter = new BatchCutter(records, 0);
        while (cutter.Cut(batchBases) is { } cut)
        {
            yield return cut.Batch;
        }
    }

    /// <summary>Passes over the records before number <paramref name="record"/>. False if the input ends first.</summary>
    public bool SkipTo(long record)
    {
        for (; Next < record && source.MoveNext(); Next++)
        {
            Weight += WeightOf(source.Current);
        }

        return Next == record;
    }

    /// <summary>The next batch, which ends on reaching either limit; or null at the end of the input.</summary>
    public CutBatch? Cut(long weight, int mostRecords = MostRecordsInBatch)
    {
        var (start, weightBefore) = (Next, Weight);
        var frames = new List<byte[]>();
        long bases = 0, plainBytes = 0;
        for (var hasMore = true; hasMore && HasRoom();)
        {
            frame.Clear();
            for (var frameEnd = Weight + FrameBases; Weight < frameEnd && HasRoom() && (hasMore = source.MoveNext()); Next++)
            {
                frame.Add(source.Current);
                Weight += WeightOf(source.Current);
                bases += source.Current.Residues.Length;
            }

            if (frame.Count > 0)
            {
                var range = new RecordRange(Next - frame.Count, frame.Count);
                frames.Add(writer.Input(range.First, frame));
                plainBytes += FrameHeader.Read(frames[^1], FrameKind.Input, range).PlainLength;
            }
        }

        return Next == start ? null : new CutBatch(Batch.Of(new RecordRange(start, (int)(Next - start)), frames), bases, plainBytes);

        bool HasRoom() => Weight - weightBefore < weight && Next - start < mostRecords;
    }

    public void Dispose()
    {
        source.Dispose();
        writer.Dispose();
    }

    private static long WeightOf(SequenceRecord record) => Math.Max(
        Math.Max(record.Residues.Length, LeastWeight), (record.Header.Length + (long)(record.Raw?.Length ?? 0)) / TextPerBase);
}
