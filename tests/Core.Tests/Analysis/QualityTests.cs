using System.Text;
using System.Text.RegularExpressions;
using Ribomesh.Analysis;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;
using Ribomesh.Testing;
using static Ribomesh.Core.Tests.Analysis.SimulatedGene;

namespace Ribomesh.Core.Tests.Analysis;

public class QualityTests
{
    [Fact]
    public void Composition_is_that_of_a_naive_count_at_every_length()
    {
        var dice = new Random(1);
        for (var trial = 0; trial < 2000; trial++)
        {
            var text = new string(dice.GetItems<char>(trial % 2 == 0 ? "AAAAAAAACN" : "ACGTTTTTNNNNR", trial % 150));
            var runs = Regex.Matches(text, @"([ACGT])\1{4,}");
            var expected =
                new Composition(text.Length, text.Count(letter => letter is 'N' or 'R'), runs.Sum(run => run.Length - 4), runs.Count);
            Assert.Equal(expected, Composition.Of(Masks(text)));
        }
    }

    [Fact]
    public void Measures_are_confined_to_the_aligned_part_and_the_gene()
    {
        var body = "N" + "AAAAAA" + string.Concat(Enumerable.Repeat("CGT", 64)) + "A";
        var row = "NNNNNGGGGGGGG" + body + "TTTTTTTT";
        using var index = IndexOf(row);
        var analyser = Open(index, new() { Quality = new() { GeneFirstColumn = 23, GeneLastColumn = 220 } });
        var expected = new QualityMeasures
        {
            GeneBases = 190,
            AmbiguityPercent = 0.5f,
            HomopolymerPercent = 1,
            HomopolymerEvents = 1,
            SequenceQuality = 62.5f,
        };
        Assert.Equal(expected, Analyse(analyser, row, head: 13, tail: 8).Quality);
    }

    [Theory]
    [InlineData("GAGCAAAAGUUC", 100.0)]
    [InlineData("GAGGAAAAGGGC", 62.5)]
    [InlineData("ACCUAAAAUUCA", 0.0)]
    [InlineData("G-GCAAAAGCUC", 75.0)]
    [InlineData("G-GCAAAAGC-C", 100.0)]
    [InlineData("NAGCAAAAGCUC", 100.0)]
    [InlineData("--GCAAAAGCAA", 100.0)]
    [InlineData("GAGCAAAA----", null)]
    public void The_pair_score_covers_the_pairs_within_the_row(string row, double? expected)
    {
        var hairpin = new AlignmentAnnotations { PairedColumn = [11, 10, 9, 8, -1, -1, -1, -1, 3, 2, 1, 0] };
        using var index = ReferenceIndex.FromRecords([SequenceRecord.FromText("r", "GAGCAAAAGCUC")], hairpin);
        var analyser = Open(index, new() { Quality = new() });
        Assert.Equal(expected, Analyse(analyser, row).Quality!.PairScore);
    }

    [Fact]
    public void A_vector_is_found_on_both_strands_across_its_origin_and_despite_errors()
    {
        var gene = new SimulatedGene();
        var plasmid = gene.RandomBases(1000) + new string('A', 40) + gene.RandomBases(1000);
        var screen = new VectorScreen([Masks(plasmid)]);
        var turned = Masks(plasmid[200..260]);
        Nucleotide.ReverseComplement(turned);
        Assert.Equal(60, screen.CountMatches(turned));
        Assert.Equal(24, screen.CountMatches(Masks(plasmid[^12..] + plasmid[..12])));
        Assert.Equal(61, screen.CountMatches(Masks(plasmid[200..215] + "N" + plasmid[216..261])));
        Assert.Equal(79, screen.CountMatches(Masks(plasmid[200..240] + plasmid[241..280])));
        Assert.Equal(0, screen.CountMatches(Masks(gene.RandomBases(5000))));
        Assert.Equal(0, screen.CountMatches(Masks(new string('A', 60))));
    }

