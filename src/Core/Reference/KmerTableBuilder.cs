using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Ribomesh.Reference;

/// <summary>Writes the k-mer sections of an index, choosing leaders and groups for a large reference.</summary>
/// <remarks>A barred row gets no k-mers, so that it is never a relative.</remarks>
internal sealed class KmerTableBuilder(PackedRows rows, ColumnLayout layout, int k, int longest, HashSet<int> barred)
{
    public void Write(IndexFileWriter writer, int threads, int leaderLimit)
    {
        if (rows.Count <= leaderLimit)
        {
            WriteTable(writer, [.. Enumerable.Range(0, rows.Count)]);
            return;
        }

        var leaders = ChooseLeaders(leaderLimit * 3 / 8, threads);
        var (groups, _) = NearestLeaders(leaders, threads);
        WriteTable(writer, leaders);

        var starts = new int[leaders.Length + 1];
        foreach (var group in groups)
        {
            starts[group + 1]++;
        }

        for (var group = 0; group < leaders.Length; group++)
        {
            starts[group + 1] += starts[group];
        }

        var (members, next) = (new int[rows.Count], starts[..]);
        for (var row = 0; row < rows.Count; row++)
        {
            members[next[groups[row]]++] = row;
        }

        writer.Section<int>(IndexSection.GroupStarts, starts);
        writer.Section<int>(IndexSection.GroupRows, members);
        writer.Begin(IndexSection.Signatures);
        var (buffers, signature) = (new RowBuffers(longest), new ulong[IndexLayout.SignatureBytes / sizeof(ulong)]);
        foreach (var row in members)
        {
            Kmer.Sign(KmersOf(row, buffers), signature);
            writer.Write<ulong>(signature);
        }
    }

    /// <summary>
    /// A sample gives crowded clades many leaders, which keeps groups small. A second sample, from the fifth of the rows that the first
    /// serves worst, reaches the rare lineages.
    /// </summary>
    private int[] ChooseLeaders(int each, int threads)
    {
        var all = Enumerable.Range(0, rows.Count).ToArray();
        var common = Sample(all, each).Order().ToArray();
        var (_, closeness) = NearestLeaders(common, threads);
        var remote = all.Where(row => rows.Length(row) >= k).OrderBy(row => closeness[row]).Take(rows.Count / 5);
        return [.. common.Union(Sample(remote, each)).Order()];

        static IEnumerable<int> Sample(IEnumerable<int> rows, int count) => rows.OrderBy(row => (uint)row * 0x9E3779B1u).Take(count);
    }

    private (int[] Groups, float[] Closeness) NearestLeaders(int[] leaders, int threads)
    {
        using var bytes = new MemoryStream();
        var writer = new IndexFileWriter(bytes);
        WriteTable(writer, leaders);
        writer.Complete();
        using var file = IndexFile.Copy(bytes.GetBuffer().AsSpan(0, (int)bytes.Length), "the leaders' table");
        var table = new KmerTable(file, k, rows.Count);

        var (groups, closeness) = (new int[rows.Count], new float[rows.Count]);
        Parallel.For(
            0,
            rows.Count,
            new ParallelOptions { MaxDegreeOfParallelism = threads },
            () => (Buffers: new RowBuffers(longest), Counter: new LeaderCounter(table)),
            (row, _, own) =>
            {
                var kmers = KmersOf(row, own.Buffers);
                var counted = own.Counter.Count(kmers, KmerSearch.StrideFor(kmers.Length, k));
                if (own.Counter.Best(1) is [var best])
                {
                    (groups[row], closeness[row]) = (best.Row, (float)best.Shared / counted);
                }

                return own;
            },
            _ => { });
        return (groups, closeness);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteTable(IndexFileWriter writer, int[] leaders)
    {
        var buffers = new RowBuffers(longest);
        var tallies = new Tally[1 << 2 * k];
        for (var leader = 0; leader < leaders.Length; leader++)
        {
            var kmers = KmersOf(leaders[leader], buffers);
            for (var i = 0; i < kmers.Length; i++)
            {
                if (kmers[i] != Kmer.None && tallies[kmers[i]].LastLeader != leader + 1)
                {
                    var core = layout.Slots[layout.SlotOfColumn[buffers.Columns[i]]].CoresBefore;
                    tallies[kmers[i]].Add(leader, (ushort)Math.Min(core, ushort.MaxValue));
                }
            }
        }

        var (setBytes, commonFrom) = (KmerTable.BitSetBytesFor(leaders.Length), KmerTable.CommonFromFor(leaders.Length));
        var directory = new KmerEntry[tallies.Length];
        var (sets, listed) = (0u, 0u);
        for (var kmer = 0; kmer < tallies.Length; kmer++)
        {
            var count = tallies[kmer].Leaders;
            directory[kmer] = new KmerEntry(count >= commonFrom ? sets++ : (listed += count) - count, count, tallies[kmer].Core);
        }

        Array.Clear(tallies);
        var (lists, bitSets) = (new ushort[listed], new ulong[sets * (long)setBytes / sizeof(ulong)]);
        for (var leader = 0; leader < leaders.Length; leader++)
        {
            foreach (var kmer in KmersOf(leaders[leader], buffers))
            {
                if (kmer == Kmer.None)
                {
                    continue;
                }

                var entry = directory[kmer];
                if (entry.Leaders >= commonFrom)
                {
                    bitSets[entry.Offset * (long)setBytes / sizeof(ulong) + (leader >> 6)] |= 1UL << leader;
                }
                else if (tallies[kmer].LastLeader != leader + 1)
                {
                    lists[entry.Offset + tallies[kmer].Leaders] = (ushort)leader;
                    tallies[kmer].Add(leader, 0);
                }
            }
        }

        writer.Section<KmerEntry>(IndexSection.KmerDirectory, directory);
        writer.Section<ushort>(IndexSection.KmerLists, lists);
        writer.Section<ulong>(IndexSection.KmerBitSets, bitSets);
        writer.Section<int>(IndexSection.Leaders, leaders);
    }

    private ReadOnlySpan<int> KmersOf(int row, RowBuffers buffers)
    {
        var length = barred.Contains(row) ? 0 : rows.Read(row, buffers.Masks, buffers.Columns);
        return buffers.Kmers.AsSpan(0, Kmer.All(buffers.Masks.AsSpan(0, length), k, buffers.Kmers));
    }

    private sealed class RowBuffers(int longest)
    {
        public byte[] Masks { get; } = new byte[longest];

        public int[] Columns { get; } = new int[longest];

        public int[] Kmers { get; } = new int[longest];
    }

    /// <summary>Counts the leaders with one k-mer, and finds its usual place by Boyer and Moore's majority vote.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private struct Tally
    {
        public ushort LastLeader, Leaders, Core, Lead;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(int leader, ushort core)
        {
            LastLeader = (ushort)(leader + 1);
            Leaders++;
            Core = Lead == 0 ? core : Core;
            Lead += (ushort)(Core == core ? 1 : -1);
        }
    }
}
