using System.Globalization;
using Ribomesh.Formats;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests.Analysis;

public class AnalysisCommandTests
{
    private static readonly string[] Example = ["align", "-r", Checkout.ExampleReference, "-i", Checkout.ExampleQueries];

    [Fact]
    public void A_taxonomy_beside_the_reference_in_its_index_or_in_its_headers_gives_the_same_report()
    {
        using var scratch = new Scratch();
        var lineages =
            File.ReadLines(Checkout.ExampleTaxonomy).Select(line => line.Split('\t')).ToDictionary(cells => cells[0], cells => cells[1]);
        var silva = Read(Checkout.ExampleReference).Select(row => $">{row.Name} {lineages[row.Name]}Some organism\n{row.ToGappedText()}\n");
        scratch.Write("silva.fasta", string.Concat(silva));
        scratch.Write("extra.tax", File.ReadAllText(Checkout.ExampleTaxonomy) + "stranger\tBacteria;\n");
        Tool.Run(scratch, "index", Checkout.ExampleReference, "--taxonomy", Checkout.ExampleTaxonomy, "-o", "with.index").Succeeded();
        ToolRun Report(params string[] flags) =>
            Tool.Run(scratch, ["align", "-i", Checkout.ExampleQueries, "--report", "-", .. flags]).Succeeded();

        var beside = Report("-r", Checkout.ExampleReference, "--taxonomy", "extra.tax");
        Assert.Matches("\ttaxonomy\ttaxonomy_confidence\t.*\tnovel_rank\n", beside.Output);
        Assert.Contains("\tBacteria;Proteobacteria;", beside.Output);
        Assert.Contains("1 name matches no reference row", beside.Error);
        Assert.Equal(beside.Output, Report("-r", "with.index").Output);
        Assert.Equal(beside.Output, Report("-r", "silva.fasta").Output);
    }

    [Fact]
    public void The_output_files_agree_with_the_report()
    {
        using var scratch = new Scratch();
        scratch.Write("more.fasta", ">empty\n\n");
        Tool.Run(scratch, [
            .. Example, "more.fasta", "--taxonomy", Checkout.ExampleTaxonomy, "--search-max-result", "3", "--report", "report.tsv",
            "--hits", "hits.tsv", "--neighbours", "tree.fasta", "--mothur-taxonomy", "mothur.taxonomy", "--qiime-taxonomy", "qiime.tsv",
        ]).Succeeded();
        var report = Table(scratch["report.tsv"]);
        var hits = Table(scratch["hits.tsv"]).ToLookup(row => row["name"], row => row["hit"]);
        Assert.All(report, row => Assert.Equal(row["search_hits"], string.Join(' ', hits[row["name"]])));
        Assert.Equal(3, hits.Max(names => names.Count()));

        var aligned = report.Where(row => row["status"] == "aligned").Select(row => row["name"]);
        var tree = Read(scratch["tree.fasta"]);
        Assert.Equal(aligned.Union(hits.SelectMany(names => names)).Order(), tree.Select(row => row.Name).Order());
        Assert.Single(tree.DistinctBy(row => row.Width));

        Assert.Equal(
            report.Select(row => (row["name"], row["taxonomy"] == "" ? "Unassigned" : row["taxonomy"].Replace(";", "; "))),
            Table(scratch["qiime.tsv"]).Select(row => (row["Feature ID"], row["Taxon"])));
        var mothur = File.ReadAllLines(scratch["mothur.taxonomy"]);
        Assert.Equal((report.Count, "empty\tunknown;"), (mothur.Length, mothur[^1]));
        Assert.Matches(@"^\S+\tBacteria\(\d+\);(\S+\(\d+\);)+$", mothur[0]);
    }

    [Fact]
    public void Mothur_summarises_the_taxonomy_file()
    {
        Assert.SkipUnless(File.Exists("/usr/bin/mothur"), "needs Debian's mothur");
        using var scratch = new Scratch();
        Tool.Run(scratch, [.. Example, "--taxonomy", Checkout.ExampleTaxonomy, "--mothur-taxonomy", "q.taxonomy"]).Succeeded();
        var start = Tool.StartInfo(scratch, "#summary.tax(taxonomy=q.taxonomy)");
        start.FileName = "/usr/bin/mothur";
        Assert.DoesNotContain("[ERROR]", Tool.Run(start).Succeeded().Output);
        var root = Table(scratch["q.tax.summary"])[0];
        Assert.Equal(("Root", $"{Read(Checkout.ExampleQueries).Count}"), (root["taxon"], root["total"]));
    }

