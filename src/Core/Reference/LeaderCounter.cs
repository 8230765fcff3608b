using System.Runtime.CompilerServices;
using Ribomesh.Numerics;

namespace Ribomesh.Reference;

/// <summary>Counts the k-mers that a query shares with every leader, and finds the leaders that share most. One for each thread.</summary>
internal sealed unsafe class LeaderCounter
{
    private const int Group = BitPlaneCounts.Group;

    private readonly KmerTable table;
    private readonly BitPlaneCounts counts;
    private readonly BestHits best = new();

    /// <summary>A group of empty bit sets, in which the lists of rare k-mers are spelled out for as long as they are being added.</summary>
    private readonly ulong[] spareSets;
    private KmerEntry[] entries = [];
    private nint[] stored = [];
    private int[] leaders = [];
    private ushort[] shared = [];
    private int greatest;

    public LeaderCounter(KmerTable table)
    {
        this.table = table;
        counts = new BitPlaneCounts(table.BitSetBytes);
        spareSets = GC.AllocateArray<ulong>(Group * table.BitSetBytes / sizeof(ulong), pinned: true);
    }

    /// <summary>The directory entries of the k-mers last counted, in query order.</summary>
    public ReadOnlySpan<KmerEntry> Entries => entries;

    /// <summary>
    /// Counts every <paramref name="stride"/>th k-mer, at most 65,535. Returns how many that were. The sample
    /// is counted off from a k-mer that is chosen by its content, so bases added at an end do not change the sample of the rest.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Count(ReadOnlySpan<int> kmers, int stride)
    {
        Buffers.Reserve(ref entries, kmers.Length / stride + 1);
        var directory = table.Directory;

        // A loop of its own, so that the cache misses overlap.
        var counted = 0;
        var phase = stride == 1 ? 0 : Kmer.Landmark(kmers) % stride;
        for (var i = phase; i < kmers.Length && counted < ushort.MaxValue; i += stride)
        {
            if (kmers[i] != Kmer.None)
            {
                entries[counted++] = directory[kmers[i]];
            }
        }

        AddAll(entries.AsSpan(0, counted));
        return counted;
    }

    /// <summary>The leaders that share most with the query last counted, best first. Ties go to the earlier one.</summary>
    public Span<KmerHit> Best(int wanted, RowExclusion? exclude = null)
    {
        wanted = Math.Min(wanted, table.Leaders.Length);

        // Excluded leaders take up places, so more are listed until enough others are among them.
        for (var places = exclude is null ? wanted : 2 * wanted; ; places *= 4)
        {
            places = Math.Min(places, table.Leaders.Length);
            Buffers.Reserve(ref leaders, places);
            Buffers.Reserve(ref shared, places + BestHits.Step);
            var found = places == 0 ? 0 : counts.Greatest(leaders.AsSpan(0, places), shared);
            shared.AsSpan(found, BestHits.Step).Clear();
            var hits = best.Of(shared.AsSpan(0, (found / BestHits.Step + 1) * BestHits.Step), wanted, greatest, leaders, exclude);
            if (hits.Length == wanted || found < places || places == table.Leaders.Length)
            {
                return hits;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddAll(ReadOnlySpan<KmerEntry> kmers)
    {
        greatest = kmers.Length;
        counts.Clear(greatest);
        Buffers.Reserve(ref stored, kmers.Length);
        var (addresses, setBytes, commonFrom) = (stored, table.BitSetBytes, table.CommonFrom);
        for (var i = 0; i < kmers.Length; i++)
        {
            addresses[i] = kmers[i].Leaders >= commonFrom ? (nint)table.BitSet(kmers[i]) : (nint)table.List(kmers[i]);
            Buffers.Prefetch((byte*)addresses[i], i < Group && kmers[i].Leaders >= commonFrom ? setBytes : 1);
        }

        var sets = stackalloc ulong*[Group];
        var spare = (ulong*)Unsafe.AsPointer(ref spareSets[0]);
        var (setWords, waiting, spareUsed) = (setBytes / sizeof(ulong), 0, 0);
        for (var i = 0; i < kmers.Length; i++)
        {
            // The next group's sets arrive from memory while this one is added.
            if (i + Group < kmers.Length && kmers[i + Group].Leaders >= commonFrom)
            {
                Buffers.Prefetch((byte*)addresses[i + Group], setBytes);
            }

            int leaderCount = kmers[i].Leaders;
            if (leaderCount >= commonFrom)
            {
                sets[waiting++] = (ulong*)addresses[i];
            }
            else if (leaderCount > 0)
            {
                var set = new Span<ulong>(sets[waiting++] = spare + spareUsed++ * setWords, setWords);
                foreach (var leader in new ReadOnlySpan<ushort>((ushort*)addresses[i], leaderCount))
                {
                    set[leader >> 6] |= 1UL << leader;
                }
            }

            if (waiting == Group || (waiting > 0 && i == kmers.Length - 1))
            {
                // A group that is not full has not used the last spare set, so that is empty.
                new Span<nint>(sets + waiting, Group - waiting).Fill((nint)(spare + (Group - 1) * setWords));
                counts.Add(new ReadOnlySpan<nint>(sets, Group));
                new Span<ulong>(spare, spareUsed * setWords).Clear();
                (waiting, spareUsed) = (0, 0);
            }
        }
    }
}
