
namespace Ribomesh.Results;

/// <summary>What was done to the query to bring it onto the reference's strand.</summary>
internal enum Strand
{
    Forward,

    /// <summary>Reversed and complemented.</summary>
    Reverse,
    ReversedOnly,
    ComplementedOnly,
}

/// <summary>Consecutive bases left out of a row. <c>Position</c> counts from 0 in the query as turned to the reference's strand.</summary>
internal readonly record struct RemovedBases(int Position, string Letters);

/// <summary>A query in the reference's columns, which count from 0. It can be written without the index.</summary>
internal sealed record Placement
{
    public required Strand Strand { get; init; }

    /// <summary>The letters to write: on the reference's strand, in the chosen case, without the removed ones. Never empty.</summary>
    public required byte[] Residues { get; init; }

    public required int[] Columns { get; init; }

    /// <summary>For each residue, the probability that its column is right. Null unless the run keeps the confidence.</summary>
    public float[]? Confidence { get; init; }

    public RemovedBases[] Removed { get; init; } = [];

    public required int NearestRow { get; init; }

    public required string NearestName { get; init; }

    /// <summary>The number of bases of the nearest row.</summary>
    public int NearestLength { get; init; }

    /// <summary>To the nearest row: the fraction of matches among the columns of their overlap where either has a base.</summary>
    public float Identity { get; init; }

    /// <summary>The score as a percentage of what a perfect match along the same path would get.</summary>
    public float Quality { get; init; }

    /// <summary>The expected fraction of residues in the right column. Null if the method has no posteriors.</summary>
    public float? ExpectedAccuracy { get; init; }

    /// <summary>Unaligned bases before the aligned part, whether written or removed.</summary>
    public int Head { get; init; }

    /// <summary>Unaligned bases after the aligned part, whether written or removed.</summary>
    public int Tail { get; init; }

    /// <summary>The range of <see cref="Residues"/> that lies between head and tail.</summary>
    public required Range AlignedPart { get; init; }

    /// <summary>Bases between head and tail that match no base of the family.</summary>
    public int Insertions { get; init; }

    public int LongestInsertion { get; init; }

    /// <summary>Bases that were pushed out of the column they match, to make room for others.</summary>
    public int Shifted { get; init; }

    /// <summary>The rows used, nearest by k-mers first.</summary>
    public Relative[] Family { get; init; } = [];
}
