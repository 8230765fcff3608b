using Ribomesh.Formats;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests.Releases;

public sealed class ReleaseCommandTests : IDisposable
{
    /// <summary>
    /// For each rule with a threshold: the flag, the set that a record reaches without it, and cells at and past the limit.
    /// </summary>
    private static readonly (string Rule, string Set, string AtLimit, string PastLimit, string Relaxed)[] Limits =
    [
        ("min-bases", "none", "gene_bases=300", "gene_bases=299", "299"),
        ("max-ambiguity", "none", "ambiguity_percent=2.00", "ambiguity_percent=2.01", "2.01"),
        ("max-homopolymer", "none", "homopolymer_percent=2.00", "homopolymer_percent=2.02", "2.02"),
        ("max-vector", "none", "vector_percent=2.00", "vector_percent=2.03", "2.03"),
        ("min-alignment-quality", "none", "alignment_quality=30", "alignment_quality=29.9", "29.9"),
        ("min-pair-score", "none", "pair_score=30", "pair_score=29.8", "29.8"),
        ("min-sequence-quality", "none", "sequence_quality=30", "sequence_quality=29.7", "29.7"),
        ("ref-min-alignment-quality", "parc", "alignment_quality=50", "alignment_quality=49.9", "49.9"),
        ("ref-min-pair-score", "parc", "pair_score=50", "pair_score=49.8", "49.8"),
        ("ref-min-sequence-quality", "parc", "sequence_quality=50", "sequence_quality=49.7", "49.7"),
        ("ref-min-bases", "parc", "gene_bases=1200", "gene_bases=1199", "1199"),
        ("ref-min-bases-archaea", "parc", "gene_bases=900 taxonomy=d__Archaea;x", "gene_bases=899 taxonomy=Archaea", "899"),
    ];

    private readonly Scratch scratch = new();
    private readonly Random random = new(1);

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Each_rule_admits_its_limit_removes_what_is_past_it_and_follows_its_flag()
    {
        var run = new RunFiles();
        foreach (var limit in Limits)
        {
            run.Add($"at-{limit.Rule}", Row(), limit.AtLimit.Split(' ')).Add($"past-{limit.Rule}", Row(), limit.PastLimit.Split(' '));
        }

        run.Write(scratch);
        var strict = Release("-o strict").ToDictionary(line => line["name"]);
        var relaxed = Release("-o relaxed " + string.Join(' ', Limits.Select(limit => $"--{limit.Rule} {limit.Relaxed}")));

        foreach (var (rule, set, _, _, _) in Limits)
        {
            Assert.Equal((set, rule), (strict[$"past-{rule}"]["set"], strict[$"past-{rule}"]["rule"]));
            Assert.NotEqual(set, strict[$"at-{rule}"]["set"]);
            Assert.Equal(strict[$"at-{rule}"]["set"], relaxed.Single(line => line["name"] == $"past-{rule}")["set"]);
        }

        var rules = Tables.Read(scratch["strict/rules.tsv"]);
        Assert.All(rules, rule => Assert.Equal($"{strict.Values.Count(line => line["rule"] == rule["rule"])}", rule["removed"]));
        Assert.Equal($"{NamesIn("strict/nr99.fasta.gz").Length}", rules[^1]["remaining"]);
    }

    [Fact]
    public void Lists_override_rules_and_the_files_hold_what_the_table_says()
    {
        var (row, other) = (Row(), Row());
        var nearRow = $"{row[..100]}-{row[101..]}";
        new RunFiles()
            .Add("shorter", nearRow).Add("longer", row)
            .Add("clone", other).Add("type-strain", other, "sequence_quality=60").Add("poor-type-strain", Row(), "gene_bases=500")
            .Add("kept", other, "gene_bases=5", "sequence_quality=0", "taxonomy=")
            .Add("blocked", Row()).Add("refused", "", "status=empty").Add("longer", Row())
            .Add("chimera", Row(), "chimera=yes").Add("anomaly", Row(), "pintail_quality=20", "chimera=yes", "pair_score=")
            .Write(scratch);
        scratch.Write("keep.txt", "# why these\r\nkept the only one of its phylum\r\n>refused\r\nmisspelt\r\n");
        scratch.Write("prefer.txt", "type-strain\npoor-type-strain");
        scratch.Write("block.txt", "blocked\n");

        var run = Run("-o out --keep keep.txt --prefer prefer.txt --block block.txt --ref-drop-chimeras --ref-min-pintail 50").Succeeded();

        Assert.Equal(
            [
                "shorter ref cluster-identity longer 0.9950", "longer nr99  longer 1.0000", "clone ref cluster-identity type-strain 1.0000",
                "type-strain nr99  type-strain 1.0000", "poor-type-strain parc ref-min-bases", "kept nr99  kept 1.0000",
                "blocked none blocked",
                "refused none not-aligned", "longer none duplicate-name", "chimera parc ref-drop-chimeras", "anomaly parc ref-min-pintail",
            ],
            Tables.Read(scratch["out/sequences.tsv"]).Show("name", "set", "rule", "representative", "identity"));
        var rules = Tables.Read(scratch["out/rules.tsv"]).Show("rule", "removed", "failing", "not_measured");
        Assert.Contains("ref-drop-chimeras 1 2 0", rules);
        Assert.Contains("min-pair-score 0 0 1", rules);
        Assert.Equal(8, NamesIn("out/parc.fasta.gz").Length);
        Assert.Equal(["shorter", "longer", "clone", "type-strain", "kept"], NamesIn("out/ref.fasta.gz"));
        Assert.Equal([row, other, other], SequenceReader.ReadAll(scratch["out/nr99.fasta.gz"]).Select(record => record.ToGappedText()));
        Assert.Equal(
            "longer\tBacteria;Firmicutes;\ntype-strain\tBacteria;Firmicutes;\nkept\tUnclassified;\n",
            File.ReadAllText(scratch["out/nr99.tax"]));
        Assert.Contains("no record has 1 of its 3 names, such as 'misspelt'", run.Error);
    }

