using Ribomesh.Analysis;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Core.Tests.Analysis;

/// <summary>A gene evolved down a taxonomy of four phyla, each with four families of four genera, and three rows in each genus.</summary>
internal sealed class SimulatedGene
{
    public const int Length = 1400;

    private readonly Random dice;

    /// <param name="seed">Decides every base.</param>
    /// <param name="pace">Multiplies all distances, for a gene that evolves faster or slower than 16S rRNA.</param>
    public SimulatedGene(int seed = 1, double pace = 1)
    {
        dice = new Random(seed);
        Branch("Life", RandomBases(Length), [("P", 0.1 * pace), ("F", 0.06 * pace), ("G", 0.035 * pace)], 0.01 * pace);
    }

    /// <summary>The ancestral sequence of each taxon, by its path.</summary>
    public Dictionary<string, string> Ancestors { get; } = [];

    /// <summary>Named like "P0F1G2.1", with the lineage in the field tax_slv.</summary>
    public List<SequenceRecord> Rows { get; } = [];

    public string this[string name] => Rows.Single(row => row.Name == name).ToGappedText();

    /// <summary>
    /// Analyses a query that is given in the reference's columns; <paramref name="head"/> and tail bases count as unaligned.
    /// </summary>
    public static Findings Analyse(Analyser analyser, string row, int head = 0, int tail = 0, string? leftOutName = null)
    {
        var query = SequenceRecord.FromText("query", row);
        var placement = new Placement
        {
            Strand = Strand.Forward,
            Residues = query.Residues,
            Columns = [.. Enumerable.Range(0, query.Residues.Length).Select(query.ColumnOf)],
            NearestRow = 0,
            NearestName = "",
            Head = head,
            Tail = tail,
            AlignedPart = head..^tail,
        };
        return analyser.CreateWorker().Analyse(placement, Nucleotide.Encode(query.Residues), null, leftOutName);
    }

    public static Analyser Open(ReferenceIndex index, AnalysisOptions? options = null, params (string Role, string Path)[] attachments)
    {
        var files = attachments.ToDictionary();
        var database =
            files.TryGetValue(Attachment.SearchDatabase, out var path) ? ReferenceIndex.FromBytes(File.ReadAllBytes(path), path) : null;
        return Analyser.Open(index, options ?? new(), files, database)!;
    }

    public static ReferenceIndex IndexOf(params string[] rows) =>
        ReferenceIndex.FromRecords(rows.Select((row, i) => SequenceRecord.FromText($"r{i}", row)));

    /// <summary>The row with gaps outside a range of columns.</summary>
    public static string Window(string row, int from, int to) => row[from..to].PadLeft(to, '-').PadRight(row.Length, '-');

    public ReferenceIndex Index() => ReferenceIndex.FromRecords(Rows);

    public string RandomBases(int length) => new(dice.GetItems<char>("ACGT", length));

    public string Mutate(string bases, double rate) =>
        string.Concat(bases.Select(letter => dice.NextDouble() < rate ? "ACGT"[("ACGT".IndexOf(letter) + dice.Next(1, 4)) % 4] : letter));

    private void Branch(string path, string bases, (string Letter, double Rate)[] ranks, double rateOfRows)
    {
        Ancestors[path] = bases;
        for (var i = 0; i < (ranks.Length == 0 ? 3 : 4); i++)
        {
            if (ranks is [var rank, .. var lower])
            {
                Branch($"{path};{rank.Letter}{i}", Mutate(bases, rank.Rate), lower, rateOfRows);
                continue;
            }

            var name = $"{string.Concat(path.Split(';')[1..])}.{i}";
            Rows.Add(SequenceRecord.FromText(name, Mutate(bases, rateOfRows)) with { Fields = [new Field("tax_slv", path + ";")] });
        }
    }
}