    [Fact]
    public void Only_the_unaligned_ends_count_as_vector()
    {
        var gene = new SimulatedGene();
        var (plasmid, body) = (gene.RandomBases(500), gene.RandomBases(200));
        var row = plasmid[100..130] + body + plasmid[300..320];
        using var scratch = new Scratch();
        using var index = IndexOf(row);
        var vectors = scratch.Write("vectors.fasta", $">plasmid\n{plasmid}\n>clone\n{body}\n");
        var analyser = Open(index, new() { Quality = new() }, (Attachment.Vectors, vectors));
        Assert.Equal(25, Analyse(analyser, row, head: 30, tail: 20).Quality!.VectorPercent);
        Assert.Equal(0, Analyse(analyser, row).Quality!.VectorPercent);
    }

    [Theory]
    [InlineData("")]
    [InlineData(">protein\nMEEPQSDPSV\n")]
    public void A_file_without_vectors_is_refused_by_name(string text)
    {
        using var scratch = new Scratch();
        Assert.Contains(
            "vectors.fasta", Assert.Throws<RibomeshException>(() => VectorScreen.Read(scratch.Write("vectors.fasta", text))).Message);
    }

    [Fact]
    public void Differences_are_an_anomaly_only_where_they_cluster()
    {
        var gene = new SimulatedGene();
        using var index = gene.Index();
        var analyser = Open(index, new() { Quality = new() });
        var row = gene["P0F0G0.0"];
        float? Score(string query) => Analyse(analyser, query).Quality!.PintailQuality;
        Assert.Equal(100, Score(row));
        Assert.Equal(100, Score(gene.Mutate(row, 0.08)));
        Assert.Equal(0, Score(row[..600] + gene.Mutate(row[600..900], 0.37) + row[900..]));
        Assert.Null(Score(Window(row, 500, 750)));
    }

    [Theory]
    [InlineData("P0F0G1.1", 700, 0, Length)]
    [InlineData("P0F3G0.0", 250, 0, Length)]
    [InlineData("P3F2G1.2", 1200, 0, Length)]
    [InlineData("P0F1G0.0", 620, 500, 750)]
    public void A_chimera_gets_its_parents_and_its_breakpoint(string right, int cut, int from, int to)
    {
        var gene = new SimulatedGene();
        using var index = gene.Index();
        var analyser = Open(index, new() { Quality = new() });
        var chimera = Analyse(analyser, Window(gene["P0F0G0.0"][..cut] + gene[right][cut..], from, to), head: 5).Chimera;
        Assert.NotNull(chimera);
        Assert.Equal(gene["P0F0G0.0"][(from + 5)..(cut - 30)], gene[chimera.LeftParent][(from + 5)..(cut - 30)]);
        Assert.Equal(gene[right][(cut + 30)..to], gene[chimera.RightParent][(cut + 30)..to]);
        Assert.InRange(chimera.BreakpointColumn, cut - 30, cut + 30);
        Assert.Equal(chimera.BreakpointColumn - from, chimera.Breakpoint);
    }

    [Fact]
    public void New_members_of_any_taxon_are_no_chimeras()
    {
        var gene = new SimulatedGene();
        using var index = gene.Index();
        var analyser = Open(index, new() { Quality = new() });
        Assert.All(gene.Ancestors.Values, ancestor => Assert.Null(Analyse(analyser, gene.Mutate(ancestor, 0.03)).Chimera));
    }

    [Fact]
    public void A_query_of_ambiguous_bases_or_without_an_aligned_part_is_graded_without_a_fault()
    {
        var gene = new SimulatedGene();
        using var index = gene.Index();
        var analyser = Open(index, new() { Quality = new(), Search = new() });
        var unknown = Analyse(analyser, new string('N', Length));
        Assert.Equal((100, 0, ""), (unknown.Quality!.AmbiguityPercent, unknown.Quality.SequenceQuality, unknown.Taxonomy!.Path));
        Assert.Equal(0, Analyse(analyser, Window(gene["P0F0G0.0"], 10, 30), head: 20).Quality!.GeneBases);
    }

    private static byte[] Masks(string bases) => Nucleotide.Encode(Encoding.ASCII.GetBytes(bases));
}
