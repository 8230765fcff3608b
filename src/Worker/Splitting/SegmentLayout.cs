using Ribomesh.Formats.Splitting;
using Ribomesh.IO;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Worker.Splitting;

/// <summary>
/// Where a segment of a file of sequences lies, and how it is cut. It follows from the job's spec and the source's first bytes alone,
/// so every worker cuts the same batches.
/// </summary>
internal readonly record struct SegmentLayout(SourceRange Range, long BatchBases)
{
    /// <summary>A job too small for full batches still gets about this many, so that it spreads over the workers.</summary>
    private const int BatchesInSmallJob = 64;

    private const int BatchesInSegment = 4;

    /// <summary>About what DNA gives under any common compression.</summary>
    private const int BasesPerCompressedByte = 4;

    /// <summary>A segment's reader downloads up to a chunk beyond each of its ends.</summary>
    private const long SmallestSegment = 2L * JobObjects.ChunkSize;

    /// <summary>With --batch-bases, segments follow the batches down to this.</summary>
    private const long SmallestSegmentOnRequest = 64 << 10;

    public static SegmentLayout From(SegmentPlan plan) => plan.Place is [var kind, var start, var end, var batchBases]
        ? new SegmentLayout(new SourceRange((SplitKind)kind, start, end), batchBases)
        : throw new RibomeshException("a newer version of ribomesh has planned this job; upgrade this worker");

    /// <summary>Reads only the source's beginning.</summary>
    public static IEnumerable<SegmentPlan> Plan(ByteSource source, JobSpec spec)
    {
        var basesPerByte = IsCompressed(source) ? BasesPerCompressedByte : 1;
        var jobBases = spec.Sources.Sum(input => input.Size) * basesPerByte;
        var batchBases = spec.BatchBases > 0
            ? spec.BatchBases
            : Math.Clamp(jobBases / BatchesInSmallJob, BatchCutter.SmallestBatch, BatchCutter.LargestBatch);
        var segmentBytes = Math.Max(
            Math.Max(BatchesInSegment * batchBases / basesPerByte, spec.BatchBases > 0 ? SmallestSegmentOnRequest : SmallestSegment),
            (source.Length / RecordNumbers.MostSegmentsInSource) + 1);
        return SourceSplitter.Plan(source, segmentBytes).Select(
            range => new SegmentPlan { Place = { (long)range.Kind, range.Start, range.End, batchBases }, Size = range.End - range.Start });
    }

    private static bool IsCompressed(ByteSource source)
    {
        using var stored = new PeekableStream(
            SourceStream.Between(source, 0, Math.Min(source.Length, Compressions.SignatureLength)), source.Name);
        return Compressions.FromContent(stored.Peek(Compressions.SignatureLength)) != Compression.None;
    }
}
