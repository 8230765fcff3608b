namespace Ribomesh.Shared.Batches;

/// <summary>
/// A record's number is its source, its segment of that source, and its place in the segment, in that order of significance. Numbers
/// therefore sort as the input does, and a worker can number its records without knowing how many come before. They have gaps.
/// A job that its client has cut is one segment, so its records simply count from 0.
/// </summary>
internal static class RecordNumbers
{
    public const int MostSources = 1 << SourceBits;
    public const int MostSegmentsInSource = 1 << SegmentBits;
    public const long MostRecordsInSegment = 1L << RecordBits;

    // One bit fewer than a number has, so that the number after the last source is still positive.
    private const int SourceBits = 15;
    private const int SegmentBits = 13;
    private const int RecordBits = 34;

    public static long First(int source, int segment) => ((long)source << (SegmentBits + RecordBits)) + ((long)segment << RecordBits);

    public static int SourceOf(long record) => (int)(record >> (SegmentBits + RecordBits));

    public static int SegmentOf(long record) => (int)(record >> RecordBits) & (MostSegmentsInSource - 1);
}
