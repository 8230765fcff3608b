using Ribomesh.Core.Tests.Aligners.Posterior;
using Ribomesh.Sequences;

namespace Ribomesh.Core.Tests.Aligners.Codons;

/// <summary>A simulated protein-coding gene, whose members differ mostly by synonyms.</summary>
internal sealed class CodingGene
{
    public const int Codons = 150;

    /// <summary>Every fourth row has two codons here that the others lack.</summary>
    public const int Loop = 60;

    private readonly string[] senses;
    private readonly ILookup<string, string> synonyms;
    private readonly string[] ancestor;
    private readonly GeneticCode code;

    public CodingGene(Random random, int codeNumber = 11)
    {
        code = GeneticCode.Of(codeNumber);
        senses = [.. from a in "ACGT" from b in "ACGT" from c in "ACGT" where Translate($"{a}{b}{c}") != "*" select $"{a}{b}{c}"];
        synonyms = senses.ToLookup(Translate);
        ancestor = random.GetItems(senses, Codons);
        Rows = [.. Enumerable.Range(0, 16).Select(row => Member(random, hasLoop: row % 4 == 0))];
    }

    /// <summary>Aligned by codons.</summary>
    public string[] Rows { get; }

    /// <summary>A further row.</summary>
    public string Member(Random random, bool hasLoop = false) => string.Concat(ancestor.Select((codon, i) =>
        i is Loop or Loop + 1 && !hasLoop ? "---"
        : random.Next(100) switch
        {
            < 2 => senses[random.Next(senses.Length)],
            < 25 => random.GetItems(synonyms[Translate(codon)].ToArray(), 1)[0],
            _ => codon,
        }));

    /// <summary>The rows as an aligner that knows no codons leaves them: with stray columns, and gaps out of phase.</summary>
    public string[] Ragged(Random random)
    {
        var rows = Array.ConvertAll(Rows, row => row.Contains('-')
            ? Simulated.Ungap(row).Insert(3 * Loop + random.Next(-2, 3), "------")
            : row);
        for (var stray = 0; stray < 10; stray++)
        {
            var (column, owner) = (random.Next(rows[0].Length), random.Next(rows.Length));
            rows = [.. rows.Select((row, i) => row.Insert(i == owner ? column + 1 : column, "-"))];
        }

        return rows;
    }

    public string Translate(string bases) =>
        string.Concat(bases.Chunk(3).Where(codon => codon.Length == 3).Select(codon =>
            code.Translate(Array.ConvertAll(codon, letter => Nucleotide.Mask((byte)letter)))));
}
