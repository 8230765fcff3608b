using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Core.Tests.Aligners.Posterior;

/// <summary>Seeded sequences and alignments whose true columns are known.</summary>
internal static class Simulated
{
    public static string Bases(Random random, int length) => new(random.GetItems<char>("ACGT", length));

    /// <summary>A gapped row with about this share of free columns.</summary>
    public static string Row(Random random, int width, double gaps) =>
        string.Concat(Enumerable.Range(0, width).Select(_ => random.NextDouble() < gaps ? '-' : "ACGT"[random.Next(4)]));

    /// <summary>Substitutes bases, and at a tenth of that rate deletes them or fills gaps.</summary>
    public static string Mutate(Random random, string row, double rate) => string.Concat(row.Select(letter =>
        random.NextDouble() >= rate ? letter
        : random.Next(10) == 0 ? (letter == '-' ? "ACGT"[random.Next(4)] : '-')
        : letter == '-' ? '-' : "ACGT"[random.Next(4)]));

    /// <summary>Each row descends from an earlier one.</summary>
    public static List<string> Family(Random random, int rows, int width, double rate)
    {
        List<string> family = [Row(random, width, 0.3)];
        while (family.Count < rows)
        {
            family.Add(Mutate(random, family[random.Next(family.Count)], rate));
        }

        return family;
    }

    /// <summary>Rows of every awkward kind: partial, empty, ambiguous, and unrelated to each other.</summary>
    public static List<string> Awkward(Random random)
    {
        var width = random.Next(30, 400);
        var rows = Family(random, random.Next(1, 40), width, random.NextDouble() * 0.4);
        return [rows[0], .. rows.Skip(1).Select(row => random.Next(6) switch
        {
            0 => new string('-', width),
            1 or 2 when (random.Next(width), random.Next(width)) is var (a, b) => Keep(row, Math.Min(a, b), Math.Max(a, b)),
            3 => string.Concat(row.Select(letter => letter != '-' && random.Next(15) == 0 ? "NRYKMSWBDHV"[random.Next(11)] : letter)),
            4 => Row(random, width, random.NextDouble()),
            _ => row,
        })];
    }

    public static string Keep(string row, int from, int to) => row[from..to].PadLeft(to, '-').PadRight(row.Length, '-');

    public static string ReverseComplement(string row) => string.Concat(row.Reverse().Select(letter => "TGCA-"["ACGT-".IndexOf(letter)]));

    public static string Ungap(string row) => row.Replace("-", "", StringComparison.Ordinal);

    public static IEnumerable<SequenceRecord> Records(IEnumerable<string> rows) =>
        rows.Select((row, i) => SequenceRecord.FromText($"r{i}", row));

    public static ReferenceIndex Index(params IEnumerable<string> rows) => ReferenceIndex.FromRecords(Records(rows));

    public static byte[] Masks(string row) => Nucleotide.Encode(SequenceRecord.FromText("", row).Residues);

    public static int[] Columns(string row) => [.. Enumerable.Range(0, row.Length).Where(column => row[column] != '-')];
}
