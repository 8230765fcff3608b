namespace Ribomesh.Sequences;

/// <summary>One of NCBI's translation tables, of version 4.5. A codon that is a stop only at a gene's end has its amino acid.</summary>
internal sealed class GeneticCode
{
    private readonly char[] residues = new char[Codon.Count];

    /// <param name="table">As NCBI prints it, with each position's bases in the order T, C, A, G.</param>
    private GeneticCode(int number, string table, string name)
    {
        (Number, Name) = (number, name);
        ReadOnlySpan<byte> order = [Nucleotide.T, Nucleotide.C, Nucleotide.A, Nucleotide.G];
        for (var i = 0; i < Codon.Count; i++)
        {
            var codon = Codon.Of(order[i / 16], order[i / 4 % 4], order[i % 4]);
            residues[codon] = table[i];
            Stops |= table[i] == AminoAcid.Stop ? 1UL << codon : 0;
        }
    }

    public static IReadOnlyList<GeneticCode> All { get; } =
    [
        new(1, "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "standard"),
        new(2, "FFLLSSSSYY**CCWWLLLLPPPPHHQQRRRRIIMMTTTTNNKKSS**VVVVAAAADDEEGGGG", "vertebrate mitochondrial"),
        new(3, "FFLLSSSSYY**CCWWTTTTPPPPHHQQRRRRIIMMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "yeast mitochondrial"),
        new(4, "FFLLSSSSYY**CCWWLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "mould mitochondrial and Mycoplasma"),
        new(5, "FFLLSSSSYY**CCWWLLLLPPPPHHQQRRRRIIMMTTTTNNKKSSSSVVVVAAAADDEEGGGG", "invertebrate mitochondrial"),
        new(6, "FFLLSSSSYYQQCC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "ciliate nuclear"),
        new(9, "FFLLSSSSYY**CCWWLLLLPPPPHHQQRRRRIIIMTTTTNNNKSSSSVVVVAAAADDEEGGGG", "echinoderm mitochondrial"),
        new(10, "FFLLSSSSYY**CCCWLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "euplotid nuclear"),
        new(11, "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "bacterial, archaeal and plastid"),
        new(12, "FFLLSSSSYY**CC*WLLLSPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "alternative yeast nuclear"),
        new(13, "FFLLSSSSYY**CCWWLLLLPPPPHHQQRRRRIIMMTTTTNNKKSSGGVVVVAAAADDEEGGGG", "ascidian mitochondrial"),
        new(14, "FFLLSSSSYYY*CCWWLLLLPPPPHHQQRRRRIIIMTTTTNNNKSSSSVVVVAAAADDEEGGGG", "alternative flatworm mitochondrial"),
        new(15, "FFLLSSSSYY*QCC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "Blepharisma nuclear"),
        new(16, "FFLLSSSSYY*LCC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "chlorophycean mitochondrial"),
        new(21, "FFLLSSSSYY**CCWWLLLLPPPPHHQQRRRRIIMMTTTTNNNKSSSSVVVVAAAADDEEGGGG", "trematode mitochondrial"),
        new(22, "FFLLSS*SYY*LCC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "Scenedesmus obliquus mitochondrial"),
        new(23, "FF*LSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "Thraustochytrium mitochondrial"),
        new(24, "FFLLSSSSYY**CCWWLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSSKVVVVAAAADDEEGGGG", "Pterobranchia mitochondrial"),
        new(25, "FFLLSSSSYY**CCGWLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "SR1 and Gracilibacteria"),
        new(26, "FFLLSSSSYY**CC*WLLLAPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "Pachysolen tannophilus nuclear"),
        new(27, "FFLLSSSSYYQQCCWWLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "karyorelict nuclear"),
        new(28, "FFLLSSSSYYQQCCWWLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "Condylostoma nuclear"),
        new(29, "FFLLSSSSYYYYCC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "Mesodinium nuclear"),
        new(30, "FFLLSSSSYYEECC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "peritrich nuclear"),
        new(31, "FFLLSSSSYYEECCWWLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "Blastocrithidia nuclear"),
        new(32, "FFLLSSSSYY*WCC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", "Balanophoraceae plastid"),
        new(33, "FFLLSSSSYYY*CCWWLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSSKVVVVAAAADDEEGGGG", "Cephalodiscidae mitochondrial"),
    ];

    public int Number { get; }

    public string Name { get; }

    /// <summary>A bit for each stop codon.</summary>
    public ulong Stops { get; }

    /// <summary>The residue of an unambiguous codon.</summary>
    public char this[int codon] => residues[codon];

    /// <exception cref="RibomeshException">NCBI has no such table.</exception>
    public static GeneticCode Of(int number) => All.FirstOrDefault(code => code.Number == number) ?? throw new RibomeshException(
        $"there is no genetic code {number}; NCBI's tables are 1 to 6, 9 to 16 and 21 to 33, "
        + "such as 11 for bacteria and plastids, 2 for the mitochondria of vertebrates and 5 for those of invertebrates");

    public bool IsStop(int codon) => codon != Codon.Ambiguous && residues[codon] == AminoAcid.Stop;

    /// <summary>The residue that three masks stand for however their ambiguities are resolved, or else X.</summary>
    public char Translate(ReadOnlySpan<byte> masks)
    {
        if (Codon.Of(masks) is var exact and not Codon.Ambiguous)
        {
            return residues[exact];
        }

        char? shared = null;
        for (var codon = 0; codon < Codon.Count; codon++)
        {
            if (Codon.Fits(codon, masks) && (shared ??= residues[codon]) != residues[codon])
            {
                return AminoAcid.Unknown;
            }
        }

        return shared ?? AminoAcid.Unknown;
    }

    public override string ToString() => $"{Number} ({Name})";
}