    [Fact]
    public void A_real_chimera_and_a_vector_are_found_whatever_the_threads_and_the_vector_width()
    {
        using var scratch = new Scratch();
        var rows = Read(Checkout.ExampleReference);
        var (left, right) = (rows[0], rows[^1]);
        var cut = left.ColumnOf(900);
        var vector = new string(new Random(1).GetItems<char>("ACGT", 300));
        scratch.Write("vector.fasta", $">vector\n{vector}\n");
        scratch.Write("faults.fasta",
            $">joined\n{left.ToGappedText()[..cut]}{right.ToGappedText()[cut..]}\n>cloned\n{vector}{left.ToGappedText()}\n");
        string[] command =
            [.. Example, "faults.fasta", "--taxonomy", Checkout.ExampleTaxonomy, "--vectors", "vector.fasta", "--search", "--report"];
        Tool.Run(scratch, [.. command, "report.tsv", "--threads", "2"]).Succeeded();
        var report = Table(scratch["report.tsv"]);
        var (joined, cloned) = (report[^2], report[^1]);
        Assert.Equal(("yes", left.Name, right.Name), (joined["chimera"], joined["chimera_left_parent"], joined["chimera_right_parent"]));
        Assert.InRange(Number(joined["chimera_breakpoint"]), 860, 940);
        Assert.Equal(("no", "0.00"), (cloned["chimera"], joined["vector_percent"]));
        Assert.InRange(Number(cloned["vector_percent"]), 15, 25);

        var scalar = Tool.StartInfo(scratch, [.. command, "-", "--threads", "1"]);
        scalar.Environment["DOTNET_EnableHWIntrinsic"] = "0";
        Assert.Equal(File.ReadAllText(scratch["report.tsv"]), Tool.Run(scalar).Succeeded().Output);
    }

    [Theory]
    [InlineData("cloned.fasta", "--method", "sina")]
    [InlineData("cloned.fasta", "--method", "nast")]
    [InlineData("rows.fasta", "--prealigned")]
    public void Vector_ends_are_found_however_the_row_was_made(params string[] more)
    {
        using var scratch = new Scratch();
        var vector = new string(new Random(1).GetItems<char>("ACGT", 120));
        var gene = Read(Checkout.ExampleQueries)[0].ToGappedText()[150..^150];
        scratch.Write("vector.fasta", $">vector\n{vector}\n");
        scratch.Write("cloned.fasta", $">cloned\n{vector[..60]}{gene}{vector[60..]}\n");
        string[] screen = ["align", "-r", Checkout.ExampleReference, "--vectors", "vector.fasta", "--report"];
        Tool.Run(scratch, [.. screen, "first.tsv", "-i", "cloned.fasta", "-o", "rows.fasta", "--overhang", "attach"]).Succeeded();
        Tool.Run(scratch, [.. screen, "second.tsv", "-i", .. more]).Succeeded();

        var percent = Number(Table(scratch["first.tsv"])[0]["vector_percent"]);
        Assert.InRange(percent, 8, 12);
        Assert.InRange(Number(Table(scratch["second.tsv"])[0]["vector_percent"]), percent, percent + 1);
    }

