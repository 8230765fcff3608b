using Ribomesh.Aligners.Locating;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Extraction;

/// <summary>A gene in a piece of a record.</summary>
/// <param name="Bases">Where it is in the piece, introns included.</param>
/// <param name="Strand">How it must be turned.</param>
/// <param name="LogEValue">As in <see cref="GeneSite"/>.</param>
/// <param name="Introns">On its strand, counted from its first base.</param>
internal sealed record FoundGene(Stretch Bases, Strand Strand, double LogEValue, Stretch[] Introns)
{
    public GeneEdge FivePrime { get; init; }

    public GeneEdge ThreePrime { get; init; }

    /// <summary>As in <see cref="GeneSite"/>.</summary>
    public float Coverage { get; init; }

    /// <summary>The two ends of a gene that fills a circle can both claim the bases where they meet. Its 3' end gives them up.</summary>
    public FoundGene OnceAround(long circleLength)
    {
        var length = (int)Math.Min(Bases.Length, circleLength);
        return this with
        {
            Bases = Strand == Strand.Forward ? Bases with { End = Bases.Start + length } : Bases with { Start = Bases.End - length },
            Introns = Array.FindAll(Introns, intron => intron.End < length),
        };
    }

    /// <summary>The masks of letters. One that is no nucleotide code, such as the X of a masked repeat, is N.</summary>
    public static byte[] Masks(ReadOnlySpan<byte> letters)
    {
        var masks = Nucleotide.Encode(letters);
        masks.AsSpan().Replace((byte)0, Nucleotide.Any);
        return masks;
    }
}
