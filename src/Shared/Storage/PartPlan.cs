namespace Ribomesh.Shared.Storage;

/// <summary>
/// How a file is cut for a multipart upload. S3 takes up to 10,000 parts, numbered from 1, of 5 MiB to 5 GiB; the last may be smaller.
/// The cut follows from the length alone, so an upload that is continued meets the parts that it left.
/// </summary>
internal readonly record struct PartPlan(long Length)
{
    public const int MostParts = 10_000;
    public const long LeastPartSize = 8 << 20;
    public const long LargestLength = MostParts * (5L << 30);

    public long PartSize => LeastPartSize * Math.Max(1, DivideUp(Length, MostParts * LeastPartSize));

    /// <summary>An empty file has one empty part.</summary>
    public int Count => (int)Math.Max(1, DivideUp(Length, PartSize));

    public long OffsetOf(int number) => (number - 1) * PartSize;

    public long LengthOf(int number) => Math.Min(PartSize, Length - OffsetOf(number));

    private static long DivideUp(long dividend, long divisor) => (dividend + divisor - 1) / divisor;
}
