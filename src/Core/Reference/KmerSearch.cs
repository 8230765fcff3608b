using System.Runtime.CompilerServices;
using Ribomesh.Numerics;

namespace Ribomesh.Reference;

/// <summary>Finds the rows that share the most k-mers with a query. One for each thread; a result is valid until the next call.</summary>
internal sealed class KmerSearch(ReferenceIndex index, bool exhaustive = false)
{
    /// <summary>In a large reference, the rows whose signatures are compared, beyond twice the number wanted.</summary>
    private const int ScannedRows = 2000;

    /// <summary>With this many k-mers a query ranks the groups so surely that half as many rows are enough for its family.</summary>
    private const int LongQuery = 800;

    /// <summary>A sample of about this many k-mers ranks rows nearly as all do, because neighbouring k-mers overlap.</summary>
    private const int SampleSize = 240;

    private readonly LeaderCounter counter = new(index.Kmers);
    private readonly BestHits best = new();
    private readonly GroupScanner scanner = new(index);
    private int[] kmers = [];
    private int kmerCount;
    private ExactCounter? exact;

    /// <summary>How many k-mers the last search looked up: the count of a row that contains the query.</summary>
    public int Counted { get; private set; }

    /// <summary>The directory entries of those k-mers, in query order.</summary>
    public ReadOnlySpan<KmerEntry> Entries => counter.Entries[..Counted];

    /// <summary>
    /// Never more than k, so that the sample has no holes. Short reads are thinned too, unless k-mers are very short.
    /// </summary>
    public static int StrideFor(int kmerCount, int k)
    {
        var forReads = k > 6 ? Math.Min(kmerCount / 24, k / 2 - 1) : 1;
        return Math.Clamp(Math.Max((kmerCount + SampleSize - 1) / SampleSize, forReads), 1, k);
    }

    /// <summary>
    /// The best rows, best first, with their exact counts over every position of the query. Rows that share nothing are left out.
    /// </summary>
    public ReadOnlySpan<KmerHit> Nearest(ReadOnlySpan<byte> masks, int count, RowExclusion? exclude = null)
    {
        Load(masks);
        var hits = Search(1, count, exclude);
        return index.Kmers.IsGrouped && !exhaustive ? (exact ??= new(index)).Recount(kmers.AsSpan(0, kmerCount), hits) : hits;
    }

    /// <summary>As <see cref="Nearest"/>, but quicker: counts are estimates, out of <see cref="Counted"/>.</summary>
    public ReadOnlySpan<KmerHit> Promising(ReadOnlySpan<byte> masks, int count, RowExclusion? exclude = null)
    {
        Load(masks);
        return Search(exhaustive ? 1 : StrideFor(kmerCount, index.K), count, exclude);
    }

    private void Load(ReadOnlySpan<byte> masks)
    {
        Buffers.Reserve(ref kmers, masks.Length);
        kmerCount = Kmer.All(masks, index.K, kmers);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Span<KmerHit> Search(int stride, int count, RowExclusion? exclude)
    {
        var query = kmers.AsSpan(0, kmerCount);
        Counted = counter.Count(query, stride);
        if (!index.Kmers.IsGrouped)
        {
            return counter.Best(count, exclude);
        }

        var hits = SearchGroups(query, count, stride > 1 && kmerCount >= LongQuery ? ScannedRows / 2 : ScannedRows, exclude);
        if (!exhaustive || count == 0)
        {
            return hits;
        }

        // The groups' answer sets a bar, and a signature proves that most other rows cannot reach it.
        hits = (exact ??= new(index)).Recount(query, hits);
        var rivals =
            scanner.RowsLackingAtMost(hits.Length < count ? int.MaxValue : query.Length - query.Count(Kmer.None) - hits[^1].Shared);
        return best.Of(exact.CountAll(query, rivals, Counted), count, Counted, null, exclude);
    }

    private Span<KmerHit> SearchGroups(ReadOnlySpan<int> query, int count, int scannedRows, RowExclusion? exclude)
    {
        // Exclusions can empty the nearest groups, and then the search goes further out.
        count = Math.Min(count, index.RowCount);
        var groupSize = index.RowCount / index.Kmers.Leaders.Length;
        for (var budget = scannedRows + 2L * count; ; budget *= 4)
        {
            var rows = (int)Math.Min(budget, index.RowCount);
            var leaders = counter.Best(16 + 4 * (rows / groupSize));
            var hits = scanner.Scan(query, leaders, rows, count, Counted, exclude);
            if (hits.Length == count || rows == index.RowCount)
            {
                return hits;
            }
        }
    }
}
