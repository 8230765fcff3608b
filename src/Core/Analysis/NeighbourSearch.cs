using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Analysis;

/// <summary>Finds the rows that are most identical to an aligned query, by their columns as they stand. One for each thread.</summary>
internal sealed class NeighbourSearch(ReferenceIndex index, SearchOptions options, KmerSearch kmers)
{
    private readonly RowComparer comparer = new(index);
    private readonly byte[] rowMasks = new byte[index.LongestRow];
    private readonly int[] rowColumns = new int[index.LongestRow];

    /// <summary>The worst hit is on top: the lowest score, and then the latest row.</summary>
    private readonly PriorityQueue<int, (double Score, int NegatedRow)> best = new();

    /// <summary>Likewise by the identity where both have bases, which does not count against a row that it is partial.</summary>
    private readonly PriorityQueue<int, (float Identity, int NegatedRow)> closest = new();

    /// <summary>The hits, best first. Of equal ones the earlier row comes first.</summary>
    public SearchHit[] Find(PlacedBases query, RowExclusion? exclude)
    {
        var (masks, columns) = options.Identity.IgnoreLowercase ? UpperCasePart(query) : (query.Masks.ToArray(), query.Columns.ToArray());
        comparer.Load(masks, columns);
        best.Clear();
        closest.Clear();
        if (options.Exhaustive)
        {
            for (var row = 0; row < index.RowCount; row++)
            {
                Consider(row, masks, columns, query.Masks, exclude);
            }
        }
        else
        {
            var count = options.Candidates ?? Math.Max(SearchOptions.UsualCandidates, options.MaxHits);
            foreach (var candidate in kmers.Promising(query.Masks, count, exclude))
            {
                Consider(candidate.Row, masks, columns, query.Masks, null);
            }
        }

        var hits = new SearchHit[best.Count];
        while (best.TryDequeue(out var row, out var rank))
        {
            hits[best.Count] = new SearchHit(row, index.Name(row), (float)rank.Score, CopiedFields(row));
        }

        return hits;
    }

    /// <summary>After <see cref="Find"/>: the further rows that are worth realigning in pairs, by their number.</summary>
    public IEnumerable<SearchHit> RunnersUp(SearchHit[] hits) =>
        from entry in closest.UnorderedItems
        where !Array.Exists(hits, hit => hit.Row == entry.Element)
        orderby entry.Element
        select new SearchHit(entry.Element, index.Name(entry.Element), entry.Priority.Identity, []);

    private static (byte[] Masks, int[] Columns) UpperCasePart(PlacedBases query)
    {
        var (masks, columns) = (new List<byte>(), new List<int>());
        for (var i = 0; i < query.Masks.Length; i++)
        {
            if (!char.IsAsciiLetterLower((char)query.Letters[i]))
            {
                masks.Add(query.Masks[i]);
                columns.Add(query.Columns[i]);
            }
        }

        return ([.. masks], [.. columns]);
    }

    private void Consider(int row, byte[] masks, int[] columns, ReadOnlySpan<byte> whole, RowExclusion? exclude)
    {
        var counts = comparer.Compare(row);
        if (options.Pairwise)
        {
            ConsiderRunnerUp(row, counts, whole, exclude);
        }

        // The stricter rules only turn matches into mismatches, so a row that fails under the optimistic one need not be decoded.
        var score = options.Identity.Score(counts);
        if (!WouldKeep(row, score) || exclude?.Invoke(row) == true)
        {
            return;
        }

        if (options.IgnoreSupersequences || options.Identity.Iupac != IupacRule.Optimistic)
        {
            var length = index.ReadRow(row, rowMasks, rowColumns);
            var doubtful = DoubtfulMatches(masks, columns, length);
            score = options.Identity.Score(counts with { Matches = counts.Matches - doubtful, Mismatches = counts.Mismatches + doubtful });
            if (!WouldKeep(row, score) || (options.IgnoreSupersequences && rowMasks.AsSpan(0, length).IndexOf(whole) >= 0))
            {
                return;
            }
        }

        best.Enqueue(row, (score, -row));
        if (best.Count > options.MaxHits)
        {
            best.Dequeue();
        }
    }

    /// <summary>A row must face at least half of the query: a scrap of the gene is easily identical.</summary>
    private void ConsiderRunnerUp(int row, RowComparison counts, ReadOnlySpan<byte> whole, RowExclusion? exclude)
    {
        var rank = (counts.Identity, -row);
        var isFull = closest.Count == HitRealigner.Candidates;
        if (2 * (counts.Matches + counts.Mismatches) < whole.Length
            || (isFull && closest.TryPeek(out _, out var worst) && rank.CompareTo(worst) < 0)
            || exclude?.Invoke(row) == true
            || (options.IgnoreSupersequences && rowMasks.AsSpan(0, index.ReadRow(row, rowMasks, [])).IndexOf(whole) >= 0))
        {
            return;
        }

        closest.Enqueue(row, rank);
        if (isFull)
        {
            closest.Dequeue();
        }
    }

    private bool WouldKeep(int row, double score) =>
        score > options.MinIdentity
        && (best.Count < options.MaxHits || (best.TryPeek(out _, out var worst) && (score, -row).CompareTo(worst) > 0));

    /// <summary>The columns that match optimistically, but not by the chosen rule.</summary>
    private int DoubtfulMatches(byte[] masks, int[] columns, int rowLength)
    {
        var (rule, count) = (options.Identity.Iupac, 0);
        for (int i = 0, j = 0; rule != IupacRule.Optimistic && i < masks.Length && j < rowLength;)
        {
            var order = columns[i] - rowColumns[j];
            if (order == 0 && (masks[i] & rowMasks[j]) != 0
                && (masks[i] != rowMasks[j] || (rule == IupacRule.Pessimistic && Nucleotide.IsAmbiguous(masks[i]))))
            {
                count++;
            }

            i += order <= 0 ? 1 : 0;
            j += order >= 0 ? 1 : 0;
        }

        return count;
    }

    private Field[] CopiedFields(int row)
    {
        if (options.CopyFields.Count == 0)
        {
            return [];
        }

        var fields = index.Fields(row);
        return [.. options.CopyFields.SelectMany(key => fields.Where(field => field.Key == key).Take(1))];
    }
}
