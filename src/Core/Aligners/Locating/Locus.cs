using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Locating;

internal enum StrandChoice
{
    Both,
    Forward,

    /// <summary>Also reversed without complementing, and complemented without reversing.</summary>
    All,
}

/// <summary>The positions from <c>Start</c> up to <c>End</c>.</summary>
internal readonly record struct Stretch(int Start, int End)
{
    public int Length => End - Start;

    public Range Range => Start..End;

    /// <summary>The same bases in a record of this length that is turned to a strand, or back from it.</summary>
    public Stretch Turned(Strand strand, int length) =>
        strand is Strand.Reverse or Strand.ReversedOnly ? new(length - End, length - Start) : this;

    public Stretch Widened(int margin, Stretch limits) => new(Math.Max(limits.Start, Start - margin), Math.Min(limits.End, End + margin));

    /// <summary>The parts that none of the others covers, in order.</summary>
    public List<Stretch> Without(IEnumerable<Stretch> others)
    {
        List<Stretch> parts = [];
        var reached = Start;
        foreach (var other in others.OrderBy(other => other.Start))
        {
            parts.Add(new Stretch(reached, Math.Min(other.Start, End)));
            reached = Math.Max(reached, other.End);
        }

        parts.Add(new Stretch(reached, End));
        return parts.FindAll(part => part.Length > 0);
    }
}

/// <summary>One copy of the gene in a record.</summary>
/// <param name="Bases">Where it is in the record as it came, introns included.</param>
/// <param name="Strand">How the record must be turned for it.</param>
/// <param name="LogEValue">
/// The natural logarithm of the number of equally good loci that random DNA of the record's length would have. It is calibrated for each
/// reference, so it also ranks the loci that different references find in one record.
/// </param>
internal readonly record struct Locus(Stretch Bases, Strand Strand, double LogEValue)
{
    /// <summary>The first of its bases whose place in the reference is sure.</summary>
    public Landmark First { get; init; }

    /// <summary>The last of them.</summary>
    public Landmark Last { get; init; }

    /// <summary>On its strand, counted from its first base. See <see cref="ExonJoiner.ListsEveryIntron"/>.</summary>
    public Stretch[] Introns { get; init; } = [];
}

/// <summary>A base, counted in the whole record as turned to the gene's strand, and the slot that it matches.</summary>
internal readonly record struct Landmark(int Base, int Slot);

internal static class Strands
{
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

    /// <summary>The strands to try are the first so many members of <see cref="Strand"/>.</summary>
    public static int Count(StrandChoice choice) => choice switch
    {
        StrandChoice.Forward => 1,
        StrandChoice.Both => 2,
        _ => 4,
    };
}
