using System.Text;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Probes;

internal enum OligoKind
{
    /// <summary>Matches whichever strand it matches in more rows.</summary>
    Probe,
    Forward,
    Reverse,
}

/// <summary>A probe or primer. Its masks run from 5' to 3', as it is ordered.</summary>
internal sealed record Oligo(string Name, OligoKind Kind, byte[] Masks)
{
    public const int LeastLength = 6, MostLength = 200;

    /// <summary>Reads <c>SEQUENCE</c> or <c>NAME=SEQUENCE</c>. Blanks are skipped, and inosine (I) pairs with any base.</summary>
    public static Oligo Parse(string text, OligoKind kind)
    {
        var split = text.LastIndexOf('=');
        var letters = string.Concat(text[(split + 1)..].Where(letter => !char.IsWhiteSpace(letter)));
        var name = split > 0 ? text[..split] : letters;
        if (letters.Length is < LeastLength or > MostLength)
        {
            throw new RibomeshException(
                $"a probe or primer has {letters.Length} bases; give {LeastLength} to {MostLength}, as SEQUENCE or NAME=SEQUENCE");
        }

        var masks = new byte[letters.Length];
        var wrong = Nucleotide.Encode(Encoding.ASCII.GetBytes(letters.ToUpperInvariant().Replace('I', 'N')), masks);
        return wrong < 0
            ? new Oligo(name, kind, masks)
            : throw new RibomeshException($"{name} has '{letters[wrong]}' at position {wrong + 1}; write it in IUPAC nucleotide codes");
    }
}

/// <summary>What counts as a match.</summary>
/// <param name="Mismatches">The most bases that may differ.</param>
/// <param name="ExactEnd">The number of bases at the 3' end in which none may.</param>
internal readonly record struct Stringency(int Mismatches, int ExactEnd = 0)
{
    public const int MostMismatches = 5;
}
