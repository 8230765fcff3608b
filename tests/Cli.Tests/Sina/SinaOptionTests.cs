using System.CommandLine;
using System.Text.Json;
using Ribomesh.Aligners.Locating;
using Ribomesh.Aligners.Published;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Sina;
using Ribomesh.Pipeline;

namespace Ribomesh.Cli.Tests.Sina;

/// <summary>Goes through the 101 options of SINA 1.7.2, listed here apart from the table that the command is built from.</summary>
public sealed class SinaOptionTests
{
    /// <summary>An option with a value other than its default, then after '|' what it needs in order to act.</summary>
    private static readonly string[] Acting =
    [
        "--in q.fasta", "--out a.fasta", "--db other.arb | -P -S --search-db r.arb", "--ptdb other.arb | -P -S --search-db r.arb",
        "--intype FASTA",
        "--outtype csv", "--prealigned", "--no-align", "--search", "--turn", "--fields nuc", "--add-relatives 3", "--threads 777",
        "--max-in-flight 4", "--show-conf", "--verbose", "--quiet", "--log-file log", "--show-diff", "--show-dist",
        "--orig-db o.arb | --show-dist",
        "--colors | --show-diff", "--meta-fmt comment", "--line-length 60", "--min-idty 0.7", "--fasta-write-dna", "--fasta-write-dots",
        "--fasta-block 100", "--fasta-idx 2 | --fasta-block 100", "--csv-crlf | -o a.csv", "--csv-sep ;; | -o a.csv",
        "--csv-id id | -o a.csv",
        "--prot-level 2 | -o a.arb", "--select-file names", "--select-step 2", "--select-skip 2", "--fs-kmer-len 8", "--fs-min 15",
        "--fs-max 15",
        "--fs-msc 0.9", "--fs-msc-max 0.9", "--fs-leave-query-out", "--fs-req 3", "--fs-req-full 0", "--fs-full-len 1200",
        "--fs-min-len 50",
        "--fs-req-gaps 0", "--fs-cover-gene 2", "--gene-start 1043 | --fs-cover-gene 1", "--gene-end 43284 | --fs-cover-gene 1",
        "--filter pos_var", "--auto-filter-field tax_slv", "--auto-filter-threshold 0.5 | --auto-filter-field tax_slv", "--realign",
        "--overhang edge", "--lowercase unaligned", "--insertion forbid", "--fs-no-graph", "--fs-weight 2", "--match-score 3",
        "--mismatch-score -2", "--pen-gap 6", "--pen-gapext 1", "--write-used-rels", "--calc-idty", "--search-db s.arb | -S",
        "--search-min-sim 0.9 | -S", "--search-max-result 3 | -S", "--search-all | -S", "--search-kmer-candidates 50 | -S",
        "--search-kmer-len 12 | -S", "--search-ignore-super | -S", "--search-copy-fields tax_slv | -S", "--search-iupac pess | -S",
        "--search-correction jc | -S", "--search-cover avg | -S", "--search-filter-lowercase | -S", "--lca-fields tax_slv:tax_gg | -S",
        "--lca-quorum 0.8 | -S --lca-fields tax_slv",
    ];

    private static readonly string[] AlwaysSo =
        ["--preserve-order", "--fs-kmer-no-fast", "--search-no-fast", "--fs-engine internal", "--search-engine internal"];

    private static readonly string[] ForThePtServer =
    [
        "--num-pts 2", "--ptport :/tmp/pt", "--fs-kmer-mm 1", "--fs-kmer-norel", "--fs-oldmatch", "--search-port :/tmp/pt",
        "--search-kmer-mm 1", "--search-kmer-norel",
    ];

    private static readonly string[] Refused = ["--markcopied", "--markaligned", "--debug-graph", "--use-subst-matrix"];

    /// <summary>They end the run at once, so <see cref="SinaCommandTests"/> runs them.</summary>
    private static readonly string[] Informing = ["--help", "--help-all", "--version", "--has-cli-vers", "--arb-list-fields"];

    private static readonly JsonSerializerOptions WithTuples = new() { IncludeFields = true };

    [Fact]
    public void These_lists_are_all_of_sinas_options()
    {
        string[] names = [.. Acting.Concat(AlwaysSo).Concat(ForThePtServer).Concat(Refused).Concat(Informing).Select(NameOf).Order()];

        Assert.Equal(101, names.Distinct().Count());
        Assert.Equal(names, SinaOptionTable.All.Select(option => option.Name).Order());
    }

    [Fact]
    public void An_honoured_option_changes_what_is_done() => Assert.All(Acting, entry =>
    {
        var parts = (entry + "|").Split('|');
        var plan = Plan($"{parts[1]} {parts[0]}");

        Assert.NotEqual(Json(Plan(parts[1])), Json(plan));
        Assert.DoesNotContain(plan.Notices, notice => notice.StartsWith($"{NameOf(entry)} has no", StringComparison.Ordinal));
    });

