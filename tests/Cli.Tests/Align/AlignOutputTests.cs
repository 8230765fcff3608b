using System.Globalization;
using System.Text;
using Ribomesh.Formats;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests.Align;

public sealed class AlignOutputTests : AlignTestBase
{
    // The same for every narrower width. The tests of a class run one at a time.
    private static string[]? widestOutputs;

    [Fact]
    public void The_example_is_aligned_in_order_with_every_base_and_header()
    {
        var run = Tool.Run(
            Scratch, "align", "-r", Checkout.ExampleReference, "-i", Checkout.ExampleQueries, "-o", "out.fasta", "--report", "out.tsv",
            "--overhang", "attach");

        Assert.Matches(@"^Aligned 100 of 100 sequences in [\d.]+ s; 20 turned to the reference's strand\.\r?\n$", run.Succeeded().Error);
        Assert.Equal(["out.fasta", "out.tsv"], Files());
        var (rows, report) = (SequenceReader.ReadAll(Scratch["out.fasta"]), Table("out.tsv"));
        Assert.Equal(Queries.Select(query => query.Header), rows.Select(row => row.Header));
        Assert.Equal(Queries.Select(query => query.Name), report.Select(line => line["name"]));
        foreach (var (query, row, line) in Queries.Zip(rows, report))
        {
            var isReverse = SequenceRecord.Text(query.Header).Contains("V4-reverse");
            Assert.Equal(isReverse ? ReverseComplement(Letters(query)) : Letters(query), Letters(row));
            Assert.Equal(Reference[0].Width, row.Width);
            Assert.Equal(
                $"aligned {(isReverse ? "reverse" : "forward")} {query.Residues.Length} {row.Columns![0] + 1} {row.Columns[^1] + 1}",
                $"{line["status"]} {line["strand"]} {line["length"]} {line["first_column"]} {line["last_column"]}");
            Assert.Contains(Reference, candidate => candidate.Name == line["nearest_reference"]);
            Assert.InRange(double.Parse(line["identity"], CultureInfo.InvariantCulture), 0.75, 1);
        }
    }

    [Theory]
    [InlineData("DOTNET_EnableAVX512")]
    [InlineData("DOTNET_EnableAVX2")]
    public void Outputs_are_the_same_for_any_threads_and_vector_width(string disabled) => AssertSameOutputsWithout(disabled);

    [Fact]
    [Trait("Length", "Long")]
    public void Outputs_are_the_same_without_any_vectors() => AssertSameOutputsWithout("DOTNET_EnableHWIntrinsic");

    private void AssertSameOutputsWithout(string disabled)
    {
        // Mutated, spliced and random queries reach the widened band, insertions and the null model.
        var dice = new Random(7);
        var hard = Queries.Take(12).Select((query, i) =>
        {
            var letters = Letters(query).Select(letter => dice.Next(8) == 0 ? "ACGT"[dice.Next(4)] : letter);
            var spliced = string.Concat(letters).Insert(dice.Next(1000), RandomBases(10 * i, i));
            return $">hard{i}\n{spliced}\n>random{i}\n{RandomBases(300, i)}\n";
        });
        Scratch.Write("in.fasta", Fasta(Queries) + string.Concat(hard));
        File.Copy(Checkout.ExampleTaxonomy, Scratch["reference.tax"]);
        string Arguments(string name) =>
            $"-i in.fasta --taxonomy reference.tax -o {name}.fasta --report {name}.tsv --confidence {name}.csv";
        string[] Outputs(string name) => [Text($"{name}.fasta"), Text($"{name}.tsv"), Text($"{name}.csv")];

        if (widestOutputs is null)
        {
            Align($"{Arguments("widest")} --threads 1").Succeeded();
            widestOutputs = Outputs("widest");
        }

        var narrower = AlignCommand($"{Arguments("narrower")} --threads 2");
        narrower.ArgumentList[2] = Checkout.ExampleReference;
        narrower.Environment[disabled] = "0";
        Tool.Run(narrower).Succeeded();

        Assert.Equal(widestOutputs, Outputs("narrower"));
    }

    [Fact]
    public void Each_bad_record_gets_its_status_and_is_kept_as_it_came()
    {
        var good = $">good one\n{Letters(Queries[50])}\n";
        string[] bad =
        [
            ">nothing\n",
            $">typo  two blanks\r\n{Letters(Queries[51])}\r\nACG!T\r\n",
            $">genome\n{RandomBases(RecordStatus.LengthLimit + 1, 1)}\n",
            $">noise\n{RandomBases(200, 2)}\n{RandomBases(200, 3).ToLowerInvariant()}\n",
        ];
        Scratch.Write("in.fasta", good + string.Concat(bad) + good);

        var run = Align("-i in.fasta -o out.fasta --report out.tsv --rejects rejects.fasta").Succeeded();

        var report = Table("out.tsv");
        Assert.Equal(
            ["aligned", "empty", "illegal-character", "too-long", "not-homologous", "aligned"], report.Select(line => line["status"]));
        Assert.All(report, line => Assert.Equal(line["status"] == "aligned", line["detail"] == ""));
        Assert.Equal(string.Concat(bad), Text("rejects.fasta"));
        Assert.Equal(2, SequenceReader.ReadAll(Scratch["out.fasta"]).Count);
        Assert.Contains("Aligned 2 of 6 sequences", run.Error);
        Assert.Contains("1 not-homologous, noise (in.fasta, line 9)", run.Error);
    }

