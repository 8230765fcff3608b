using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Aligners;

/// <summary>An aligner's answer for a query that is already on the reference's strand.</summary>
internal sealed record QueryAlignment
{
    public const int Removed = -1;

    /// <summary>
    /// The column of each query base, increasing, or <see cref="Removed"/>. An aligner gives none to the head and the tail:
    /// that is left to <see cref="RowEnds"/>.
    /// </summary>
    public required int[] Columns { get; init; }

    /// <summary>For each query base, the probability that its column is right. Null if the method has no such measure.</summary>
    public float[]? Confidence { get; init; }

    /// <summary>Bases before the first aligned one.</summary>
    public int Head { get; init; }

    /// <summary>Bases after the last aligned one.</summary>
    public int Tail { get; init; }

    /// <summary>Positions of the bases between head and tail that match no base of the family.</summary>
    public int[] Inserted { get; init; } = [];

    /// <summary>Bases that were pushed out of the column they match, to make room for others.</summary>
    public int Shifted { get; init; }

    /// <summary>
    /// If the row <see cref="IsDistorted"/>: the columns with no base shifted, and those without room removed. Identity and all later
    /// stages go by these, or one inserted base in a reference without gaps would make the rest of a query look foreign.
    /// </summary>
    public int[]? Unshifted { get; init; }

    /// <summary>The score as a percentage of what a perfect match along the same path would get.</summary>
    public float Quality { get; init; }

    /// <summary>The row that contains the query and gave it its columns, if one did.</summary>
    public int? CopiedFrom { get; init; }

    /// <summary>The rows used, nearest by k-mers first.</summary>
    public required Relative[] Family { get; init; }

    /// <summary>Null unless the gene was read as codons.</summary>
    public Translation? Translation { get; init; }

    /// <summary>Whether the shifted bases are enough to cost the row about a percent of its identity.</summary>
    public static bool IsDistorted(int shifted, int aligned) => shifted > Math.Max(4, aligned / 100);

    /// <summary>The same alignment for a query with more bases before and after, which have no columns.</summary>
    public QueryAlignment WithFlanks(int before, int after)
    {
        return before + after == 0 ? this : this with
        {
            Columns = Padded(Columns, Removed),
            Confidence = Confidence is null ? null : Padded(Confidence, 0),
            Head = Head + before,
            Tail = Tail + after,
            Inserted = Array.ConvertAll(Inserted, position => position + before),
            Unshifted = Unshifted is null ? null : Padded(Unshifted, Removed),
        };

        T[] Padded<T>(T[] items, T filler)
        {
            var padded = new T[before + items.Length + after];
            Array.Fill(padded, filler);
            items.CopyTo(padded, before);
            return padded;
        }
    }
}

/// <summary>An alignment method. An instance holds scratch memory, and belongs to one thread.</summary>
internal interface IAligner
{
    /// <summary>Aligns base masks. Returns null if no reference row may serve as a relative.</summary>
    QueryAlignment? Align(ReadOnlySpan<byte> query, RowExclusion? exclude);
}
