using Ribomesh.Analysis;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;
using Ribomesh.Testing;
using static Ribomesh.Core.Tests.Analysis.SimulatedGene;

namespace Ribomesh.Core.Tests.Analysis;

public class SearchTests
{
    // Eight matches and a mismatch; the query has one base in a gap and two beyond the row, the row two in a gap and four beyond.
    private const string Query = "GGACGTA--CGTAC----";
    private const string Other = "--ACG-AGGCGTTCAAAA";

    [Theory]
    [InlineData("Abs", 8)]
    [InlineData("Query", 8 / 12.0)]
    [InlineData("Target", 8 / 15.0)]
    [InlineData("Overlap", 8 / 12.0)]
    [InlineData("All", 8 / 18.0)]
    [InlineData("Average", 8 / 13.0)]
    [InlineData("Min", 8 / 12.0)]
    [InlineData("Max", 8 / 15.0)]
    [InlineData("Nogap", 8 / 9.0)]
    public void Each_cover_has_its_divisor(string cover, double expected) =>
        Assert.Equal(expected, Score(Query, Other, new() { Cover = Enum.Parse<IdentityCover>(cover) }), 1e-6);

    [Theory]
    [InlineData("Optimistic", 5)]
    [InlineData("Exact", 3)]
    [InlineData("Pessimistic", 2)]
    public void Each_iupac_rule_matches_its_own_pairs(string rule, int matches) =>
        Assert.Equal(matches, Score("AUNRAR", "ATNARC", new() { Cover = IdentityCover.Abs, Iupac = Enum.Parse<IupacRule>(rule) }));

    [Fact]
    public void The_correction_applies_to_the_distance_and_so_keeps_good_hits()
    {
        var corrected = new IdentityDefinition { Correction = IdentityCorrection.Jc };
        Assert.Equal(1, Score("ACGTACGTAC", "ACGTACGTAC", corrected), 1e-6);
        Assert.Equal(1 + 0.75 * Math.Log(1 - 0.1 / 0.75), Score("ACGTACGTAC", "ACGTACGTAA", corrected), 1e-6);
        Assert.Equal(0, corrected.Score(new RowComparison(1, 9, 0, 0, 0, 0)));
    }

    [Fact]
    public void Lower_case_bases_can_count_as_absent()
    {
        Assert.Equal(0.8, Score("ttGTACGTAC", "ACGTACGTAC", new()), 1e-6);
        Assert.Equal(1, Score("ttGTACGTAC", "ACGTACGTAC", new() { IgnoreLowercase = true }));
    }

    [Fact]
    public void A_hit_must_exceed_the_least_identity() => Assert.Equal(
        ["r1"],
        Names(Search("AAAAAAAAAA", new() { Exhaustive = true, MinIdentity = 0.7 }, "AAAAAAACCC", "AAAAAAAACC")));

    [Fact]
    public void Ignoring_supersequences_drops_only_the_rows_that_contain_the_query() => Assert.Equal(
        ["r1"],
        Names(Search("-ACGTACGT-", new() { Exhaustive = true, IgnoreSupersequences = true }, "GACGTACGTG", "GACGTACGAG")));

    [Fact]
    public void Hits_are_those_of_a_naive_scan_with_ties_in_row_order()
    {
        var dice = new Random(1);
        for (var trial = 0; trial < 50; trial++)
        {
            string Row() => "A" + new string(dice.GetItems<char>("AAAACCGTNR--", 90));
            var (query, rows, rule) = (Row(), Enumerable.Range(0, 30).Select(_ => Row()).ToArray(), (IupacRule)(trial % 3));
            bool Match(char a, char b) => a != '-' && rule switch
            {
                IupacRule.Exact => a == b,
                IupacRule.Pessimistic => a == b && "ACGT".Contains(a),
                _ => (Nucleotide.Mask((byte)a) & Nucleotide.Mask((byte)b)) != 0,
            };
            var expected = rows.Index().OrderByDescending(row => query.Zip(row.Item, Match).Count(same => same)).Take(7);
            var options = new SearchOptions { Exhaustive = true, MinIdentity = 0, MaxHits = 7, Identity = new() { Iupac = rule } };
            Assert.Equal(expected.Select(row => row.Index), Search(query, options, rows).Select(hit => hit.Row));
        }
    }

    [Fact]
    public void Kmer_candidates_hold_the_hits_of_an_exhaustive_search()
    {
        var gene = new SimulatedGene();
        using var index = gene.Index();
        var quick = Open(index, new() { Search = new() { Candidates = 30, CopyFields = ["absent", "tax_slv"] } });
        var full = Open(index, new() { Search = new() { Exhaustive = true } });
        var query = gene.Mutate(gene["P1F2G3.0"], 0.02);
        var hits = Analyse(quick, query).Hits!;
        Assert.Equal(Names(Analyse(full, query).Hits!), Names(hits));
        Assert.Equal([new Field("tax_slv", "Life;P1;F2;G3;")], hits[0].Fields);
        Assert.Contains("'absent'", Assert.Single(quick.Warnings));
    }

    [Fact]
    public void A_separate_database_gives_the_hits_and_the_taxonomy()
    {
        var gene = new SimulatedGene();
        using var scratch = new Scratch();
        using var reference = IndexOf(gene.Ancestors["Life"]);
        var path =
            scratch.Write("db.fasta", string.Concat(gene.Rows.Select(row => $">{row.Name} {row.Fields[0].Value}\n{row.ToGappedText()}\n")));
        using (var index = File.Create(scratch["db.index"]))
        {
            ReferenceStore.Build(path, index, threads: 1);
        }

        var analyser = Open(reference, new() { Search = new() }, (Attachment.SearchDatabase, scratch["db.index"]));
        var findings = Analyse(analyser, gene["P2F0G1.2"]);
        Assert.Equal(("P2F0G1.2", "Life;P2;F0;G1"), (findings.Hits![0].Name, findings.Taxonomy!.Path));
        Assert.DoesNotContain("P2F0G1.2", Names(Analyse(analyser, gene["P2F0G1.2"], leftOutName: "P2F0G1.2").Hits!));

        using var narrow = IndexOf("ACGTACGTACGT");
        var error = Assert.Throws<RibomeshException>(() => Open(narrow,
            new() { Search = new() }, (Attachment.SearchDatabase, scratch["db.index"])));
        Assert.Contains("1400 columns, but the reference has 12", error.Message);
    }

    private static string[] Names(SearchHit[] hits) => Array.ConvertAll(hits, hit => hit.Name);

    private static double Score(string query, string row, IdentityDefinition identity) =>
        Assert.Single(Search(query, new() { Exhaustive = true, MinIdentity = 0, Identity = identity }, row)).Identity;

    private static SearchHit[] Search(string query, SearchOptions options, params string[] rows)
    {
        using var index = IndexOf(rows);
        var analyser = Open(index, new() { Search = options });
        return Analyse(analyser, query).Hits!;
    }
}
