using System.Runtime.CompilerServices;
using Ribomesh.Sequences;

namespace Ribomesh.Pipeline;

/// <summary>Where a primer lies in a read.</summary>
/// <param name="End">The position after its 3' end, from 0.</param>
/// <param name="Score">Its bases that match, less those that do not.</param>
internal readonly record struct PrimerSite(int End, int Score);

/// <summary>Finds one primer on one strand of a read, with changed, missing and added bases, by Myers' bit-vector algorithm.</summary>
internal sealed class PrimerFinder
{
    /// <summary>A read may begin within the primer. It then needs this many of the primer's last bases, all matching.</summary>
    private const int LeastOverlap = 9;

    private readonly byte[] primer;
    private readonly int mostErrors;

    /// <summary>For the mask of a read's base, the primer's positions that allow every base that it could be.</summary>
    private readonly ulong[] matching = new ulong[Nucleotide.Any + 1];

    public PrimerFinder(byte[] primer, int mostErrors)
    {
        (this.primer, this.mostErrors) = (primer, mostErrors);
        for (var mask = 1; mask <= Nucleotide.Any; mask++)
        {
            for (var i = 0; i < primer.Length; i++)
            {
                matching[mask] |= (mask & ~primer[i]) == 0 ? 1UL << i : 0;
            }
        }
    }

    /// <summary>The site with the fewest errors; null if there is none.</summary>
    /// <param name="read">Base masks.</param>
    /// <param name="takesLast">Of equally good sites, as in a concatemer, takes the last instead of the first.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public PrimerSite? Find(ReadOnlySpan<byte> read, bool takesLast)
    {
        // Bit i of rises and falls: the edit distance of the primer's first i + 1 bases is one more, or one less, than that of its first i.
        ulong rises = ulong.MaxValue, falls = 0, last = 1UL << primer.Length - 1;
        var errors = primer.Length;
        var (best, leastCost) = (-1, int.MaxValue);
        for (var at = 0; at < read.Length; at++)
        {
            var equal = matching[read[at]];
            var vertical = equal | falls;
            var horizontal = ((equal & rises) + rises ^ rises) | equal;
            var (grows, shrinks) = (falls | ~(horizontal | rises), rises & horizontal);
            errors += ((grows & last) != 0 ? 1 : 0) - ((shrinks & last) != 0 ? 1 : 0);
            (rises, falls) = (shrinks << 1 | ~(vertical | grows << 1), grows << 1 & vertical);
            if (errors <= mostErrors)
            {
                // A changed last base could as well be a missing one. Changes are the commoner, so a site without gaps wins a tie.
                var cost = 2 * errors + (at + 1 >= primer.Length && Mismatches(read[..(at + 1)], primer.Length) == errors ? 0 : 1);
                (best, leastCost) = cost < leastCost || (takesLast && cost == leastCost) ? (at + 1, cost) : (best, leastCost);
            }
        }

        return best >= 0 ? new PrimerSite(best, primer.Length - 2 * (leastCost / 2)) : CutShort(read);
    }

    private PrimerSite? CutShort(ReadOnlySpan<byte> read)
    {
        for (var length = Math.Min(primer.Length - 1, read.Length); length >= LeastOverlap; length--)
        {
            if (Mismatches(read[..length], length) == 0)
            {
                return new PrimerSite(length, length);
            }
        }

        return null;
    }

    /// <summary>Among the last bases of the primer and of the text, as they stand.</summary>
    private int Mismatches(ReadOnlySpan<byte> text, int length)
    {
        var count = 0;
        for (var i = 1; i <= length; i++)
        {
            count += (text[^i] & ~primer[^i]) == 0 ? 0 : 1;
        }

        return count;
    }
}