    [Fact]
    public void A_run_without_records_still_writes_the_header_of_its_report()
    {
        Align("-i - -o out.fasta --report out.tsv").Succeeded();

        Assert.Equal("", Text("out.fasta"));
        Assert.Equal(
            "name status strand length first_column last_column nearest_reference identity alignment_quality expected_accuracy "
                + "unaligned_head unaligned_tail insertions shifted_bases removed_bases detail "
                + "gene_start gene_end e_value further_copies\n",
            Text("out.tsv").Replace('\t', ' '));
    }

    [Fact]
    public void The_report_gives_back_every_removed_base_and_the_confidence_table_has_the_others()
    {
        var query = RandomBases(40, 4) + Letters(Queries[0]) + RandomBases(300, 5);
        Scratch.Write("in.fasta", $">turned\n{ReverseComplement(query)}\n");

        var run = Align("-i in.fasta -o out.fasta --report out.tsv --confidence bases.tsv --overhang remove").Succeeded();

        var row = Assert.Single(SequenceReader.ReadAll(Scratch["out.fasta"]));
        var rebuilt = new StringBuilder(Letters(row));
        foreach (var removed in Table("out.tsv")[0]["removed_bases"].Split(';').Select(text => text.Split(':')))
        {
            rebuilt.Insert(int.Parse(removed[0], CultureInfo.InvariantCulture) - 1, removed[1]);
        }

        Assert.Equal(query, rebuilt.ToString());
        Assert.Contains("1 with bases removed", run.Error);
        var bases = Table("bases.tsv");
        Assert.Equal(row.Columns!.Select(column => $"{column + 1}"), bases.Select(line => line["column"]));
        Assert.All(bases, line => Assert.Equal($"{query[int.Parse(line["position"], CultureInfo.InvariantCulture) - 1]}", line["base"]));
        Assert.InRange(bases.Average(line => double.Parse(line["confidence"], CultureInfo.InvariantCulture)), 0.8, 1);
    }

    [Fact]
    public void Several_files_and_a_pipe_are_read_in_order_and_spelled_as_asked()
    {
        Scratch.Write("a.fasta", Fasta([Queries[50]]));
        Scratch.Write("c.fastq", $"@third\n{Letters(Queries[52])}\n+\n{new string('I', Queries[52].Residues.Length)}\n");
        var start = AlignCommand(
            "-i a.fasta - c.fastq -o - --quiet --alphabet rna --terminal-gaps dashes --line-length 70 --lowercase original");

        var run = Tool.Run(start, Encoding.ASCII.GetBytes($">second\n{Letters(Queries[51]).ToLowerInvariant()}\n")).Succeeded();

        Assert.Equal("", run.Error);
        var rows = run.Output.Split('>')[1..].Select(text => text.TrimEnd().Split('\n')).ToList();
        Assert.Equal([Queries[50].Name, "second", "third"], rows.Select(lines => lines[0].Split(' ')[0]));
        Assert.All(rows, lines => Assert.All(lines[1..^1], line => Assert.Equal(70, line.Length)));
        Assert.Equal(Letters(Queries[51]).ToLowerInvariant().Replace('t', 'u'), string.Concat(rows[1][1..]).Replace("-", ""));
    }

    [Fact]
    public void Stockholm_output_has_a_confidence_for_every_base()
    {
        Scratch.Write("in.fasta", Fasta([Queries[50]]));

        Align("-i in.fasta -o out.sto").Succeeded();

        var line = Assert.Single(File.ReadAllLines(Scratch["out.sto"]), line => line.StartsWith("#=GR ", StringComparison.Ordinal));
        Assert.Equal(Queries[50].Residues.Length, line.Split(' ')[^1].Count(symbol => symbol is '*' or (>= '0' and <= '9')));
    }

    [Fact]
    public void Help_has_examples_and_the_manual_names_no_flag_that_is_not_there()
    {
        var help = Tool.Run(Scratch, "align", "--help").Succeeded().Output;

        Assert.Contains("Examples:", help);
        var documented = System.Text.RegularExpressions.Regex.Matches(File.ReadAllText(Checkout.PathOf("docs/align.md")), "--[a-z][a-z-]+");
        var listed = (help + Tool.Run(Scratch, "index", "--help").Succeeded().Output).Split([' ', '\r', '\n']).Append("--help");
        Assert.Empty(documented.Select(flag => flag.Value).Except(listed));
    }

    [Fact]
    public void The_report_can_end_with_each_records_input()
    {
        Scratch.Write("a.fasta", Fasta(Queries.Take(2)));
        Scratch.Write("=b.fasta", ">refused\nAC%\n");

        Align("-i a.fasta =b.fasta ./a.fasta --report report.tsv --file-column --quality").Succeeded();

        Assert.EndsWith("\tfile", File.ReadLines(Scratch["report.tsv"]).First());
        Assert.Equal(["a.fasta", "a.fasta", "'=b.fasta", "./a.fasta", "./a.fasta"], Table("report.tsv").Select(row => row["file"]));
        Assert.Contains("add --report", Align("-i a.fasta -o rows.fasta --file-column").Succeeded().Error);
    }
}
