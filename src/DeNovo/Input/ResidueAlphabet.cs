using Ribomesh.Sequences;

namespace Ribomesh.DeNovo.Input;

/// <summary>
/// Letters as codes from 0. The code <see cref="Size"/> stands for every ambiguous or rare letter, and is evidence of nothing.
/// </summary>
internal sealed class ResidueAlphabet
{
    /// <summary>In a sequence this long, protein and nucleotides cannot be taken for each other.</summary>
    private const int TellingLength = 30;

    private readonly byte[] codeOfLetter = new byte[256];

    private ResidueAlphabet(string letters)
    {
        Size = letters.Length;
        Array.Fill(codeOfLetter, (byte)Size);
        for (var code = 0; code < Size; code++)
        {
            codeOfLetter[letters[code]] = codeOfLetter[letters[code] | 0x20] = (byte)code;
        }

        if (!IsProtein)
        {
            codeOfLetter['U'] = codeOfLetter['u'] = codeOfLetter['T'];
        }
    }

    public static ResidueAlphabet Nucleotides { get; } = new("ACGT");

    public static ResidueAlphabet AminoAcids { get; } = new(AminoAcid.Letters);

    public int Size { get; }

    public bool IsProtein => Size > 4;

    /// <summary>Tells nucleotides from protein, and refuses an input that holds both.</summary>
    public static ResidueAlphabet Detect(IReadOnlyList<SequenceRecord> records)
    {
        var counts = records.Select(Letters.Of).ToList();
        var (nucleic, protein) = (counts.FindIndex(letters => letters.AreNucleotides), counts.FindIndex(letters => letters.AreProtein));
        if (nucleic >= 0 && protein >= 0)
        {
            var (one, other) = (records[protein], records[nucleic]);
            throw new RibomeshException(
                $"{one.Origin}: '{one.Name}' is protein, but '{other.Name}' ({other.Origin}) is DNA or RNA; "
                + "align each kind by itself, or say which they all are with --type");
        }

        var isMostlyPlain = counts.Sum(letters => letters.Plain) >= 0.75 * counts.Sum(letters => letters.Known);
        return protein >= 0 || (counts.Exists(letters => letters.Foreign > 0) && !isMostlyPlain) ? AminoAcids : Nucleotides;
    }

    /// <summary>Whether a record is plainly of the other alphabet.</summary>
    public bool Contradicts(SequenceRecord record) => IsProtein ? Letters.Of(record).AreNucleotides : Letters.Of(record).AreProtein;

    public byte[] Encode(byte[] letters)
    {
        var codes = new byte[letters.Length];
        for (var i = 0; i < codes.Length; i++)
        {
            codes[i] = codeOfLetter[letters[i]];
        }

        return codes;
    }

    /// <summary>Counts of A, C, G, T and U; of letters that are no nucleotide code; and of all but N and X.</summary>
    private readonly record struct Letters(long Plain, long Foreign, long Known)
    {
        public bool AreNucleotides => Known >= TellingLength && Foreign == 0 && Plain >= 0.9 * Known;

        public bool AreProtein => Foreign > 0 && Foreign >= 0.1 * Known && Plain < 0.75 * Known;

        public static Letters Of(SequenceRecord record)
        {
            long plain = 0, foreign = 0, known = 0;
            foreach (var letter in record.Residues)
            {
                var mask = Nucleotide.Mask(letter);
                if (mask != Nucleotide.Any && (letter | 0x20) != 'x')
                {
                    known++;
                    foreign += mask == 0 ? 1 : 0;
                    plain += mask != 0 && !Nucleotide.IsAmbiguous(mask) ? 1 : 0;
                }
            }

            return new Letters(plain, foreign, known);
        }
    }
}
