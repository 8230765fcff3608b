using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ribomesh.Numerics;

namespace Ribomesh.Reference;

/// <summary>The second level of the search in a large reference: estimates shared k-mers from the signatures of whole groups.</summary>
internal sealed class GroupScanner(ReferenceIndex index)
{
    private const int Words = IndexLayout.SignatureBytes / sizeof(ulong);

    private readonly ulong[] signature = new ulong[Words];
    private readonly BestHits best = new();
    private ushort[] estimates = [];
    private int[] rows = [];

    // The bits set in the query's signature.
    private int own;

    /// <summary>Scans the leaders' groups in turn until <paramref name="budget"/> rows are seen.</summary>
    /// <returns>Hits out of <paramref name="scale"/>, which only a row that may have all the k-mers reaches.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Span<KmerHit> Scan(
        ReadOnlySpan<int> kmers, ReadOnlySpan<KmerHit> leaders, int budget, int wanted, int scale, RowExclusion? exclude)
    {
        Kmer.Sign(kmers, signature);
        own = 0;
        foreach (var word in signature)
        {
            own += BitOperations.PopCount(word);
        }

        var starts = index.Kmers.GroupStarts;
        var (groups, total) = (0, 0);
        for (; groups < leaders.Length && total < budget; groups++)
        {
            total += starts[leaders[groups].Row + 1] - starts[leaders[groups].Row];
        }

        Buffers.Reserve(ref estimates, total + 16);
        Buffers.Reserve(ref rows, total + 16);
        var seen = 0;
        foreach (var leader in leaders[..groups])
        {
            var (first, size) = (starts[leader.Row], starts[leader.Row + 1] - starts[leader.Row]);
            index.File.Items<int>(IndexSection.GroupRows, first, size).CopyTo(rows.AsSpan(seen));
            for (var member = first; member < first + size; member++)
            {
                var (common, filled) = Compare(index.File.Items<ulong>(IndexSection.Signatures, (long)member * Words, Words));

                // A k-mer that the row lacks still meets a set bit, as often as the row's signature is full.
                var lacking = ((own - common) * (long)scale * (64 * Words) + own * (64L * Words - filled) - 1)
                    / Math.Max(1, own * (64L * Words - filled));
                estimates[seen++] = (ushort)(common == 0 ? 0 : Math.Clamp(scale - lacking, 1, scale));
            }
        }

        estimates.AsSpan(seen, 16).Clear();
        return best.Of(estimates.AsSpan(0, (seen + 15) / 16 * 16), wanted, scale, rows, exclude);
    }

    /// <summary>
    /// All rows that may lack no more than this many k-mers of the query last scanned: each missing bit is a missing k-mer.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public List<int> RowsLackingAtMost(int kmers)
    {
        var found = new List<int>();
        var members = index.File.Whole<int>(IndexSection.GroupRows);
        for (var member = 0; member < members.Length; member++)
        {
            if (own - Compare(index.File.Items<ulong>(IndexSection.Signatures, (long)member * Words, Words)).Common <= kmers)
            {
                found.Add(members[member]);
            }
        }

        return found;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (int Common, int Filled) Compare(ReadOnlySpan<ulong> other)
    {
        Debug.Assert(other.Length == signature.Length, "The query's signature is read without bounds checks.");
        ref var mine = ref MemoryMarshal.GetArrayDataReference(signature);
        int common = 0, filled = 0;
        for (var i = 0; i < other.Length; i++)
        {
            common += BitOperations.PopCount(other[i] & Unsafe.Add(ref mine, i));
            filled += BitOperations.PopCount(other[i]);
        }

        return (common, filled);
    }
}
