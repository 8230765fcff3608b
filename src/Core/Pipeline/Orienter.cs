using System.Numerics;
using System.Runtime.CompilerServices;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Pipeline;

/// <summary>Finds the orientation in which a query is the reference's gene, if any is. One for each thread.</summary>
internal sealed class Orienter(ReferenceIndex index, PoaAligner aligner, HomologyTest test, StrandChoice choice)
{
    private const int Samples = 8;

    private bool? isMirrored;

    /// <summary>Turns masks from the orientation in which they came to this one, or back.</summary>
    public static void Turn(Span<byte> masks, Strand strand)
    {
        if (strand is Strand.Reverse or Strand.ComplementedOnly)
        {
            Nucleotide.ReverseComplement(masks);
        }

        if (strand is Strand.ReversedOnly or Strand.ComplementedOnly)
        {
            masks.Reverse();
        }
    }

    /// <summary>On success the masks are turned, and the aligner is prepared for them. Otherwise returns null.</summary>
    /// <param name="masks">The query.</param>
    /// <param name="exclude">Rows that must not be used.</param>
    /// <param name="hasRelatives">Whether any orientation found a row to compare with.</param>
    public Strand? Orient(Span<byte> masks, RowExclusion? exclude, out bool hasRelatives)
    {
        Span<Strand> order = [Strand.Forward, Strand.Reverse, Strand.ReversedOnly, Strand.ComplementedOnly];
        order = order[..(choice == StrandChoice.Forward ? 1 : choice == StrandChoice.Both ? 2 : 4)];
        var triesAll = order.Length > 1 && (isMirrored ??= IsMirrored());
        if (order.Length > 1 && !triesAll && LooksReversed(masks))
        {
            order[..2].Reverse();
        }

        hasRelatives = false;
        Strand? best = null;
        foreach (var strand in order)
        {
            Turn(masks, strand);
            var isPrepared = aligner.Graph.Prepare(masks, exclude);
            hasRelatives |= isPrepared;
            best ??= isPrepared && HomologyTest.IsEvident(aligner) ? strand : null;
            if (best is not null && !triesAll)
            {
                return strand;
            }

            Turn(masks, strand);
        }

        var bestMargin = best is null ? 0 : double.NegativeInfinity;
        foreach (var strand in order)
        {
            Turn(masks, strand);
            if (aligner.Graph.Prepare(masks, exclude) && test.Margin(aligner, masks) is var margin && margin > bestMargin)
            {
                (best, bestMargin) = (strand, margin);
            }

            Turn(masks, strand);
        }

        if (best is { } found)
        {
            Turn(masks, found);
            aligner.Graph.Prepare(masks, exclude);
        }

        return best;
    }

    /// <summary>
    /// Whether the gene passes for itself on the other strand, as a long hairpin or an element with inverted repeats does. Proof of
    /// homology on one strand then says nothing about the other.
    /// </summary>
    private bool IsMirrored()
    {
        for (var sample = 0; sample < Samples; sample++)
        {
            var row = (int)((long)sample * index.RowCount / Samples);
            if (Array.Exists(SuspectRows.Of(index), suspect => suspect.Row == row))
            {
                continue;
            }

            var masks = Nucleotide.Encode(index.Record(row).Residues);
            Nucleotide.ReverseComplement(masks);
            if (masks.Length is >= QueryCheck.ShortestQuery and <= RecordStatus.LengthLimit
                && aligner.Graph.Prepare(masks, null) && HomologyTest.IsEvident(aligner))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>A guess from a few k-mers. It decides only which strand is tried first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool LooksReversed(ReadOnlySpan<byte> masks)
    {
        var directory = index.Kmers.Directory;
        int k = index.K, lead = 0;
        for (var sample = 0; sample < Samples && masks.Length >= k; sample++)
        {
            var at = (int)((long)sample * (masks.Length - k) / (Samples - 1));
            int forward = 0, reverse = 0;
            for (var i = 0; i < k; i++)
            {
                var code = Nucleotide.CodeOfMask[masks[at + i]] & 3;
                forward = forward << 2 | code;
                reverse |= (3 - code) << 2 * i;
            }

            lead += BitOperations.Log2(directory[reverse].Leaders + 1u) - BitOperations.Log2(directory[forward].Leaders + 1u);
        }

        return lead > 0;
    }
}
