using Ribomesh.Aligners.Locating;
using Ribomesh.Sequences;

namespace Ribomesh.Extraction;

/// <summary>What runs of Ns mean for a gene. They match anything, so the locator alone would let a gene run on through them.</summary>
internal static class UnknownBases
{
    /// <summary>
    /// From this length a run is a gap of a scaffold, whose two sides need not be of one copy of the gene. INSDC writes a gap of unknown
    /// length as 100 Ns.
    /// </summary>
    public const int ShortestGap = 100;

    /// <summary>A run among this many bases at a gene's end is what ends it.</summary>
    public const int Glance = GeneEnds.ShortEnd + ShortestRun;

    private const int ShortestRun = 10;

    private static readonly byte[] Run = [.. Enumerable.Repeat(Nucleotide.Any, ShortestRun)];

    /// <summary>The stretches between gaps.</summary>
    public static List<Stretch> Contigs(ReadOnlySpan<byte> codes)
    {
        List<Stretch> contigs = [];
        var (start, at) = (0, 0);
        while (codes[at..].IndexOf(BaseCodes.Unknown) is >= 0 and var skipped)
        {
            at += skipped;
            var run = codes[at..].IndexOfAnyExcept(BaseCodes.Unknown) is >= 0 and var length ? length : codes.Length - at;
            if (run >= ShortestGap)
            {
                contigs.Add(new Stretch(start, at));
                start = at + run;
            }

            at += run;
        }

        contigs.Add(new Stretch(start, codes.Length));
        return contigs;
    }

    public static bool HasRun(ReadOnlySpan<byte> masks) => masks.IndexOf(Run) >= 0;

    /// <summary>
    /// A locus on the forward strand without the Ns at its ends, and without the few bases beyond a run there. An insertion that is
    /// mostly Ns is no intron.
    /// </summary>
    public static Locus Trim(Locus locus, byte[] masks)
    {
        var (start, end) = locus.Bases;
        start += Math.Max(0, masks.AsSpan(start..Math.Min(end, start + Glance)).IndexOf(Run));
        while (start < end && masks[start] == Nucleotide.Any)
        {
            start++;
        }

        var tail = Math.Max(start, end - Glance);
        end = masks.AsSpan(tail..end).IndexOf(Run) is >= 0 and var run ? tail + run : end;
        while (start < end && masks[end - 1] == Nucleotide.Any)
        {
            end--;
        }

        var introns = locus.Introns.Select(intron => new Stretch(locus.Bases.Start + intron.Start, locus.Bases.Start + intron.End))
            .Where(intron => intron.Start > start && intron.End < end)
            .Where(intron => 2 * masks.AsSpan(intron.Range).Count(Nucleotide.Any) < intron.Length);
        return locus with
        {
            Bases = new Stretch(start, end),
            Introns = [.. introns.Select(intron => new Stretch(intron.Start - start, intron.End - start))],
        };
    }
}
