using System.Text;
using System.Text.RegularExpressions;
using Ribomesh.Cli.Sina;
using Ribomesh.Formats;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests.Sina;

/// <summary>The reference is 40 example rows with SILVA's fields. The queries are three more, and its first row.</summary>
public sealed class SinaCommandTests : IDisposable
{
    private static readonly List<SequenceRecord> Examples = SequenceReader.ReadAll(Checkout.ExampleReference);
    private static readonly SequenceRecord[] Truth = [.. Examples[40..43], Examples[0]];

    private readonly Scratch scratch = new();

    public SinaCommandTests()
    {
        scratch.Write("ref.fasta", string.Concat(Examples[..40].Select((row, i) =>
            $">{row.Name} Species {i}\n; acc=X{i}\n; version=2\n; start=5\n; stop=1500\n"
            + $"; tax_slv=Bacteria;Phylum {i};\n{row.ToGappedText()}\n")));
        scratch.Write("truth.fasta", string.Concat(Truth.Select(row => $">{row.Name}\n{row.ToGappedText()}\n")));
        scratch.Write(
            "q.fasta", string.Concat(Truth.Select((row, i) => $">{row.Name} =query, \"{i}\"\n{Encoding.ASCII.GetString(row.Residues)}\n")));
    }

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void By_default_it_pipes_rna_with_dashes_in_the_columns_that_align_gives_and_names_what_it_leaves_out()
    {
        byte[] input = [.. File.ReadAllBytes(scratch["q.fasta"]), .. ">bad\nACGTACGTACGTXACGTACGT\n"u8];

        var run = Tool.Run(Tool.StartInfo(scratch, "sina", "-r", "ref.fasta"), input).Succeeded();

        var aligned = Tool.Run(scratch, "align -r ref.fasta -i q.fasta -o - --alphabet rna --terminal-gaps dashes".Split(' ')).Succeeded();
        Assert.Equal(aligned.Output, run.Output);
        Assert.Contains("bad (standard input, line 9) is left out", run.Error);
    }

    [Fact]
    public void A_row_that_loses_bases_unasked_is_named_with_their_positions()
    {
        var gene = Encoding.ASCII.GetString(Truth[0].Residues);
        scratch.Write("long.fasta", $">long\n{gene}{new string('N', 2000)}\n");

        var run = Tool.Run(scratch, "sina -r ref.fasta -i long.fasta -o out.fasta".Split(' ')).Succeeded();

        var kept = SequenceReader.ReadAll(scratch["out.fasta"])[0].Residues.Length;
        Assert.Contains("long (long.fasta, line 1) does not fit", run.Error);
        Assert.Contains($"lacks bases {kept + 1}-{gene.Length + 2000}", run.Error);
    }

    [Fact]
    public void An_arb_database_made_from_comments_gives_its_fields_to_search_and_classification()
    {
        Sina("-P -i ref.fasta -o ref.arb");

        Sina("-r ref.arb -i q.fasta -o out.fasta out.csv -S --search-max-result 3 --lca-fields tax_slv "
            + "--search-copy-fields start --search-correction jc --csv-sep :: --csv-id id --csv-crlf "
            + "--search-min-sim 0.5 --calc-idty -f nearest_slv,lca_tax_slv,copy_X0_start,align_ident_slv,nuc,full_name");

        var lines = File.ReadAllText(scratch["out.csv"]).Split("\r\n");
        Assert.Equal("id::nearest_slv::lca_tax_slv::copy_X0_start::align_ident_slv::nuc::full_name", lines[0]);
        Assert.Matches(
            $@"^{Truth[3].Name}::X0\.2\.5\.1500~1\.000 (X\d+\.2\.5\.1500~0\.\d\d\d )+::Bacteria;::5::100::{Truth[3].Residues.Length}::",
            lines[4]);
        Assert.EndsWith("::\"'=query, \"\"3\"\"\"", lines[4]);
        Assert.Contains("ref.arb exists", Tool.Run(scratch, "sina -P -i truth.fasta -o ref.arb".Split(' ')).Error);
        Assert.Contains("give -o FILE", Tool.Run(scratch, "sina -P -i ref.arb".Split(' ')).Error);
        Assert.Matches(@"start +integer +40\n", Sina("--arb-list-fields ref.arb").Output);
    }

