using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Core.Tests.Aligners.Published;

/// <summary>Small alignments of related rows, and queries derived from them.</summary>
internal static class RandomFamily
{
    public static string Bases(Random random, int length) => new(random.GetItems("ACGT".AsSpan(), length));

    /// <summary>Rows that differ from one ancestor by substitutions and gaps, and that all leave the same spare columns empty.</summary>
    public static string[] Rows(Random random, int count, int width, double change, double spare = 0.2)
    {
        var ancestor = Bases(random, width).Select((letter, column) => column > 0 && random.NextDouble() < spare ? '-' : letter).ToArray();
        return [.. Enumerable.Range(0, count).Select(_ => string.Concat(ancestor.Select(Descendant)))];

        char Descendant(char letter, int column) =>
            letter == '-' || column == 0 || random.NextDouble() >= change ? letter : "ACGTACGTN--"[random.Next(11)];
    }

    /// <summary>A row's bases with substitutions, deletions, and insertions of up to the given length.</summary>
    public static string Mutate(Random random, string row, int longestInsertion) => string.Concat(
        from letter in row.Replace("-", "")
        select random.Next(40) switch
        {
            0 => Bases(random, 1),
            1 => "",
            2 => letter + Bases(random, random.Next(1, longestInsertion + 1)),
            _ => $"{letter}",
        });

    public static SequenceRecord[] Records(params string[] rows) => [.. rows.Select((row, i) => SequenceRecord.FromText($"r{i}", row))];

    public static ReferenceIndex Index(params string[] rows) => ReferenceIndex.FromRecords(Records(rows));

    public static byte[] Masks(string bases) => Nucleotide.Encode(SequenceRecord.FromText("", bases).Residues);
}
