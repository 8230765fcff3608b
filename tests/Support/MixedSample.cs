namespace Ribomesh.Testing;

/// <summary>Three simulated genes, of which "euk" and "bac" are related, and a sample with them alone, together and not at all.</summary>
internal static class MixedSample
{
    private const int Rows = 12;

    /// <summary>Far from the seeds of tests, whose random spacers would otherwise be these very genes.</summary>
    private const int Seed = 1000;

    private static readonly Dictionary<string, string> Ancestors = MakeAncestors();

    /// <summary>In ordinal order.</summary>
    public static string[] Names { get; } = ["5S", "bac", "euk"];

    public static string Bases(Random random, int length) => random.GetString("ACGT", length);

    /// <summary>A gene that is in no reference.</summary>
    public static string Gene(string name, Random random) => Mutate(Ancestors[name], 0.04, random);

    public static string ReverseComplement(string bases) => string.Concat(bases.Reverse().Select(letter => "TGCA"["ACGT".IndexOf(letter)]));

    /// <summary>Every tenth column is free.</summary>
    public static IEnumerable<(string Name, string Row)> RowsOf(string name)
    {
        var random = new Random(Seed + 1 + Array.IndexOf(Names, name));
        return [.. Enumerable.Range(0, Rows).Select(i => ($"{name}{i}", WithGaps(Gene(name, random))))];

        static string WithGaps(string gene) => string.Join('-', gene.Chunk(9).Select(bases => new string(bases)));
    }

    /// <summary>The records of mix.fasta, each with the references that should get it.</summary>
    public static List<(string Name, string Bases, string[] References)> Queries()
    {
        var random = new Random(11);
        List<(string, string, string[])> queries = [("noise", Bases(random, 300), []), ("empty", "", [])];
        for (var i = 0; i < 12; i++)
        {
            var name = Names[i % Names.Length];
            var gene = Gene(name, random);
            var part = i < 6 ? gene : gene[..Math.Min(gene.Length, 200)];
            queries.Add(($"q{i}", i % 2 == 0 ? part : ReverseComplement(part), [name]));
        }

        queries.Insert(5, ("operon", Gene("bac", random) + Bases(random, 150) + Gene("5S", random), ["bac", "5S"]));
        return queries;
    }

    public static string Fasta(IEnumerable<(string Name, string Text)> records) =>
        string.Concat(records.Select(record => $">{record.Name}\n{record.Text}\n"));

    /// <summary>Writes mix.fasta, and NAME.fasta and NAME.tax of each reference.</summary>
    public static void WriteTo(Scratch scratch)
    {
        scratch.Write("mix.fasta", Fasta(Queries().Select(query => (query.Name, query.Bases))));
        foreach (var name in Names)
        {
            scratch.Write($"{name}.fasta", Fasta(RowsOf(name)));
            scratch.Write($"{name}.tax", string.Concat(RowsOf(name).Select((row, i) => $"{row.Name}\tOf_{name};Group{i % 2};\n")));
        }
    }

    private static string Mutate(string bases, double rate, Random random) =>
        string.Concat(bases.Select(letter => random.NextDouble() < rate ? "ACGT"[random.Next(4)] : letter));

    private static Dictionary<string, string> MakeAncestors()
    {
        var random = new Random(Seed);
        var bacterial = Bases(random, 500);
        return new() { ["5S"] = Bases(random, 120), ["bac"] = bacterial, ["euk"] = Mutate(bacterial, 0.25, random) + Bases(random, 60) };
    }
}