    [Fact]
    public void Fields_go_into_headers_comments_or_a_side_file_in_byte_order()
    {
        var letters = Truth[3].Residues.Reverse().ToArray();
        Nucleotide.ComplementLetters(letters);
        scratch.Write("one.fasta", $">one a read\n; sample=gut\n{Encoding.ASCII.GetString(letters)}\n");

        Assert.StartsWith(
            ">one a read [align_cutoff_head_slv=0] [align_cutoff_tail_slv=0] [align_quality_slv=100] "
            + "[aligned_slv=1970-01-02 00:00:00] [sample=gut] [turn=reversed and complemented]\n-",
            Sina("-r ref.fasta -i one.fasta --turn --meta-fmt header").Output);
        Assert.Matches(
            @"^>one a read\n; align_cutoff_head_slv=0\n; align_cutoff_tail_slv=0\n; align_filter_slv=\n(; .*\n)+(\.{50}\n)+[.ACGT-]{50}\n",
            Sina("-r ref.fasta -i one.fasta -t --meta-fmt comment --line-length 50 --fasta-write-dna --fasta-write-dots").Output);
        Sina("-r ref.fasta -i one.fasta -t --meta-fmt csv -o out.fasta");
        Assert.StartsWith(
            "name,align_cutoff_head_slv,align_cutoff_tail_slv,align_filter_slv,align_quality_slv,aligned_slv,full_name,sample,turn\r\n"
            + "one,0,0,,100,",
            File.ReadAllText(scratch["out.csv"]));
    }

    [Theory]
    [InlineData("")]
    [InlineData("--pen-gap 5")]
    public void Family_options_act_under_both_algorithms(string scoring)
    {
        var relatives = Column(
            $"-r ref.fasta -i q.fasta --write-used-rels --fs-min 3 --fs-max 3 --fs-req-full 0 --fs-leave-query-out {scoring}", "used_rels");

        Assert.All(relatives, names => Assert.Equal(3, names.Split(' ', StringSplitOptions.RemoveEmptyEntries).Length));
        Assert.DoesNotContain(Truth[3].Name, relatives[3]);
        Assert.Contains("4 no-relatives", Sina($"-r ref.fasta -i q.fasta --fs-req 41 {scoring}").Error);
    }

    [Fact]
    public void A_field_that_is_asked_for_is_filled_or_named_as_empty()
    {
        var run = Sina("-r ref.fasta -i q.fasta -o out.csv -f align_ident_slv,used_rels,nearest_slv,qualty");
        Assert.Matches(@"\n\S+,100,\S[^,]+,,\n$", File.ReadAllText(scratch["out.csv"]));
        Assert.Contains("no record has nearest_slv, qualty", run.Error);

        File.AppendAllText(scratch["q.fasta"], $">last\n; sample=gut\n{Encoding.ASCII.GetString(Truth[0].Residues)}\n");
        Assert.DoesNotContain("--fields", Sina("-r ref.fasta -i q.fasta -o side.fasta --meta-fmt csv -f sample").Error);
        Assert.EndsWith(",gut,turn-check disabled\r\n", File.ReadAllText(scratch["side.csv"]));
        Assert.Contains("no output shows", Sina("-r ref.fasta -i q.fasta -S --lca-fields tax_slv").Error);
    }

    [Fact]
    public void Classifying_aligned_rows_keeps_their_fields_and_reads_silvas_fasta_names_or_a_stored_taxonomy()
    {
        scratch.Write("silva.fasta", string.Concat(Examples[..40].Select((row, i) => $">AB{i:D6}.5.1500\n{row.ToGappedText()}\n")));
        scratch.Write("silva.tax", string.Concat(Enumerable.Range(0, 40).Select(i => $"AB{i:D6}.5.1500\tBacteria;Phylum {i};\n")));
        Tool.Run(scratch, "index silva.fasta --taxonomy silva.tax -o silva.index".Split(' ')).Succeeded();
        scratch.Write("done.fasta", $">done\n; turn=reversed and complemented\n{Examples[0].ToGappedText()}\n");

        var run = Sina("-r silva.index -i done.fasta -P -S --search-max-result 1 --lca-fields tax_slv --outtype csv -o - "
            + "-f turn,nearest_slv,lca_tax_slv");

        Assert.EndsWith("done,reversed and complemented,AB000000.1.5.1500~1.000 ,Bacteria;Phylum 0;\n", run.Output);
    }