    [Theory]
    [InlineData("fasta.zst", "Fasta")]
    [InlineData("sto", "Stockholm")]
    [InlineData("arb", "Arb")]
    [InlineData("rmsa", "Compact")]
    public void Curated_lineages_replace_the_runs_and_every_format_holds_the_rows(string format, string content)
    {
        var (first, second) = (Row(), Row());
        new RunFiles().Add("curated", first, "gene_bases=1000").Add("classified", second, "gene_bases=1000").Write(scratch);
        scratch.Write("curated.tsv", "Feature ID\tTaxon\ncurated\td__Archaea; p__Euryarchaeota\nother\td__Bacteria\n");

        var sequences = Release($"-o out --taxonomy curated.tsv --format {format}");

        Assert.Equal(["nr99 d__Archaea;p__Euryarchaeota", "parc Bacteria;Firmicutes"], sequences.Show("set", "taxonomy"));
        Assert.Equal([first, second], SequenceReader.ReadAll(scratch[$"out/parc.{format}"]).Select(row => row.ToGappedText()));
        using var written = SequenceReader.Open(scratch[$"out/parc.{format}"]);
        Assert.Equal(content, $"{written.Format}");
    }

    [Fact]
    public void Curated_lineages_in_columns_without_headings_must_be_pointed_out()
    {
        new RunFiles().Add("a", "ACGTAC").Write(scratch);
        scratch.Write("columns.tax", "a\tBacteria\tFirmicutes\n");

        Assert.Contains("choose with --taxonomy-column", Run("-o out --taxonomy columns.tax").Error);
        Assert.Equal("Bacteria;Firmicutes", Release("-o out --taxonomy columns.tax --taxonomy-column 2-3")[0]["taxonomy"]);
    }

    [Fact]
    public void Unaligned_ends_do_not_keep_rows_apart_and_runs_may_come_in_any_order()
    {
        var gene = Row();
        new RunFiles().Add("attached", $"AAAAAA{gene}CCCCCC", "unaligned_head=6", "unaligned_tail=6").Write(scratch, "first");
        new RunFiles()
            .Add("cut", $"GGGGGG{gene}......", "length=215", "unaligned_head=8", "unaligned_tail=7", "removed_bases=1:TT;209:TTTTTTT")
            .Write(scratch, "second");

        const string files = "-i second.fasta first.fasta --report first.tsv second.tsv -o out";
        Tool.Run(scratch, $"release {files} --cluster-identity 0.985 --format fasta".Split(' '))
            .Succeeded();

        Assert.Equal(["attached 1.0000", "attached 1.0000"], Tables.Read(scratch["out/sequences.tsv"]).Show("representative", "identity"));
        Assert.Equal(["attached"], NamesIn("out/nr98.5.fasta"));
    }

