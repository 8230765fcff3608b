using System.Text;
using System.Text.RegularExpressions;
using Ribomesh.Core.Tests.Aligners.Posterior;
using Ribomesh.Pipeline;
using Ribomesh.Results;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Aligners.Codons;

public sealed class CodonAlignerTests : IDisposable
{
    private static readonly CodingGene Gene = new(new Random(1));

    private readonly List<IDisposable> opened = [];
    private readonly RecordProcessor processor;

    public CodonAlignerTests() => processor = Open(Gene.Rows);

    public void Dispose() => opened.ForEach(item => item.Dispose());

    [Fact]
    public void An_intact_read_is_translated_from_its_first_whole_codon_in_any_reference()
    {
        var ragged = Open(Gene.Ragged(new Random(2)));
        Seeds.Each(40, random =>
        {
            var start = random.Next(200);
            var read = Simulated.Ungap(Gene.Member(random, hasLoop: random.Next(2) == 0)).Substring(start, random.Next(120, 240));

            Assert.All([Align(read), Align(read, ragged)], placement =>
            {
                Assert.Equal(Gene.Translate(read[((300 - start) % 3)..]), Protein(placement));
                Assert.Empty(placement.Translation!.Frameshifts);
                Assert.Equal(read, Encoding.ASCII.GetString(placement.Residues));
            });
        });
    }

