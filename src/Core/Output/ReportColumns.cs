namespace Ribomesh.Output;

/// <summary>The report's first columns, which every run has. Users' scripts read these names, so none may change.</summary>
internal static class ReportColumns
{
    public const string Name = "name";
    public const string Status = "status";
    public const string Strand = "strand";
    public const string Length = "length";
    public const string FirstColumn = "first_column";
    public const string LastColumn = "last_column";
    public const string NearestReference = "nearest_reference";
    public const string Identity = "identity";
    public const string AlignmentQuality = "alignment_quality";
    public const string ExpectedAccuracy = "expected_accuracy";
    public const string UnalignedHead = "unaligned_head";
    public const string UnalignedTail = "unaligned_tail";
    public const string Insertions = "insertions";
    public const string ShiftedBases = "shifted_bases";
    public const string RemovedBases = "removed_bases";
    public const string Detail = "detail";

    public static string[] All =>
    [
        Name, Status, Strand, Length, FirstColumn, LastColumn, NearestReference, Identity, AlignmentQuality, ExpectedAccuracy,
        UnalignedHead, UnalignedTail, Insertions, ShiftedBases, RemovedBases, Detail,
    ];

    public static string Word(Results.Strand strand) => strand switch
    {
        Results.Strand.Forward => "forward",
        Results.Strand.Reverse => "reverse",
        Results.Strand.ReversedOnly => "reversed-only",
        _ => "complemented-only",
    };
}