    [Fact]
    public void Changes_are_listed_against_a_stored_release_of_version_1()
    {
        new RunFiles()
            .Add("new", "TTTTGGGG-CCCCAAAA").Add("same", "acguacgu-acguacgu").Add("moved", "AACCGG-TTAACCGGTT")
            .Add("edited", "AAACCCGG-GTTTAAAT").Add("renamed-taxon", "CATGCATG-CATGCATG", "taxonomy=Bacteria;Bacillota")
            .Add("now-bad", "GGGGAAAA-TTTTCCCC", "ambiguity_percent=5").Add("now-short", "GAGAGAGA-TCTCTCTC", "gene_bases=400")
            .Add("now-long", "CCAATTGG-CCAATTGG").Add("was-bad", "TGTGTGTG-ACACACAC")
            .Write(scratch);

        var stored = Checkout.PathOf("tests/Cli.Tests/Releases/version-1");
        Tool.Run(scratch, "release", "-i", "run.fasta", "--report", "run.tsv", "-o", "out", "--previous", stored).Succeeded();

        Assert.Equal(
            [
                "moved moved   2 of 16 bases, now in columns 8 to 9", "edited edited",
                "renamed-taxon reclassified Bacteria;Firmicutes Bacteria;Bacillota", "gone removed nr99  not in the input",
                "now-bad removed nr99  max-ambiguity", "now-short demoted nr99 parc ref-min-bases", "now-long promoted parc nr99",
                "new added  nr99", "was-bad added  nr99",
            ],
            Tables.Read(scratch["out/changes.tsv"]).Show("name", "change", "before", "after", "detail"));
    }

    [Fact]
    public void A_release_does_not_differ_from_itself_whatever_its_names()
    {
        new RunFiles().Add("=1+1", Row()).Add("\"quoted\"", Row(), "taxonomy=-x;y").Add("näme,x", Row(), "taxonomy=").Write(scratch);
        scratch.Write("run.tsv", File.ReadAllText(scratch["run.tsv"]).Replace("\n\"", "\n'\""));
        Release("-o first --threads 1");

        Assert.Contains("previous release: none.", Run("-o second --previous first --threads 3").Succeeded().Error);
        Assert.All(
            Directory.GetFiles(scratch["first"]),
            file => Assert.Equal(File.ReadAllBytes(file), File.ReadAllBytes(scratch[$"second/{Path.GetFileName(file)}"])));
    }

    [Theory]
    [InlineData("run.fasta", ">b a description\n.CCGGA\n", "", "lacks 1 of the report's aligned records, such as 'b'")]
    [InlineData("run.fasta", ">b", ">c", "no aligned record for this row, 'c'")]
    [InlineData("run.fasta", ".CCGGA", "CCGGA.", "is not in columns 2 to 6")]
    [InlineData("run.fasta", ".CCGGA", ".CC-GA", "has 4 bases, and the report says 5")]
    [InlineData("run.fasta", ".CCGGA", ".CCGGA-", "has 7 columns")]
    [InlineData("run.tsv", "gene_bases", "other", "align with --quality")]
    [InlineData("run.tsv", "\t1500\t", "\tmany\t", "line 2: its gene_bases is not a whole number")]
    [InlineData("run.tsv", "\t100\tno\nb", "\nb", "line 2: it has 16 cells for 18 columns")]
    public void Files_that_disagree_are_refused_and_leave_nothing(string file, string text, string replacement, string message)
    {
        new RunFiles().Add("a", "ACGTAC").Add("b", ".CCGGA").Write(scratch);
        scratch.Write(file, File.ReadAllText(scratch[file]).Replace(text, replacement));

        var run = Run("-o out");

        Assert.Equal(1, run.ExitCode);
        Assert.Contains(message, run.Error);
        Assert.False(Directory.Exists(scratch["out"]));
    }

    [Theory]
    [InlineData("-o .", "is not an empty folder")]
    [InlineData("-o out --block /dev/null", "nothing would be blocked")]
    [InlineData("-o out --block strangers.txt", "nothing would be blocked: its first name is read as 'stranger'")]
    [InlineData("-o out --keep names.txt --block names.txt", "'a' is both kept")]
    [InlineData("-o out --previous .", "has version 2")]
    [InlineData("-o out --format ../x", "--format takes")]
    public void A_request_that_cannot_be_met_is_refused(string flags, string message)
    {
        new RunFiles().Add("a", "ACGTAC").Write(scratch);
        scratch.Write("names.txt", "a\n");
        scratch.Write("strangers.txt", "stranger,chimera\n");
        scratch.Write("release.json", """{ "version": 2 }""");

        var run = Run(flags);

        Assert.NotEqual(0, run.ExitCode);
        Assert.Contains(message, run.Error);
        Assert.Equal(5, Directory.GetFileSystemEntries(scratch.Folder).Length);
    }

    private string Row() => new(random.GetItems("ACGT".AsSpan(), 200));

    private ToolRun Run(string flags) => Tool.Run(scratch, ["release", "-i", "run.fasta", "--report", "run.tsv", .. flags.Split(' ')]);

    /// <summary>The flags start with the output. Returns its sequences.tsv.</summary>
    private Dictionary<string, string>[] Release(string flags)
    {
        Run(flags).Succeeded();
        return Tables.Read(scratch[$"{flags.Split(' ')[1]}/sequences.tsv"]);
    }

    private string[] NamesIn(string file) => [.. SequenceReader.ReadAll(scratch[file]).Select(record => record.Name)];
}