    [Fact]
    public void Limits_on_identity_work_on_plain_queries_and_without_other_options()
    {
        Assert.InRange(double.Parse(Column("-r ref.fasta -i q.fasta --calc-idty --fs-msc-max 0.95", "align_ident_slv")[3], null), 60, 96);
        Assert.Equal([Truth[3].Name], Names(Sina("-r ref.fasta -i q.fasta --min-idty 0.999").Output));
    }

    [Fact]
    public void The_limit_on_identity_is_by_the_measure_that_show_dist_reports()
    {
        // With a stretch cut out, the query is wholly contained in its row, though under 90% of their overlap matches.
        var row = Truth[3].ToGappedText();
        var (from, to) = (Truth[3].Columns![600], Truth[3].Columns![900]);
        scratch.Write("cut.fasta", $">cut\n{row[..from]}{new string('-', to - from)}{row[to..]}\n");

        var shown = Sina("-r ref.fasta -i cut.fasta -o /dev/null --show-dist --realign --fs-msc-max 0.9 -q").Error;

        Assert.InRange(double.Parse(Regex.Match(shown, "avg_idty: (.*)").Groups[1].Value, null), 0.6, 0.9);
    }

    [Fact]
    public void The_log_has_the_lines_that_pipelines_parse_and_a_reversed_query_is_told_to_turn()
    {
        var reversed = Truth[0].Residues.Reverse().ToArray();
        Nucleotide.ComplementLetters(reversed);
        scratch.Write("two.fasta", $">back\n{Encoding.ASCII.GetString(reversed)}\n>own\n{Encoding.ASCII.GetString(Truth[3].Residues)}\n");

        var run = Sina("-r ref.fasta -i two.fasta -o out.fasta --log-file log");

        Assert.Matches("back .* is left out.*add --turn", run.Error);
        var lines = File.ReadAllLines(scratch["log"]);
        Assert.All(lines, line => Assert.Matches(@"^\[\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3}\] \[\w+\] \[\w+\] ", line));
        var facts = lines.Select(line => line.Split("] [log] [info] ")).Where(parts => parts.Length == 2).Select(parts => parts[1])
            .ToList();
        Assert.Equal(["sequence_number: 1", "sequence_identifier: back"], facts[..2]);
        Assert.Equal(["sequence_number: 2", "sequence_identifier: own", "align_bp_score_slv: 0"], facts[3..6]);
        Assert.Subset(
            facts.ToHashSet(),
            new HashSet<string>
            {
                $"nuc: {Truth[3].Residues.Length}", $"align_startpos_slv: {Truth[3].Columns![0]}",
                    $"align_stoppos_slv: {Truth[3].Columns![^1]}",
            });
    }

    [Fact]
    public void An_added_relative_has_the_name_that_nearest_slv_gives_it()
    {
        Sina("-r ref.fasta -i q.fasta -S --search-min-sim 0.5 --add-relatives 1 -o out.fasta -o out.csv -f nearest_slv");

        var nearest = File.ReadAllLines(scratch["out.csv"])[1].Split(',', '~')[1];
        Assert.Equal(nearest, SequenceReader.ReadAll(scratch["out.fasta"])[1].Name);
    }

    [Fact]
    public void An_arb_database_can_be_read_without_any_output()
    {
        Sina("-P -i ref.fasta -o ref.arb");
        Assert.Empty(Sina("-i ref.arb --prealigned --outtype NONE").Output);
    }

    [Fact]
    public void Each_added_relative_is_written_once_whatever_is_in_flight()
    {
        var output = Sina("-r ref.fasta -i q.fasta --add-relatives 30 -p 2").Output;

        var added = Names(output).Where(name => !Truth[..3].Any(row => row.Name == name)).ToList();
        Assert.True(added.Remove(Truth[3].Name));
        Assert.InRange(added.Count, 30, 40);
        Assert.Equal(added.Distinct(), added);
        Assert.Equal(output, Sina("-r ref.fasta -i q.fasta --add-relatives 30 -p 2 --max-in-flight 3").Output);
    }

