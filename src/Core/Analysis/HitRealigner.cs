using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Analysis;

/// <summary>
/// Gives hits the identity of a pairwise alignment, which is the one that the thresholds for species and genus were set on. Identity in
/// columns is lower wherever two similar rows were placed differently. One for each thread.
/// </summary>
internal sealed class HitRealigner(ReferenceIndex index)
{
    /// <summary>The best hit in pairs is nearly always among this many most identical by columns.</summary>
    public const int Candidates = 20;

    /// <summary>This many Ns in a row join two reads, and say nothing of the distance between them.</summary>
    private const int ShortestSpacer = 5;

    private const int NoColumn = -1;

    private readonly PairwiseAligner aligner = new();
    private readonly byte[] rowMasks = new byte[index.LongestRow];
    private readonly int[] rowColumns = new int[index.LongestRow];
    private readonly List<Range> reads = [];
    private int[] columns = [];

    /// <summary>The most identical hit. One that covers under half as much of the gene as another does not count.</summary>
    public static SearchHit? Best(SearchHit[] realigned)
    {
        var widest = realigned.Max(hit => hit.PairwiseCoverage);
        return realigned.Where(hit => hit.PairwiseCoverage >= widest / 2).MaxBy(hit => hit.PairwiseIdentity);
    }

    /// <param name="hits">Rows of the index.</param>
    /// <param name="masks">The whole query on the reference's strand. The gene is compared with the insertions that its row lacks.</param>
    /// <param name="placement">Its row.</param>
    public SearchHit[] Realign(SearchHit[] hits, ReadOnlySpan<byte> masks, Placement placement)
    {
        FindColumns(placement, masks.Length);
        var compared = FindReads(masks, placement.GeneIn(masks.Length));
        var realigned = new SearchHit[hits.Length];
        for (var i = 0; i < hits.Length; i++)
        {
            var length = index.ReadRow(hits[i].Row, rowMasks, rowColumns);
            PairwiseCounts sum = default;
            foreach (var read in reads)
            {
                sum += aligner.Align(masks[read], columns.AsSpan(read), rowMasks.AsSpan(0, length), rowColumns.AsSpan(0, length));
            }

            realigned[i] = hits[i] with
            {
                PairwiseIdentity = (float)sum.Matches / Math.Max(1, sum.Columns),
                PairwiseCoverage = (float)sum.Pairs / Math.Max(1, compared),
            };
        }

        return realigned;
    }

    private void FindColumns(Placement placement, int length)
    {
        Buffers.Reserve(ref columns, length);
        var (position, residue) = (0, 0);
        foreach (var run in placement.Removed)
        {
            placement.Columns.AsSpan(residue, run.Position - position).CopyTo(columns.AsSpan(position));
            columns.AsSpan(run.Position, run.Letters.Length).Fill(NoColumn);
            residue += run.Position - position;
            position = run.Position + run.Letters.Length;
        }

        placement.Columns.AsSpan(residue).CopyTo(columns.AsSpan(position));
    }

    /// <summary>Lists the stretches of the gene between spacers, and returns how many bases they have.</summary>
    private int FindReads(ReadOnlySpan<byte> masks, Range gene)
    {
        Span<byte> spacer = stackalloc byte[ShortestSpacer];
        spacer.Fill(Nucleotide.Any);
        reads.Clear();
        var (start, end, bases) = (gene.Start.Value, gene.End.Value, 0);
        while (start < end)
        {
            var length = masks[start..end].IndexOf(spacer) is >= 0 and var found ? found : end - start;
            reads.Add(start..(start + length));
            bases += length;
            start += length;
            start = masks[start..end].IndexOfAnyExcept(Nucleotide.Any) is >= 0 and var unknown ? start + unknown : end;
        }

        return bases;
    }
}
