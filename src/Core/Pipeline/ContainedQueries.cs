using Ribomesh.Aligners;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Reference;

namespace Ribomesh.Pipeline;

/// <summary>Gives a query that a reference row contains that row's columns. One for each thread.</summary>
internal sealed class ContainedQueries(ReferenceIndex index)
{
    private readonly byte[] masks = new byte[index.LongestRow];
    private readonly int[] columns = new int[index.LongestRow];

    /// <summary>
    /// Among the rows that contain the query, prefers one that is identical to it, and then the one that agrees most with the alignment
    /// computed, which is the majority's where such rows differ. Returns the alignment itself if no row contains the query.
    /// </summary>
    public QueryAlignment Apply(ReadOnlySpan<byte> query, QueryAlignment alignment, FamilyChooser family)
    {
        var (bestRow, bestStart, bestRank) = (-1, 0, -1);
        foreach (var (row, shared) in family.Hits)
        {
            if (shared < family.Counted)
            {
                break;
            }

            // Once a row agrees throughout, only an identical row can do better.
            var bonus = index.Length(row) == query.Length ? query.Length + 1 : 0;
            if (bestRank < bonus + query.Length && masks.AsSpan(0, index.ReadRow(row, masks, columns)).IndexOf(query) is >= 0 and var start)
            {
                var rank = bonus + Agreement(columns.AsSpan(start, query.Length), alignment.Columns);
                (bestRow, bestStart, bestRank) = rank > bestRank ? (row, start, rank) : (bestRow, bestStart, bestRank);
            }
        }

        if (bestRow < 0)
        {
            return alignment;
        }

        index.ReadRow(bestRow, masks, columns);
        var copied = columns[bestStart..(bestStart + query.Length)];
        var confidence = alignment.Confidence;
        for (var j = 0; confidence is not null && j < copied.Length; j++)
        {
            // Where the family would have chosen otherwise, the curator's choice stands, with even odds.
            confidence[j] = copied[j] == alignment.Columns[j] ? confidence[j] : 0.5f;
        }

        return new QueryAlignment
        {
            Columns = copied,
            Confidence = confidence,
            Quality = 100,
            Family = alignment.Family,
            CopiedFrom = bestRow,
        };
    }

    private static int Agreement(ReadOnlySpan<int> one, ReadOnlySpan<int> other)
    {
        var same = one.CommonPrefixLength(other);
        for (var j = same; j < one.Length; j++)
        {
            same += one[j] == other[j] ? 1 : 0;
        }

        return same;
    }
}
