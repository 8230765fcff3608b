namespace Ribomesh.Formats.Splitting;

/// <summary>How a source is compressed, and with which format it begins. Jobs store these numbers, so none may change.</summary>
internal enum SplitKind
{
    /// <summary>Any source, read from its first byte to its last.</summary>
    Whole = 0,
    PlainFasta = 1,
    PlainFastq = 2,
    BgzfFasta = 3,
    BgzfFastq = 4,
    ZstdFasta = 5,
    ZstdFastq = 6,
}

/// <summary>
/// A cut of a source's stored bytes, at any two offsets. Its reader moves both forward to the start of a record, each by the rule that
/// the neighbouring range's reader applies to the same offset. So every record is in one range, and a range may have none.
/// </summary>
internal readonly record struct SourceRange(SplitKind Kind, long Start, long End)
{
    public static SourceRange Whole(long length) => new(SplitKind.Whole, 0, length);
}
