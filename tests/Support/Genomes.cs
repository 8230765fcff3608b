using Ribomesh.Formats;

namespace Ribomesh.Testing;

/// <summary>Makes up genomes that have genes of the example's reference.</summary>
internal static class Genomes
{
    public static IReadOnlyList<string> Genes { get; } =
        SequenceReader.ReadAll(Checkout.ExampleReference, new() { KeepColumns = false })[..8].ConvertAll(row => row.ToGappedText());

    public static string Noise(Random random, int length) => new(random.GetItems<char>("ACGT", length));

    /// <summary>A record with a gene after each of these numbers of random bases, and 500 more at its end.</summary>
    public static string Fasta(string header, int seed, params int[] spacers)
    {
        var random = new Random(seed);
        var bases = string.Concat(spacers.Select((spacer, i) => Noise(random, spacer) + Genes[i % Genes.Count])) + Noise(random, 500);
        return $">{header}\n{string.Concat(bases.Chunk(80).Select(line => new string(line) + "\n"))}";
    }
}
