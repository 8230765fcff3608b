using Ribomesh.Sequences;

namespace Ribomesh.Tools.Releases;

/// <summary>A row to cluster.</summary>
/// <param name="Row">Its number in the spool.</param>
/// <param name="Part">The residues that count: the row without its unaligned ends. Never empty.</param>
/// <param name="Pinned">It is a representative even if it is identical to another.</param>
internal readonly record struct ClusterMember(int Row, Range Part, bool Pinned);

/// <summary>The columns of two rows' overlap in which either has a base: those with the same code in both, and the others.</summary>
internal readonly record struct Agreement(int Matches, int Differences)
{
    public double Identity => Matches / (double)(Matches + Differences);
}

/// <summary>Holds one row at a time, read back from the spool.</summary>
internal sealed class ClusterRow(RowSpool spool, int width)
{
    /// <summary>A representative may lack this share of a row's bases at each end: 1 in 20.</summary>
    private const int OverhangDivisor = 20;

    private readonly byte[] masks = new byte[width];
    private readonly int[] columns = new int[width];
    private int start, length;

    public ReadOnlySpan<byte> Masks => masks.AsSpan(start, length);

    public ReadOnlySpan<int> Columns => columns.AsSpan(start, length);

    /// <summary>The first and last of the columns that this row's representative must span.</summary>
    public (int First, int Last) Core => (Columns[length / OverhangDivisor], Columns[length - 1 - length / OverhangDivisor]);

    public void Load(ClusterMember member)
    {
        var count = spool.Read(member.Row, masks, columns);
        (start, length) = member.Part.GetOffsetAndLength(count);
        Nucleotide.Encode(Masks, masks.AsSpan(start));
    }

    /// <summary>
    /// Null if <paramref name="other"/> does not span this row's core, or differs in more than <paramref name="limit"/> columns.
    /// </summary>
    public Agreement? CompareWith(ClusterRow other, int limit)
    {
        ReadOnlySpan<int> mine = Columns, theirs = other.Columns;
        ReadOnlySpan<byte> myMasks = Masks, theirMasks = other.Masks;
        if (theirs[0] > Core.First || theirs[^1] < Core.Last)
        {
            return null;
        }

        var first = Math.Max(mine[0], theirs[0]);
        var (i, j) = (SortedColumns.CountBefore(mine, first), SortedColumns.CountBefore(theirs, first));
        var (matches, differences) = (0, 0);
        while (i < mine.Length && j < theirs.Length)
        {
            var same = Math.Min(mine[i..].CommonPrefixLength(theirs[j..]), myMasks[i..].CommonPrefixLength(theirMasks[j..]));
            if (same > 0)
            {
                (matches, i, j) = (matches + same, i + same, j + same);
                continue;
            }

            if (++differences > limit)
            {
                return null;
            }

            (i, j) = (mine[i] <= theirs[j] ? i + 1 : i, theirs[j] <= mine[i] ? j + 1 : j);
        }

        return new Agreement(matches, differences);
    }
}