    [Fact]
    public void Accuracy_is_shown_against_the_original_and_a_query_without_one_does_not_end_the_run()
    {
        var fromInput = Sina("-r ref.fasta -i truth.fasta -o /dev/null --show-dist --show-diff --colors -q --log-file log").Error;
        var fromFile = Sina("-r ref.fasta -i q.fasta -o /dev/null --show-dist --orig-db truth.fasta -q").Error;
        var fromReference = Sina("-r ref.fasta -i q.fasta -o /dev/null --show-dist").Error;

        Assert.Matches(@"avg_cpm: .*\navg_idty: 0\.\d+\navg_same_column: 0\.9\d+\navg_sps: 0\.9\d+\n", fromFile);
        Assert.EndsWith(fromFile, fromInput);
        Assert.Matches("\e\\[0;3\\d;7m.*  original\n.*  new\n", fromInput);
        Assert.Contains("] [log] [info] orig_idty: ", File.ReadAllText(scratch["log"]));
        Assert.Contains("3 of 4 aligned queries have no original", fromReference);
        Assert.Contains("avg_sps: 1\n", fromReference);
    }

    [Fact]
    public void Rows_that_another_tool_aligned_are_compared_with_the_database_and_not_with_themselves()
    {
        var columns = Truth[3].Columns!;
        var shifted = Truth[3] with { Columns = [columns[0] - 1, .. columns[1..]] };
        scratch.Write("other.fasta", $">{shifted.Name}\n{shifted.ToGappedText()}\n");

        var shown = Sina("-P -r ref.fasta -i other.fasta -o /dev/null --show-diff").Error;

        Assert.Contains($"{shifted.Name}, columns {columns[0]} to {columns[4] + 1}", shown);
    }

    [Fact]
    public void Queries_can_be_selected_by_name_position_or_block()
    {
        scratch.Write("names", string.Join("\r\n", [.. Examples[10..20].Select(row => row.Name), "nobody"]));

        var run = Sina("-P -i ref.fasta --select-file names --select-skip 3 --select-step 4");

        Assert.Equal([Examples[13].Name, Examples[17].Name], Names(run.Output));
        Assert.Contains("such as 'nobody'", run.Error);
        Assert.Equal(Truth[2..].Select(row => row.Name), Names(Sina("-P -i truth.fasta --fasta-block 15000 --fasta-idx 1").Output));
    }

    [Fact]
    public void Blocks_of_any_size_share_out_the_records()
    {
        const string fasta = ">a x>y\nAC\r\n>b\r>c\n\nACGT\nAC\n>d\nA";
        for (var size = 1; size <= fasta.Length; size++)
        {
            var blocks = Enumerable.Range(0, fasta.Length).Select(
                index => new StreamReader(new FastaBlockStream(new MemoryStream(Encoding.ASCII.GetBytes(fasta)), size, index))
                    .ReadToEnd()).ToList();

            Assert.Equal(fasta, string.Concat(blocks));
            Assert.All(blocks, block => Assert.Matches("^(>[a-d]|$)", block));
        }
    }

    [Fact]
    public void The_pair_score_is_the_mean_over_pairs_that_have_a_base() =>
        Assert.Equal((1.5 + 0.9 + 0) / 3, HelixScore.Of(SequenceRecord.FromText("", "GUA-A--GC"), [8, 7, 6, 5, -1, 3, 2, 1, 0])!.Value, 12);

    [Fact]
    public void It_tells_about_itself()
    {
        Assert.DoesNotContain("--pen-gapext", Sina("-h").Output);
        Assert.Contains("--pen-gapext", Sina("-H").Output);
        Assert.Contains("SINA 1.7.2", Sina("-V").Error);
        Assert.Equal([0, 1], new[] { "ARB5.99", "3" }.Select(version => Tool.Run(scratch, "sina", "--has-cli-vers", version).ExitCode));
        Assert.Contains("\"gapOpen\": 7", Sina("-r ref.fasta -i q.fasta -o /dev/null --show-conf --pen-gap 7").Error);
    }

    private static string[] Names(string fasta) =>
        [.. Regex.Matches(fasta, @"^>(\S+)", RegexOptions.Multiline).Select(match => match.Groups[1].Value)];

    private string[] Column(string line, string field) =>
        [.. Sina($"{line} --outtype csv -o - -f {field}").Output.Split('\n')[1..^1].Select(row => row.Split(',')[1])];

    private ToolRun Sina(string line)
    {
        var start = Tool.StartInfo(scratch, ["sina", .. line.Split(' ', StringSplitOptions.RemoveEmptyEntries)]);
        start.Environment["SOURCE_DATE_EPOCH"] = "86400";
        return Tool.Run(start).Succeeded();
    }
}
