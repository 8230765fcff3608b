using System.Text;
using Ribomesh.Sequences;

namespace Ribomesh.Pipeline;

/// <summary>The primers of an amplicon, each from 5' to 3' as it is ordered, in IUPAC codes. An empty one is not looked for.</summary>
internal sealed record PrimerOptions
{
    /// <summary>A shorter primer would be found by chance, and a longer one does not fit the bits of a word.</summary>
    public const int LeastLength = 10, MostLength = 64;

    /// <summary>Unless the user says otherwise, one base in so many may differ.</summary>
    private const int BasesForOneMismatch = 7;

    public string Forward { get; init; } = "";

    public string Reverse { get; init; } = "";

    /// <summary>The most bases of a primer that may be changed, missing or added. Null goes by its length.</summary>
    public int? Mismatches { get; init; }

    /// <summary>Inosine (I) pairs with any base. A letter that is no code gives the mask 0.</summary>
    public static byte[] MasksOf(string primer) => Nucleotide.Encode(Encoding.ASCII.GetBytes(primer.ToUpperInvariant().Replace('I', 'N')));

    public int MismatchesOf(string primer) => Mismatches ?? primer.Length / BasesForOneMismatch;

    public void Validate()
    {
        if (Forward.Length + Reverse.Length == 0)
        {
            throw new RibomeshException("no primer is given; write them as FORWARD,REVERSE");
        }

        foreach (var primer in new[] { Forward, Reverse }.Where(primer => primer.Length > 0))
        {
            if (primer.Length is < LeastLength or > MostLength)
            {
                throw new RibomeshException(
                    $"a primer has {primer.Length} bases; give {LeastLength} to {MostLength}, without adapters or barcodes");
            }

            var masks = MasksOf(primer);
            if (masks.AsSpan().IndexOf((byte)0) is >= 0 and var wrong)
            {
                throw new RibomeshException(
                    $"the primer {primer} has '{primer[wrong]}' at position {wrong + 1}; write it in IUPAC nucleotide codes");
            }

            var telling = masks.Count(mask => mask != Nucleotide.Any);
            if (MismatchesOf(primer) is var allowed && (allowed < 0 || 4 * allowed > telling || telling < LeastLength))
            {
                throw new RibomeshException(
                    $"with {allowed} mismatches the primer {primer} would be found anywhere; "
                    + "allow at most a quarter of its bases other than N");
            }
        }
    }
}
