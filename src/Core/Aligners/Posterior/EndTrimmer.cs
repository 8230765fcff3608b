using System.Runtime.CompilerServices;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior;

/// <summary>
/// Finds foreign ends that the sum over all paths has taken for part of the gene. An adapter or a vector has very many poor alignments, as
/// an insertion and a few chance matches, and together they can outweigh leaving it unaligned.
/// </summary>
internal static class EndTrimmer
{
    /// <summary>A base speaks for the gene if it has one column this surely, and a relative has that base there.</summary>
    private const float Sure = 0.7f;

    /// <summary>An end is foreign if its other bases outnumber these by so many.</summary>
    private const int Deficit = 12;

    /// <summary>Nothing beyond a stretch in which they lead by so many is foreign: it may be an intron.</summary>
    private const int Proof = 12;

    /// <summary>How many bases are foreign, going inwards from <paramref name="outermost"/> to before the anchored base.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Count(
        ReadOnlySpan<byte> query, int outermost, int anchored, Posteriors posteriors, FamilyProfile family, ColumnLayout layout)
    {
        var (step, length) = (Math.Sign(anchored - outermost), Math.Abs(anchored - outermost));
        int sum = 0, least = 0, count = 0;
        for (var i = 0; length >= Deficit && i < length && sum - least < Proof; i++)
        {
            var at = outermost + step * i;
            var speaksForGene = posteriors.First[at] >= 0 && posteriors.Best(at) is var best && best.Probability >= Sure
                && family.Has(layout, best.Column, query[at]);
            sum += speaksForGene ? 1 : -1;
            (least, count) = sum < least ? (sum, i + 1) : (least, count);
        }

        return least <= -Deficit ? count : 0;
    }
}
