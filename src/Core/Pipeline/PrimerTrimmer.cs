using Ribomesh.Numerics;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Pipeline;

/// <summary>
/// Finds the bases between a pair of primers, on either strand. An end without its primer is left as it is. One for each thread.
/// </summary>
internal sealed class PrimerTrimmer(PrimerOptions options)
{
    private readonly PrimerFinder? forward = FinderOf(options.Forward, options), reverse = FinderOf(options.Reverse, options);
    private byte[] asRead = [], turned = [];

    /// <param name="letters">A record's residues. If one is no nucleotide, nothing is cut, so that the record is refused as it is.</param>
    public PrimerCut Find(ReadOnlySpan<byte> letters)
    {
        Buffers.Reserve(ref asRead, letters.Length);
        Buffers.Reserve(ref turned, letters.Length);
        Span<byte> one = asRead.AsSpan(0, letters.Length), other = turned.AsSpan(0, letters.Length);
        if (Nucleotide.Encode(letters, one) >= 0)
        {
            return default;
        }

        one.CopyTo(other);
        Nucleotide.ReverseComplement(other);

        // Both ways are tried from the forward primer's end, so that a read and its reverse complement are cut alike.
        var (ahead, back) = (Cut(one, other), Cut(other, one));
        return ahead.Score >= back.Score ? ahead.Cut : new PrimerCut(back.Cut.After, back.Cut.Before, back.Cut.Found);
    }

    private static PrimerFinder? FinderOf(string primer, PrimerOptions options) =>
        primer.Length == 0 ? null : new PrimerFinder(PrimerOptions.MasksOf(primer), options.MismatchesOf(primer));

    /// <summary>
    /// The cut if the forward primer is on this strand. The reverse one then reads inwards on the other, from the far end.
    /// </summary>
    private (PrimerCut Cut, int Score) Cut(ReadOnlySpan<byte> strand, ReadOnlySpan<byte> otherStrand)
    {
        var first = forward?.Find(strand, takesLast: false);
        var second = reverse?.Find(otherStrand[..^(first?.End ?? 0)], takesLast: true);
        var found = first is null ? PrimersFound.None : PrimersFound.Forward;
        found |= second is null ? PrimersFound.None : PrimersFound.Reverse;
        return (new PrimerCut(first?.End ?? 0, second?.End ?? 0, found), (first?.Score ?? 0) + (second?.Score ?? 0));
    }
}