    [Fact]
    public void Flags_at_their_limits_do_what_they_say()
    {
        using var scratch = new Scratch();
        var rows = Read(Checkout.ExampleReference)[..12];
        scratch.Write("plain.fasta", string.Concat(rows.Select(row => $">{row.Name}\n{row.ToGappedText()}\n")));
        scratch.Write("silva.fasta", string.Concat(rows.Select(row => $">{row.Name} Bacteria;Some;A species\n{row.ToGappedText()}\n")));
        scratch.Write("one.fasta", $">q\n{rows[0].ToGappedText()}\n");
        ToolRun Run(string arguments) => Tool.Run(scratch, $"align -i one.fasta {arguments}".Split(' '));

        var hits = Run("-r plain.fasta --hits - --search-min-sim 0 --search-kmer-candidates 2").Succeeded().Output;
        Assert.Equal(2, hits.Split('\n').Count(line => line.StartsWith("q\t", StringComparison.Ordinal)));
        Assert.Contains("needs a taxonomy", Run("-r plain.fasta --report - --classifier weighted").Error);
        Assert.Contains("index --taxonomy", Run("-r plain.fasta --report - --lca-fields tax_slv").Succeeded().Error);
        Run("-r silva.fasta --report silva.tsv --lca-fields tax_slv").Succeeded();
        Assert.Equal("Bacteria;Some", Table(scratch["silva.tsv"])[0]["lca_tax_slv"]);
    }

    [Fact]
    public void Aligned_input_is_searched_as_it_stands_and_can_be_left_out()
    {
        using var scratch = new Scratch();
        var row = Read(Checkout.ExampleReference)[7];
        scratch.Write("row.fasta", $">{row.Name}\n{row.ToGappedText()}\n");
        string[] command = ["align", "-r", Checkout.ExampleReference, "-i", "row.fasta", "--prealigned", "--search-all", "--hits", "-"];
        Assert.Contains($"{row.Name}\t1\t{row.Name}\t1.0000\t1.0000\t", Tool.Run(scratch, command).Succeeded().Output);
        Assert.DoesNotContain($"\t{row.Name}\t", Tool.Run(scratch, [.. command, "--leave-query-out"]).Succeeded().Output);
    }

    [Fact]
    public void Queries_that_are_hits_of_each_other_stand_once_among_the_neighbours()
    {
        using var scratch = new Scratch();
        var rows = Read(Checkout.ExampleReference)[..6].ConvertAll(row => $">{row.Name}\n{row.ToGappedText()}\n");
        scratch.Write("six.fasta", string.Concat(rows));
        scratch.Write("three.fasta", string.Concat(rows[..3]));
        string[] search = ["--prealigned", "--leave-query-out", "--search-all", "--search-min-sim", "0", "--neighbours", "tree.fasta"];

        Tool.Run(scratch, ["align", "-r", "six.fasta", "-i", "three.fasta", .. search]).Succeeded();

        Assert.Equal(Read(scratch["six.fasta"]).Select(row => row.Name), Read(scratch["tree.fasta"]).Select(row => row.Name));
    }

    [Theory]
    [InlineData("--search-min-sim 97", "fraction from 0 to 1")]
    [InlineData("--search-cover abs --search-correction jc", "another cover")]
    [InlineData("--search-filter-lowercase", "--lowercase")]
    [InlineData("--lca-quorum 0.8", "needs a taxonomy")]
    [InlineData("--taxonomy-min-confidence 0.9", "needs a taxonomy")]
    [InlineData("--taxonomy-field tax_slv", "has the field 'tax_slv'")]
    [InlineData("--taxonomy missing.tax", "missing.tax")]
    [InlineData("--qiime-taxonomy q.tsv", "--taxonomy")]
    [InlineData("--gene-last-column 999999", "within the reference")]
    public void A_request_that_cannot_be_met_is_refused_with_its_remedy(string flags, string remedy)
    {
        using var scratch = new Scratch();
        var run = Tool.Run(scratch, [.. Example, "--report", "report.tsv", .. flags.Split(' ')]);
        Assert.NotEqual(0, run.ExitCode);
        Assert.Contains(remedy, run.Error);
        Assert.Empty(Directory.GetFiles(scratch.Folder));
    }

    private static double Number(string cell) => double.Parse(cell, CultureInfo.InvariantCulture);

    private static List<SequenceRecord> Read(string path)
    {
        using var reader = SequenceReader.Open(path);
        return [.. reader.Records()];
    }

    private static List<Dictionary<string, string>> Table(string path)
    {
        var lines = Array.ConvertAll(File.ReadAllLines(path), line => line.Split('\t'));
        return [.. lines[1..].Select(cells => lines[0].Zip(cells).ToDictionary())];
    }
}
