using Ribomesh.Analysis;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;
using Ribomesh.Tools.Evaluation;
using static Ribomesh.Core.Tests.Analysis.SimulatedGene;

namespace Ribomesh.Core.Tests.Analysis;

public class ClassificationTests
{
    [Theory]
    [InlineData(0.4, 0, Length)]
    [InlineData(1, 0, Length)]
    [InlineData(2, 0, Length)]
    [InlineData(1, 500, 900)]
    public void The_answer_ends_above_the_rank_at_which_the_query_is_new_however_fast_the_gene_evolves(double pace, int from, int to)
    {
        var gene = new SimulatedGene(pace: pace);
        using var index = gene.Index();
        var analyser = Open(index);
        string Classify(string ancestor, double rate) =>
            Analyse(analyser, Window(gene.Mutate(gene.Ancestors[ancestor], rate * pace), from, to)).Taxonomy!.Path;

        Assert.Equal("Life;P1;F2;G3", Classify("Life;P1;F2;G3", 0.01));
        Assert.Equal("Life;P1;F2", Classify("Life;P1;F2", 0.045));
        Assert.Equal("Life;P1", Classify("Life;P1", 0.105));
    }

    [Fact]
    public void The_rank_at_which_a_query_is_new_is_named()
    {
        var gene = new SimulatedGene();
        using var index = gene.Index();
        var analyser = Open(index);
        string? NovelRank(string ancestor, double rate) =>
            Analyse(analyser, gene.Mutate(gene.Ancestors[ancestor], rate)).Taxonomy!.NovelRank;

        Assert.Null(NovelRank("Life;P1;F2;G3", 0.01));
        Assert.Equal(("4", "3", "2"), (NovelRank("Life;P1;F2", 0.045), NovelRank("Life;P1", 0.105), NovelRank("Life", 0.2)));
    }

    [Fact]
    public void An_evaluation_finds_a_clean_taxonomy_right_and_scrambled_genera_not()
    {
        var gene = new SimulatedGene();
        using var index = gene.Index();
        var clean = TaxonomyEvaluation.Of(index, RowTaxonomy.Find(index)!, (500, 899), null).Ranks[^1];
        using var scrambled = ReferenceIndex.FromRecords(gene.Rows.Select((row, i) =>
            row with { Fields = [new Field("tax_slv", $"{row.Fields[0].Value[..^3]}G{i % 4}")] }));

        Assert.Equal((192, 0.0), (clean.Rows, clean.Wrong));
        Assert.InRange(clean.Right!.Value, 0.9, 1);
        Assert.InRange(clean.FalselyNamed!.Value, 0, 0.1);
        Assert.InRange(TaxonomyEvaluation.Of(scrambled, RowTaxonomy.Find(scrambled)!, (500, 899), null).Ranks[^1].Right!.Value, 0, 0.1);
    }

