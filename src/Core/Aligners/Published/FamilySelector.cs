using System.Runtime.InteropServices;
using Ribomesh.Numerics;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Published;

/// <summary>Chooses a query's relatives by <see cref="FamilyRules"/>. It belongs to one thread.</summary>
internal sealed class FamilySelector
{
    private readonly ReferenceIndex index;
    private readonly FamilyRules rules;
    private readonly KmerSearch search;
    private readonly int fullLength, geneStart, geneEnd;
    private readonly List<KmerHit> family = [];
    private readonly HashSet<int> taken = [];
    private readonly byte[] rowMasks;
    private readonly int[] rowColumns;

    public FamilySelector(ReferenceIndex index, FamilyRules rules, bool exhaustive = false)
    {
        rules.Validate();
        (this.index, this.rules) = (index, rules);
        K = rules.KmerLength ?? index.K;
        search = new KmerSearch(index.WithK(K), exhaustive);
        (rowMasks, rowColumns) = (new byte[index.LongestRow], new int[index.LongestRow]);
        fullLength = rules.FullLength ?? index.FullLength;
        if (rules.CoverGene > 0)
        {
            geneStart = rules.GeneStart ?? MedianOfFullRows(index.FirstColumn);
            geneEnd = rules.GeneEnd ?? MedianOfFullRows(index.LastColumn);
            MethodOptions.Require(Math.Max(geneStart, geneEnd) + 1, 1, index.Width, "a column of the gene's ends");
        }
    }

    /// <summary>The length of the k-mers that the hits count.</summary>
    public int K { get; }

    /// <summary>The k-mers of the last query: the count of a row that contains it.</summary>
    public int Counted => search.Counted;

    /// <summary>The family, best first, valid until the next call. It is empty if fewer rows qualify than the rules require.</summary>
    /// <param name="masks">The query.</param>
    /// <param name="count">The family's size, where the rules do not set it.</param>
    /// <param name="exclude">Rows that may not be used.</param>
    public ReadOnlySpan<KmerHit> Nearest(ReadOnlySpan<byte> masks, int count, RowExclusion? exclude)
    {
        var most = rules.Max ?? Math.Max(count, Math.Max(rules.Min ?? 0, rules.Required));
        var least = rules.Min ?? Math.Min(Math.Max(count, rules.Required), most);
        var unusable = Unusable(masks, exclude);
        family.Clear();
        foreach (var hit in search.Nearest(masks, most, unusable))
        {
            if (family.Count < least || Similarity(hit, masks.Length) >= rules.MinSimilarity)
            {
                family.Add(hit);
            }
        }

        FillQuota(masks, unusable, rules.FullLengthCount ?? 0, row => index.Length(row) >= fullLength);
        FillQuota(masks, unusable, rules.CoverGene, row => index.FirstColumn(row) <= geneStart);
        FillQuota(masks, unusable, rules.CoverGene, row => index.LastColumn(row) >= geneEnd);
        family.Sort((a, b) => a.Shared != b.Shared ? b.Shared.CompareTo(a.Shared) : a.Row.CompareTo(b.Row));
        return family.Count < rules.Required ? [] : CollectionsMarshal.AsSpan(family);
    }

    private RowExclusion? Unusable(ReadOnlySpan<byte> masks, RowExclusion? exclude)
    {
        var (minLength, minGaps) = (rules.MinLength ?? 0, rules.MinGaps ?? 0);
        if (minLength == 0 && minGaps == 0 && !rules.SkipContaining)
        {
            return exclude;
        }

        var query = rules.SkipContaining ? masks.ToArray() : null;
        return row => index.Length(row) < minLength
            || index.LastColumn(row) + 1 - index.Length(row) < minGaps
            || exclude?.Invoke(row) == true
            || (query is not null && rowMasks.AsSpan(0, index.ReadRow(row, rowMasks, rowColumns)).IndexOf(query) >= 0);
    }

    /// <summary>Equation 1 of the paper, on the share of the shorter sequence's k-mers that the other has.</summary>
    private double Similarity(KmerHit hit, int queryLength)
    {
        var share = (double)hit.Shared / Math.Max(1, Math.Min(queryLength, index.Length(hit.Row)) - K + 1);
        var floor = 1.0 / Math.Max(2, queryLength);
        return 1 - PortableMath.Log(share + floor) / PortableMath.Log(floor);
    }

    private void FillQuota(ReadOnlySpan<byte> masks, RowExclusion? unusable, int quota, Func<int, bool> qualifies)
    {
        var missing = quota == 0 ? 0 : quota - family.Count(hit => qualifies(hit.Row));
        if (missing > 0)
        {
            taken.Clear();
            taken.UnionWith(family.Select(hit => hit.Row));
            family.AddRange(search.Nearest(masks, missing, row => !qualifies(row) || taken.Contains(row) || unusable?.Invoke(row) == true));
        }
    }

    private int MedianOfFullRows(Func<int, int> column)
    {
        var rows = Enumerable.Range(0, index.RowCount);
        var threshold = Math.Min(fullLength, index.LongestRow);
        int[] columns = [.. rows.Where(row => index.Length(row) >= threshold).Select(column).Order()];
        return columns[columns.Length / 2];
    }
}
