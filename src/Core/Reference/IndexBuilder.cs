using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Reference;

/// <summary>Turns the rows of an alignment into an index. The bytes depend on the rows alone, not on the threads.</summary>
internal static class IndexBuilder
{
    /// <summary>Up to this many rows, every row is a leader, and the k-mer search is exhaustive.</summary>
    public const int LeaderLimit = 16_384;

    /// <summary>A column is core if this percentage of the rows that span it fill it, and this percentage of all rows.</summary>
    private const long CoreOfSpanning = 40, CoreOfAll = 5;

    /// <summary>A row with this percentage of a typical row's bases counts as the whole gene.</summary>
    private const int FullLengthPercent = 90;

    /// <summary>Builds an index that also stores these extras. They are learnt from a first build, in a temporary file.</summary>
    /// <returns>Warnings about rows that do not belong.</returns>
    public static List<string> BuildWith(
        IReadOnlyList<IndexExtra> extras,
        IEnumerable<SequenceRecord> rows,
        Func<AlignmentAnnotations> annotations,
        Stream output,
        int threads)
    {
        if (extras.Count == 0)
        {
            return Build(rows, annotations, output, threads);
        }

        try
        {
            using var plain = ReferenceIndex.InTemporaryFile("the reference", file => Build(rows, annotations, file, threads));
            IndexExtras.CopyWith(plain, extras, output);
            return SuspectRows.Warnings(plain);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            var failure = FileErrors.CannotWrite($"a temporary file in {Path.GetTempPath()}", error);
            throw new RibomeshException($"{failure.Message}; set TMPDIR to a folder with room for the index", error);
        }
    }

    /// <param name="rows">The alignment; read once.</param>
    /// <param name="annotations">Called after the last row, since some formats put them at the end.</param>
    /// <param name="output">Written front to back.</param>
    /// <param name="threads">Used for grouping the rows of a large reference.</param>
    /// <param name="kmerLength">Null suits it to the gene's length.</param>
    /// <param name="leaderLimit">Tests lower it, to group a small reference.</param>
    /// <returns>Warnings about rows that do not belong.</returns>
    public static List<string> Build(
        IEnumerable<SequenceRecord> rows,
        Func<AlignmentAnnotations> annotations,
        Stream output,
        int threads,
        int? kmerLength = null,
        int leaderLimit = LeaderLimit)
    {
        var packed = new PackedRows();
        foreach (var row in rows)
        {
            packed.Add(row);
        }

        var lengths = new int[packed.Count];
        for (var row = 0; row < lengths.Length; row++)
        {
            lengths[row] = packed.Length(row);
        }

        Array.Sort(lengths);
        if (lengths is [] or [.., 0])
        {
            throw new RibomeshException($"{packed.Source}: the reference has no sequences; give an alignment of at least one row");
        }

        // The upper quartile is the gene's length even when many rows are partial.
        var typical = Math.Max(lengths[3 * lengths.Length / 4], 1);
        var k = kmerLength ?? KmerLengthFor(typical);
        var fullLength = typical * FullLengthPercent / 100;
        var summary = new IndexSummary(
            packed.Count, packed.Width, k, fullLength, lengths[^1], packed.IsRna, [.. packed.FieldKeys], annotations());
        var slots = FindSlots(packed);
        var columns = new ColumnLayout(slots, [], packed.Width);

        var writer = new IndexFileWriter(output);
        writer.Section<byte>(IndexSection.Summary, summary.ToBytes());
        writer.Section<Slot>(IndexSection.Slots, slots);
        writer.Section<SlotPair>(
            IndexSection.Pairs, PairFinder.Find(packed, columns, summary.LongestRow, summary.Annotations.PairedColumn));
        WriteRows(writer, packed, columns, summary.LongestRow);
        var suspects = new ReferenceCheck(packed, KmerLengthFor(typical), summary.LongestRow).Run();
        var barred = suspects.Where(row => row.IsBarred).Select(row => row.Row).ToHashSet();
        new KmerTableBuilder(packed, columns, k, summary.LongestRow, barred).Write(writer, threads, leaderLimit);
        writer.Section<byte>(IndexSection.Extras, IndexExtras.ToBytes([new(SuspectRows.ExtraName, SuspectRows.ToBytes(suspects))]));
        writer.Complete();
        return SuspectRows.Warnings(suspects, packed.Name);
    }

    /// <summary>Long enough that a gene has few k-mers by chance, and short enough that remote relatives share some.</summary>
    private static int KmerLengthFor(int geneLength) => geneLength switch
    {
        < 200 => 6,
        < 1000 => 8,
        _ => 10,
    };

