namespace Ribomesh.Tools.Releases;

/// <summary>The innermost set that a sequence is in. Each set is part of the one before.</summary>
internal enum ReleaseSet : byte
{
    None,
    Parc,
    Ref,
    NonRedundant,
}

/// <summary>All that a release holds in memory for one record of the input.</summary>
internal sealed class Candidate
{
    public required string Name { get; init; }

    /// <summary>Empty if it is unclassified.</summary>
    public string Taxonomy { get; init; } = "";

    /// <summary>What the report says of its row. Null if it was not aligned.</summary>
    public ReportedRow? Reported { get; init; }

    public ReleaseSet Set { get; set; }

    /// <summary>The rule that kept it out of the next set.</summary>
    public Rule? RemovedBy { get; set; }

    /// <summary>Its row in the spool. Like the hashes, it is known for the members of Parc once the alignment has been read.</summary>
    public int SpoolRow { get; set; }

    public ulong SequenceHash { get; set; }

    public ulong ColumnsHash { get; set; }

    /// <summary>For a member of Ref: the sequence that stands for it in the non-redundant set, which may be itself.</summary>
    public Candidate? Representative { get; set; }

    public float Identity { get; set; }
}

/// <param name="Bases">The bases that the row should have.</param>
/// <param name="Gene">Those of them that are no flank. Only these are released.</param>
/// <param name="AlignedPart">Those of the gene's bases that lie between its unaligned ends.</param>
/// <param name="FirstColumn">From 1, as in the report.</param>
/// <param name="LastColumn">From 1, as in the report.</param>
/// <param name="SequenceQuality">From 0 to 100.</param>
internal readonly record struct ReportedRow(
    int Bases, Range Gene, Range AlignedPart, int FirstColumn, int LastColumn, float SequenceQuality)
{
    public int AlignedBases => AlignedPart.End.Value - AlignedPart.Start.Value;
}