    [Fact]
    public void A_gap_is_whole_codons_in_phase_wherever_its_bases_were_taken() => Seeds.Each(30, random =>
    {
        var placement = Align(Bases(random).Remove(random.Next(30, 400), 3 * random.Next(1, 4)));

        Assert.Matches("^([ACGT]{3}|---)+$", Row(placement));
        Assert.Empty(placement.Translation!.Frameshifts);
    });

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(-1)]
    [InlineData(-2)]
    public void A_frameshift_is_found_and_mended(int change) => Seeds.Each(25, random =>
    {
        var (row, at) = (Gene.Member(random), random.Next(200, 420));
        var bases = Simulated.Ungap(row);

        var placement = Align(change > 0 ? bases.Insert(at, Simulated.Bases(random, change)) : bases.Remove(at, -change));

        var found = Assert.Single(placement.Translation!.Frameshifts);
        Assert.Equal(change, found.Change);
        Assert.InRange(found.Position, at - 9, at + 9);
        Assert.Equal(Math.Max(change, 0), placement.Removed.Sum(run => run.Letters.Length));
        Assert.Single(Protein(placement), char.IsLower);
        Assert.InRange(Gene.Translate(bases).Zip(Protein(placement).ToUpperInvariant()).Count(pair => pair.First != pair.Second), 0, 2);
        Assert.InRange(row.Zip(Row(placement)).Count(pair => pair.First != pair.Second), 0, 8);
    });

    [Fact]
    public void Inserted_codons_are_no_frameshift_and_are_listed_if_they_have_no_column()
    {
        var bases = Bases(new Random(1)).Insert(330, "TGGTGT");

        var placement = Align(bases);

        Assert.Empty(placement.Translation!.Frameshifts);
        Assert.Equal([new RemovedBases(330, "TGGTGT")], placement.Removed);
        Assert.Equal([new RemovedBases(110, "WC")], placement.Translation.Removed);
    }

    [Fact]
    public void An_inserted_codon_pushes_a_neighbour_into_a_free_column()
    {
        var bases = Bases(new Random(1)).Insert(3 * (CodingGene.Loop - 1), "TGG");

        var placement = Align(bases);

        Assert.Equal(Gene.Translate(bases), Protein(placement));
        Assert.Matches("^([ACGT]{3}|---)+$", Row(placement));
        Assert.Empty(placement.Removed);
    }

    [Fact]
    public void A_stop_is_counted_unless_it_ends_a_complete_gene()
    {
        var complete = Open(Array.ConvertAll(Gene.Rows, row => row + "TAA"));
        var bases = Bases(new Random(1)) + "TGA";

        Assert.Empty(Align(bases, complete).Translation!.Stops);
        Assert.EndsWith("*", Protein(Align(bases, complete)));
        Assert.Equal([90], Align(bases.Remove(90, 3).Insert(90, "TAG"), complete).Translation!.Stops);
    }

    [Fact]
    public void An_intron_is_neither_a_frameshift_nor_translated() => Seeds.Each(6, random =>
    {
        var bases = Bases(random);

        var protein = Align(bases.Insert(random.Next(210, 300), Simulated.Bases(random, random.Next(200, 500)))).Translation!;

        Assert.Equal((1, 0, 0), (protein.Introns, protein.Frameshifts.Length, protein.Stops.Length));
        Assert.Equal(bases.Length / 3, protein.Residues.Length);
    });

    [Fact]
    public void Strand_flanks_and_earlier_queries_change_nothing() => Seeds.Each(4, random =>
    {
        var bases = Bases(random).Remove(random.Next(50, 400), 1);
        var alone = Align(bases, Open(Gene.Rows));

        var flanked = Align(Simulated.ReverseComplement(Simulated.Bases(random, 80) + bases + Simulated.Bases(random, 50)));

        Assert.Equal(Row(alone), Row(flanked));
        Assert.Equal(Protein(alone), Protein(flanked));
    });

    [Fact]
    public void Whatever_is_done_to_a_gene_no_base_is_lost_and_columns_increase()
    {
        var ragged = Open(Gene.Ragged(new Random(3)));
        Seeds.Each(150, random =>
        {
            var bases = Bases(random)[random.Next(100)..^random.Next(100)];
            for (var edits = random.Next(12); edits > 0; edits--)
            {
                var at = random.Next(bases.Length - 12);
                bases = bases.Remove(at, random.Next(12)).Insert(at, new string(random.GetItems<char>("ACGTACGTNR", random.Next(20))));
            }

            if ((random.Next(2) == 0 ? processor : ragged).Process(SequenceRecord.FromText("q", bases)).Placement is { } placement)
            {
                var letters = placement.Removed.Aggregate(
                    Encoding.ASCII.GetString(placement.Residues), (all, run) => all.Insert(run.Position, run.Letters));
                Assert.Equal(bases, letters);
                Assert.Equal(placement.Columns.Distinct().Order(), placement.Columns);
                Assert.Equal(placement.Translation!.Columns.Distinct().Order(), placement.Translation.Columns);
            }
        });
    }

    [Fact]
    public void A_prealigned_row_keeps_its_columns_and_is_translated()
    {
        var row = Regex.Replace(Gene.Member(new Random(1)), "(?<=^.{100}).", "-");

        var placement = Align(row, Open(Gene.Rows, new AlignOptions { Prealigned = true }));

        Assert.Equal(row, Row(placement));
        Assert.Equal(-1, Assert.Single(placement.Translation!.Frameshifts).Change);
    }

    private static string Bases(Random random) => Simulated.Ungap(Gene.Member(random));

    private static string Protein(Placement placement) => Encoding.ASCII.GetString(placement.Translation!.Residues);

    private static string Row(Placement placement)
    {
        var row = new string('-', 3 * CodingGene.Codons).ToCharArray();
        for (var i = 0; i < placement.Columns.Length; i++)
        {
            row[placement.Columns[i]] = (char)placement.Residues[i];
        }

        return new string(row);
    }

    private Placement Align(string bases, RecordProcessor? other = null) =>
        (other ?? processor).Process(SequenceRecord.FromText("q", bases)).Placement!;

    private RecordProcessor Open(string[] rows, AlignOptions? options = null)
    {
        var index = Simulated.Index(rows);
        var pipeline = new AlignPipeline(index, (options ?? new AlignOptions()) with { GeneticCode = 11 });
        opened.AddRange([pipeline, index]);
        return pipeline.CreateProcessor();
    }
}