    private static Slot[] FindSlots(PackedRows rows)
    {
        var slots = new List<Slot>();
        var (spanning, cores) = (0, 0);
        for (var column = 0; column < rows.Width; column++)
        {
            spanning += rows.SpanChanges[column];
            var counts = rows.MaskCounts.AsSpan(PackedRows.Masks * column, PackedRows.Masks);
            var filled = 0;
            foreach (var count in counts)
            {
                filled += count;
            }

            if (filled > 0)
            {
                var isCore = 100L * filled >= CoreOfSpanning * spanning && 100L * filled >= CoreOfAll * rows.Count ? 1 : 0;
                slots.Add(new Slot
                {
                    Column = column,
                    CoresBefore = cores,
                    IsCore = isCore,
                    Filled = filled,
                    Spanning = spanning,
                    A = counts[Nucleotide.A],
                    C = counts[Nucleotide.C],
                    G = counts[Nucleotide.G],
                    T = counts[Nucleotide.T],
                });
                cores += isCore;
            }
        }

        return [.. slots];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void WriteRows(IndexFileWriter writer, PackedRows rows, ColumnLayout layout, int longest)
    {
        var (masks, columns, dense) = (new byte[longest], new int[longest], new byte[layout.CoreStride]);
        var (coreOfColumn, slotOfColumn) = (layout.CoreOfColumn, layout.SlotOfColumn);
        var coreSteps = new int[layout.CoreCount];
        var numbers = new Dictionary<long, int>();
        var edges = new List<Edge>();
        var jumps = new List<uint[]>(rows.Count);
        var rowJumps = new List<uint>();
        var entries = new RowEntry[rows.Count];
        var (textOffset, jumpCount) = (0L, 0L);

        // Edges are numbered as they are met, and renumbered once all are known.
        writer.Begin(IndexSection.CoreBases);
        for (var row = 0; row < rows.Count; row++)
        {
            var length = rows.Read(row, masks, columns);
            Array.Clear(dense);
            rowJumps.Clear();
            var previousCore = -1;
            for (var i = 0; i < length; i++)
            {
                var core = coreOfColumn[columns[i]];
                if (core >= 0)
                {
                    dense[core] = masks[i];
                }

                if (previousCore >= 0 && core == previousCore + 1)
                {
                    coreSteps[core]++;
                }
                else
                {
                    var edge = Count(numbers, edges, i == 0 ? Edge.Start : slotOfColumn[columns[i - 1]], slotOfColumn[columns[i]]);
                    rowJumps.Add((uint)edge << 4 | masks[i]);
                }

                previousCore = core;
            }

            writer.Write<byte>(dense);
            jumps.Add([.. rowJumps]);
            var (text, headerBytes) = rows.Text(row);
            var (first, last) = length == 0 ? (0, -1) : (columns[0], columns[length - 1]);
            entries[row] = new RowEntry(textOffset, jumpCount, headerBytes, text.Length - headerBytes, rowJumps.Count, length, first, last);
            textOffset += text.Length;
            jumpCount += rowJumps.Count;
        }

        for (var core = 1; core < coreSteps.Length; core++)
        {
            edges.Add(new Edge(layout.CoreSlots[core - 1], layout.CoreSlots[core], coreSteps[core]));
        }

        WriteEdgesAndJumps(writer, edges, jumps);
        writer.Section<RowEntry>(IndexSection.Rows, entries);
        writer.Begin(IndexSection.Text);
        for (var row = 0; row < rows.Count; row++)
        {
            writer.Write<byte>(rows.Text(row).Bytes);
        }
    }

    private static int Count(Dictionary<long, int> numbers, List<Edge> edges, int from, int to)
    {
        // The multiplier spreads the pairs: a long hashes as the exclusive or of its halves.
        ref var number = ref CollectionsMarshal.GetValueRefOrAddDefault(numbers, to * 2_654_435_761L + from, out var isKnown);
        if (!isKnown)
        {
            number = edges.Count;
            edges.Add(new Edge(from, to, 0));
        }

        edges[number] = new Edge(from, to, edges[number].Rows + 1);
        return number;
    }

    private static void WriteEdgesAndJumps(IndexFileWriter writer, List<Edge> edges, List<uint[]> jumps)
    {
        var (keys, order, renumbered) = (new long[edges.Count], new int[edges.Count], new uint[edges.Count]);
        for (var i = 0; i < keys.Length; i++)
        {
            (keys[i], order[i]) = (((long)edges[i].To << 32) + edges[i].From, i);
        }

        Array.Sort(keys, order);
        writer.Begin(IndexSection.Edges);
        for (var i = 0; i < order.Length; i++)
        {
            renumbered[order[i]] = (uint)i;
            writer.Write([edges[order[i]]]);
        }

        writer.Begin(IndexSection.Jumps);
        foreach (var row in jumps)
        {
            foreach (ref var jump in row.AsSpan())
            {
                jump = renumbered[jump >> 4] << 4 | (jump & 15);
            }

            writer.Write<uint>(row);
        }
    }
}