    [Fact]
    public void An_option_that_lacks_what_it_needs_says_so() => Assert.All(
        Acting.Where(entry => entry.Contains('|', StringComparison.Ordinal) && !entry.Contains("-P", StringComparison.Ordinal)),
        entry => Assert.StartsWith($"{NameOf(entry)} has no effect without", Assert.Single(Plan(entry.Split('|')[0]).Notices)));

    [Fact]
    public void What_is_always_done_needs_no_notice() => Assert.Empty(Plan("-S " + string.Join(' ', AlwaysSo)).Notices);

    [Fact]
    public void An_option_of_the_pt_server_gets_a_notice_and_changes_nothing() => Assert.All(
        [.. ForThePtServer, "--fs-engine pt-server", "--search-engine pt-server"],
        (string entry) =>
        {
            var plan = Plan($"-S {entry}");

            Assert.Matches($"^{NameOf(entry)} .*PT server", Assert.Single(plan.Notices));
            Assert.Equal(Json(Plan("-S")), Json(plan));
        });

    [Fact]
    public void The_rest_is_refused_by_name() =>
        Assert.All(Refused, name => Assert.StartsWith($"{name} is not supported", Assert.Throws<UsageException>(() => Plan(name)).Message));

    [Theory]
    [InlineData("", false)]
    [InlineData("--fs-min 15 --insertion remove --filter none --realign", false)]
    [InlineData("--match-score 2", true)]
    [InlineData("--insertion forbid", true)]
    [InlineData("--filter pos_var", true)]
    public void Only_a_scoring_option_selects_sinas_algorithm(string line, bool selects) =>
        Assert.Equal(selects ? AlignmentMethod.Sina : AlignmentMethod.Poa, Plan(line).Options.Method.Kind);

    [Theory]
    [InlineData("", "Forward")]
    [InlineData("-t -v", "Both")]
    [InlineData("--turn=all", "All")]
    [InlineData("--turn none", "Forward")]
    public void Turning_is_off_unless_asked_for(string line, string strand) =>
        Assert.Equal(Enum.Parse<StrandChoice>(strand), Plan(line).Options.Strand);

    [Theory]
    [InlineData("", "Fasta -")]
    [InlineData("-o a b.csv.gz c.arb /dev/null", "Fasta a, Csv b.csv.gz, Arb c.arb")]
    [InlineData("--outtype csv -o a -o b --outtype=none -o c --outtype ARB --out=d", "Csv a, Fasta b, Arb d")]
    [InlineData("-o a --outtype arb", "Arb a")]
    [InlineData("-o a.fasta --meta-fmt csv", "Fasta a.fasta, Csv a.csv")]
    public void An_output_type_applies_to_the_next_output(string line, string targets) =>
        Assert.Equal(
            targets, string.Join(", ", Plan(line).Targets.Select(target => $"{target.GetType().Name[..^"Target".Length]} {target.Path}")));

    [Fact]
    public void Old_spellings_and_bundled_letters_are_understood()
    {
        var plan = Plan("-vv -q -v -p3 --extra-fields acc:nuc_gene_slv -f start --gene-stop 900 --min-idty 70");

        Assert.Equal((2, 3, (0, 899)), (plan.Verbosity, plan.Threads, plan.Fields.Gene));
        Assert.Equal(["acc", "nuc_gene_slv", "start"], plan.Fields.Requested);
        Assert.Equal((0.7, true), (((FastaTarget)plan.Targets[0]).MinIdentity, plan.Fields.Identity));
    }

    [Theory]
    [InlineData("--fs-min many", "--fs-min takes a whole number from 0 to 1000, not 'many'")]
    [InlineData("--overhang keep", "--overhang takes attach, remove or edge, not 'keep'")]
    [InlineData("-S --search-cover m", "--search-cover takes")]
    [InlineData("--intype csv", "--intype takes auto, arb or fasta")]
    [InlineData("-i :", "running ARB session")]
    [InlineData("-o a --serch", "'--serch' is not an option")]
    [InlineData("--meta-fmt csv", "add -o FILE.csv")]
    public void A_wrong_value_is_refused_with_its_option(string line, string message) =>
        Assert.Contains(message, Assert.Throws<UsageException>(() => Plan(line)).Message);

    private static string NameOf(string entry) => entry.Split(' ')[0];

    private static string Json(SinaPlan plan) =>
        JsonSerializer.Serialize<object>(new { Plan = plan with { Notices = [] }, Targets = plan.Targets.Cast<object>() }, WithTuples);

    private static SinaPlan Plan(string line)
    {
        var reference = line.Contains("--search-db r.arb", StringComparison.Ordinal) ? "" : "-r r.arb";
        var parsed = new RootCommand { SinaCommand.Create() }.Parse($"sina {reference} {line}");
        Assert.Empty(parsed.Errors);
        var arguments = new SinaArguments(parsed);
        SinaTranslator.RefuseUnsupported(arguments);
        return SinaTranslator.Translate(arguments);
    }
}
