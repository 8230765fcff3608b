using System.Numerics;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Codons;

/// <summary>What a codon of one gene tends to be in a related gene. Every distribution here is over the 64 codons.</summary>
internal sealed class CodonChanges
{
    /// <summary>The shares of a relative's codons that a query has as a synonym, and as another amino acid.</summary>
    private const float SynonymShare = 0.3f, ReplacedShare = 0.08f;

    /// <summary>A replacement is this much less likely for each further base that it changes.</summary>
    private const float PerFurtherBase = 0.4f;

    /// <summary>
    /// The share of the replacements that goes to each stop codon one base away, as misread bases and pseudogenes have it.
    /// </summary>
    private const float NonsenseShare = 0.003f;

    private readonly float[] near = new float[Codon.Count * Codon.Count];
    private readonly float[] replaced = new float[Codon.Count * Codon.Count];
    private readonly float[] background = new float[Codon.Count];

    public CodonChanges(GeneticCode code)
    {
        var residues = Enumerable.Range(0, Codon.Count).Select(codon => AminoAcid.Letters.IndexOf(code[codon])).ToArray();
        var synonyms = Array.ConvertAll(residues, residue => residues.Count(other => other == residue));
        for (var codon = 0; codon < Codon.Count; codon++)
        {
            var seen = code.IsStop(codon)
                ? 0
                : Enumerable.Range(0, AminoAcid.Letters.Length).Sum(a => AminoAcid.TimesAligned(a, residues[codon]));
            background[codon] = (float)seen / synonyms[codon];
        }

        Normalise(background);
        Span<float> synonymous = stackalloc float[Codon.Count];
        for (var from = 0; from < Codon.Count; from++)
        {
            var others = replaced.AsSpan(from * Codon.Count, Codon.Count);
            for (var to = 0; to < Codon.Count; to++)
            {
                var nearness = Codon.Distance(from, to) switch { 0 or 1 => 1, 2 => PerFurtherBase, _ => PerFurtherBase * PerFurtherBase };
                synonymous[to] = code[from] == code[to] ? nearness : 0;
                others[to] = code[from] == code[to] || code.IsStop(to) ? 0
                    : code.IsStop(from) ? background[to]
                    : nearness * (float)AminoAcid.TimesAligned(residues[from], residues[to]) / synonyms[to];
            }

            Normalise(synonymous);
            Normalise(others);
            for (var to = 0; to < Codon.Count; to++)
            {
                others[to] += code.IsStop(to) && Codon.Distance(from, to) == 1 ? NonsenseShare : 0;
                var kept = from == to ? 1 - SynonymShare - ReplacedShare : 0;
                near[from * Codon.Count + to] = kept + SynonymShare * synonymous[to] + ReplacedShare * others[to];
            }
        }
    }

    /// <summary>The codons of proteins at large.</summary>
    public ReadOnlySpan<float> Background => background;

    /// <summary>Adds a multiple of one distribution to another. No lane depends on another, so the vector width does not matter.</summary>
    public static void Add(Span<float> sum, ReadOnlySpan<float> part, float weight)
    {
        for (var codon = 0; codon < Codon.Count; codon += Vector<float>.Count)
        {
            (new Vector<float>(sum[codon..]) + new Vector<float>(part[codon..]) * weight).CopyTo(sum[codon..]);
        }
    }

    /// <summary>What a query has where a relative has this codon.</summary>
    public ReadOnlySpan<float> Near(int codon) => codon == Codon.Ambiguous ? background : near.AsSpan(codon * Codon.Count, Codon.Count);

    /// <summary>The same, given that the amino acid is another.</summary>
    public ReadOnlySpan<float> Replaced(int codon) =>
        codon == Codon.Ambiguous ? background : replaced.AsSpan(codon * Codon.Count, Codon.Count);

    private static void Normalise(Span<float> weights)
    {
        var sum = 0f;
        foreach (var weight in weights)
        {
            sum += weight;
        }

        foreach (ref var weight in weights)
        {
            weight /= sum;
        }
    }
}