    [Fact]
    public void A_query_far_from_a_taxon_without_sisters_does_not_get_its_name()
    {
        var gene = new SimulatedGene();
        gene.Rows.RemoveAll(row => row.Name.StartsWith("P3", StringComparison.Ordinal) && row.Name != "P3F0G0.0");
        using var index = gene.Index();
        var analyser = Open(index);
        Assert.Equal("Life;P3;F0;G0", Analyse(analyser, gene.Mutate(gene["P3F0G0.0"], 0.02)).Taxonomy!.Path);
        Assert.Equal("Life;P3;F0", Analyse(analyser, gene.Mutate(gene["P3F0G0.0"], 0.09)).Taxonomy!.Path);
        Assert.Equal("", Analyse(analyser, gene.RandomBases(Length)).Taxonomy!.Path);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void With_no_distance_to_measure_only_a_near_query_gets_the_one_lineage(int copies)
    {
        var gene = new SimulatedGene();
        var (only, letters) = (gene.Rows[0], gene[gene.Rows[0].Name]);
        gene.Rows.Clear();
        gene.Rows.AddRange(Enumerable.Repeat(only, copies));
        using var index = gene.Index();
        var analyser = Open(index);
        Assert.Equal("Life;P0;F0;G0", Analyse(analyser, gene.Mutate(letters, 0.01)).Taxonomy!.Path);
        Assert.Equal("", Analyse(analyser, gene.Mutate(letters, 0.15)).Taxonomy!.Path);
    }

    [Theory]
    [InlineData("A;;C;", "A;unnamed;C")]
    [InlineData(" ;A; B ;;NA;NA", "A;B")]
    [InlineData(";", "")]
    public void An_empty_rank_keeps_its_place_unless_it_is_at_an_end(string lineage, string path) =>
        Assert.Equal(path, new TaxonTree().Parse(lineage).Path);

    [Fact]
    public void One_close_row_outweighs_many_distant_ones_and_a_tie_stops_the_answer()
    {
        var gene = new SimulatedGene();
        var (crowd, twin) = (gene.Rows.Single(row => row.Name == "P0F0G1.0"), gene.Rows.Single(row => row.Name == "P1F0G0.0"));
        gene.Rows.AddRange(Enumerable.Repeat(crowd, 20));
        gene.Rows.RemoveAll(row => row.Name is "P0F0G0.1" or "P0F0G0.2" or "P1F0G0.1" or "P1F0G0.2");
        gene.Rows.Add(twin with { Fields = [new Field("tax_slv", "Life;P1;F0;Twin")] });
        using var index = gene.Index();
        var analyser = Open(index);
        Assert.Equal("Life;P0;F0;G0", Analyse(analyser, gene.Mutate(gene["P0F0G0.0"], 0.02)).Taxonomy!.Path);
        Assert.Equal("Life;P1;F0", Analyse(analyser, twin.ToGappedText()).Taxonomy!.Path);
    }

    [Fact]
    public void Every_answer_is_a_path_of_the_taxonomy_with_falling_confidence()
    {
        var gene = new SimulatedGene();
        using var index = gene.Index();
        var analyser = Open(index, new() { Classification = new() { MinConfidence = 0 } });
        for (var i = 0; i < 60; i++)
        {
            var mosaic = gene.Rows[i].ToGappedText()[..(20 * i)] + gene.Rows[^(3 * i + 1)].ToGappedText()[(20 * i)..];
            var answer = Analyse(analyser, gene.Mutate(mosaic, 0.002 * i)).Taxonomy!;
            Assert.Contains(answer.Path, gene.Ancestors.Keys);
            Assert.Equal(4, answer.Confidence.Length);
            Assert.Equal(answer.Confidence.OrderDescending(), answer.Confidence);
            Assert.All(answer.Confidence, confidence => Assert.InRange(confidence, 0, 1));
        }
    }

    [Fact]
    public void A_reference_of_one_row_classifies_that_row()
    {
        var row = new SimulatedGene().Rows[0];
        using var index = ReferenceIndex.FromRecords([row]);
        var analyser = Open(index, new() { Quality = new() });
        Assert.Equal("Life;P0;F0;G0", Analyse(analyser, row.ToGappedText()).Taxonomy!.Path);
    }

    [Fact]
    public void A_quorum_is_met_exactly()
    {
        for (var hits = 1; hits <= 20; hits++)
        {
            for (var agreeing = hits / 2 + 1; agreeing <= hits; agreeing++)
            {
                var lineages = Enumerable.Range(0, hits).Select(i => i < hits - agreeing ? $"A;Other{i}" : "A;B").ToList();
                for (var percent = 51; percent <= 100; percent++)
                {
                    Assert.Equal(100 * agreeing >= percent * hits ? "A;B" : "A", QuorumLca.Of(lineages, percent / 100m).Path);
                }
            }
        }
    }

    [Theory]
    [InlineData("A;X;same A;Y;same A;Z;same", 0.7, "A")]
    [InlineData("Unclassified; Unclassified; A;B;", 1, "A;B")]
    [InlineData("A A A;B", 0.5, "A")]
    [InlineData("A;C A;B A;B A;C", 0.5, "A;C")]
    [InlineData("A;B C;D", 0.7, "")]
    public void An_lca_is_one_path_of_the_classified_hits(string lineages, double quorum, string expected) =>
        Assert.Equal(expected, QuorumLca.Of(lineages.Split(' '), (decimal)quorum).Path);

    [Fact]
    public void The_lca_votes_among_the_hits_of_the_search()
    {
        var gene = new SimulatedGene();
        using var index = gene.Index();
        var lca = new ClassificationOptions { Method = Classifier.Lca, LcaFields = ["tax_slv"] };
        var wide = Open(index, new() { Classification = lca });
        var narrow = Open(index, new() { Classification = lca, Search = new() { MaxHits = 4 } });
        Assert.Equal("Life;P0;F1", Analyse(wide, gene["P0F1G2.0"]).Taxonomy!.Path);
        var findings = Analyse(narrow, gene["P0F1G2.0"]);
        Assert.Equal([1, 1, 1, 0.75f], findings.Taxonomy!.Confidence);
        Assert.Equal("Life;P0;F1;G2", Assert.Single(findings.FieldLcas).Path);
    }
}
