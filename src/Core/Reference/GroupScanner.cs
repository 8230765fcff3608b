using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using Ribomesh.Numerics;

namespace Ribomesh.Reference;

/// <summary>
/// The second level of the search in a large reference: estimates shared k-mers from the signatures of whole groups. Reading them is what
/// takes the time, so a long query is first compared with the start of each, which is a fair sample of its k-mers.
/// </summary>
internal sealed unsafe class GroupScanner(ReferenceIndex index)
{
    private const int Words = IndexLayout.SignatureBytes / sizeof(ulong), WordsPerLine = Lanes.CacheLine / sizeof(ulong);

    /// <summary>The start of a signature that serves as a sample has at least this many of the query's bits.</summary>
    private const int SampledBits = 200;

    /// <summary>For each row wanted, this many of the sample's best are compared whole, with all that tie with the last.</summary>
    private const int ShortlistFactor = 4, ShortestShortlist = 128;

    /// <summary>A signature is asked for from memory this many rows ahead of its turn.</summary>
    private const int Lookahead = 20;

    private readonly ulong[] signature = new ulong[Words];
    private readonly BestHits best = new();

    // For each row that is still in the running: the address of its signature, its row, and its estimate.
    private nint[] signatures = [];
    private int[] rows = [];
    private ushort[] estimates = [];
    private int count;

    /// <summary>Scans the leaders' groups in turn until <paramref name="budget"/> rows are seen.</summary>
    /// <returns>Hits out of <paramref name="scale"/>, which only a row that may have all the k-mers reaches.</returns>
    public Span<KmerHit> Scan(
        ReadOnlySpan<int> kmers, ReadOnlySpan<KmerHit> leaders, int budget, int wanted, int scale, RowExclusion? exclude)
    {
        Kmer.Sign(kmers, signature);
        ListGroups(leaders, budget);
        var sampledWords = WordsPerLine;
        while (sampledWords < Words && OwnBits(sampledWords) < SampledBits)
        {
            sampledWords += WordsPerLine;
        }

        var shortlist = Math.Max(ShortlistFactor * (long)wanted, ShortestShortlist);
        if (2 * sampledWords <= Words && 2 * shortlist <= count
            && best.Of(Estimate(sampledWords, scale), (int)shortlist, scale, rows, exclude) is var leading && leading.Length == shortlist)
        {
            DropBelow(leading[^1].Shared);
        }

        return best.Of(Estimate(Words, scale), wanted, scale, rows, exclude);
    }

    /// <summary>
    /// All rows that may lack no more than this many k-mers of the query last scanned: each missing bit is a missing k-mer.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public List<int> RowsLackingAtMost(int kmers)
    {
        var found = new List<int>();
        var rowOfMember = index.File.Whole<int>(IndexSection.GroupRows);
        var own = OwnBits(Words);
        for (var member = 0; member < rowOfMember.Length; member++)
        {
            if (own - Compare(SignaturesOf(member, 1), Words).Common <= kmers)
            {
                found.Add(rowOfMember[member]);
            }
        }

        return found;
    }

    private int OwnBits(int words)
    {
        var bits = 0;
        foreach (var word in signature.AsSpan(0, words))
        {
            bits += BitOperations.PopCount(word);
        }

        return bits;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ListGroups(ReadOnlySpan<KmerHit> leaders, int budget)
    {
        var starts = index.Kmers.GroupStarts;
        var (groups, total) = (0, 0);
        for (; groups < leaders.Length && total < budget; groups++)
        {
            total += starts[leaders[groups].Row + 1] - starts[leaders[groups].Row];
        }

        Buffers.Reserve(ref estimates, total + BestHits.Step);
        Buffers.Reserve(ref rows, total + BestHits.Step);
        Buffers.Reserve(ref signatures, total);
        count = 0;
        foreach (var leader in leaders[..groups])
        {
            var (first, size) = (starts[leader.Row], starts[leader.Row + 1] - starts[leader.Row]);
            index.File.Items<int>(IndexSection.GroupRows, first, size).CopyTo(rows.AsSpan(count));
            var stored = SignaturesOf(first, size);
            for (var member = 0; member < size; member++)
            {
                signatures[count++] = (nint)(stored + (long)member * Words);
            }
        }
    }

    /// <summary>By the first words of each signature. The estimates are padded as <see cref="BestHits"/> needs them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ReadOnlySpan<ushort> Estimate(int words, int scale)
    {
        long own = OwnBits(words), bits = 64 * words;
        for (var i = 0; i < count; i++)
        {
            if (i + Lookahead < count)
            {
                Buffers.Prefetch((byte*)signatures[i + Lookahead], words * sizeof(ulong));
            }

            // A k-mer that the row lacks still meets a set bit, as often as the row's signature is full.
            var (common, filled) = Compare((ulong*)signatures[i], words);
            var lacking = ((own - common) * scale * bits + own * (bits - filled) - 1) / Math.Max(1, own * (bits - filled));
            estimates[i] = (ushort)(common == 0 ? 0 : Math.Clamp(scale - lacking, 1, scale));
        }

        estimates.AsSpan(count, BestHits.Step).Clear();
        return estimates.AsSpan(0, (count + BestHits.Step - 1) / BestHits.Step * BestHits.Step);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DropBelow(int least)
    {
        var kept = 0;
        for (var i = 0; i < count; i++)
        {
            (signatures[kept], rows[kept]) = (signatures[i], rows[i]);
            kept += estimates[i] >= least ? 1 : 0;
        }

        count = kept;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong* SignaturesOf(long firstMember, long members) =>
        (ulong*)index.File.Pointer(IndexSection.Signatures, firstMember * IndexLayout.SignatureBytes, members * IndexLayout.SignatureBytes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (int Common, int Filled) Compare(ulong* other, int words)
    {
        Debug.Assert(words <= Words && words % 4 == 0, "The query's signature is read without bounds checks, four words at a time.");
        fixed (ulong* start = signature)
        {
            ulong common = 0, filled = 0;
            for (ulong* mine = start, end = start + words; mine < end; mine += 4, other += 4)
            {
                common += ulong.PopCount(other[0] & mine[0]) + ulong.PopCount(other[1] & mine[1])
                    + (ulong.PopCount(other[2] & mine[2]) + ulong.PopCount(other[3] & mine[3]));
                filled += ulong.PopCount(other[0]) + ulong.PopCount(other[1]) + (ulong.PopCount(other[2]) + ulong.PopCount(other[3]));
            }

            return ((int)common, (int)filled);
        }
    }
}
