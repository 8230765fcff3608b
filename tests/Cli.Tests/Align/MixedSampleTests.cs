using System.Diagnostics;
using System.Text;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests.Align;

public sealed class MixedSampleTests : AlignTestBase
{
    private const string References = "-r 5S=5S.index -r bac=bac.index -r euk=euk.index";

    private static readonly Lazy<Dictionary<string, byte[]>> Indexes = new(() =>
    {
        using var scratch = new Scratch();
        MixedSample.WriteTo(scratch);
        Array.ForEach(MixedSample.Names, name => Aligner.BuildIndex(scratch[$"{name}.fasta"], scratch[name]));
        return MixedSample.Names.ToDictionary(name => name, name => File.ReadAllBytes(scratch[name]));
    });

    public MixedSampleTests()
    {
        MixedSample.WriteTo(Scratch);
        Array.ForEach(MixedSample.Names, name => Scratch.Write($"{name}.index", Indexes.Value[name]));
    }

    [Fact]
    public void Each_reference_gets_the_files_that_it_alone_would_make_of_its_records()
    {
        const string Outputs = "-o @.sto.gz --confidence @.bases.tsv --removed @.removed.tsv --hits @.hits.csv --neighbours @.near.fasta "
            + "--taxon-table @.taxa.tsv --qiime-taxonomy @.qiime.tsv --jplace @.jplace --output-tree @.nwk --counts counts.tsv";
        var queries = MixedSample.Queries();
        Scratch.Write("counts.tsv", "name\tA\tB\n" + string.Concat(queries.Select((query, i) => $"{query.Name}\t{i + 1}\t2\n")));
        var tips = MixedSample.RowsOf("bac").Select(row => row.Name);
        Scratch.Write("tips.nwk", tips.Aggregate((tree, tip) => $"({tree}:0.1,{tip}:0.1)") + ";");
        var own = queries.Where(query => query.References.Contains("bac")).Select(query => (query.Name, query.Bases));
        Scratch.Write("own.fasta", MixedSample.Fasta(own));

        Run($"align -r bac.index --taxonomy bac.tax --tree tips.nwk --lowercase unaligned -i own.fasta {Outputs.Replace("@", "alone")}")
            .Succeeded();
        var mixed = Run($"align {References} --taxonomy bac=bac.tax --taxonomy euk=euk.tax --tree bac=tips.nwk --lowercase bac=unaligned "
            + $"-i mix.fasta {Outputs.Replace("@", "{reference}-mixed")}").Succeeded();

        Assert.Equal(9, Files().Count(file => file.StartsWith("alone.", StringComparison.Ordinal)));
        Assert.All(
            Files().Where(file => file.StartsWith("alone.", StringComparison.Ordinal)),
            file => Assert.Equal(Bytes(file), Bytes(file.Replace("alone", "bac-mixed"))));
        Assert.Contains("Of_euk", Text("euk-mixed.taxa.tsv"));
        Assert.Empty(Files().Intersect(["5S-mixed.taxa.tsv", "euk-mixed.jplace"]));
        Assert.Contains("5S-mixed.taxa.tsv is not written, since reference 5S has no taxonomy", mixed.Error);
        Assert.Contains("did not go to bac", mixed.Error);
    }

    [Fact]
    public void One_report_names_each_gene_s_reference_whatever_the_order_and_spelling_of_the_flags()
    {
        const string Rest = "-i mix.fasta --quality --file-column -o @.fasta --report @.tsv --rejects @.rest";

        var run = Run($"align {References} --taxonomy euk=euk.tax {Rest.Replace("@", "one")} --threads 1").Succeeded();
        Run($"align --taxonomy=euk=euk.tax -r euk.index {Rest.Replace("@", "two")} --reference=bac.index -r5S=5S.index --threads 3")
            .Succeeded();

        var report = Table("one.tsv");
        Assert.Equal(
            MixedSample.Queries().SelectMany(query => query.References.DefaultIfEmpty("").Select(reference => (query.Name, reference))),
            report.Select(line => (line["name"], line["reference"])));
        Assert.All(report, line => Assert.Equal(line["reference"] == "euk", line["taxonomy"].Contains("Of_euk")));
        Assert.All(report.Where(line => line["reference"] == "euk"), line => Assert.Equal("bac", line["next_reference"]));
        Assert.EndsWith("\treference\treference_lead\tnext_reference\tfile", File.ReadLines(Scratch["one.tsv"]).First());
        Assert.Equal([">noise", ">empty"], File.ReadLines(Scratch["one.rest"]).Where(line => line.StartsWith('>')));
        Assert.Contains("Aligned 13 of 15 sequences", run.Error);
        Assert.Contains("5 to 5S, 5 to bac, 4 to euk", run.Error);
        Assert.All(["5S.fasta", "bac.fasta", "euk.fasta", "tsv"], ending => Assert.Equal(Bytes($"one.{ending}"), Bytes($"two.{ending}")));

        AssertFails(Run("release -i one.bac.fasta --report one.tsv -o release --quiet"), 1, "several references", "--reference-name");
        Run("release -i one.bac.fasta --report one.tsv -o release --reference-name bac").Succeeded();
    }

    [Fact]
    public void Merged_shards_give_the_bytes_of_one_run_even_if_a_reference_has_moved()
    {
        const string Command = $"align {References} -i mix.fasta --mothur -o out.align --report out.tsv --html out.html";
        Run(Command).Succeeded();
        var expected = Files().Where(file => file.StartsWith("out.", StringComparison.Ordinal)).ToDictionary(file => file, Bytes);
        expected.Keys.ToList().ForEach(file => File.Delete(Scratch[file]));

        Run($"{Command} --shard 1/2").Succeeded();
        Run($"{Command} --shard 2/2").Succeeded();
        File.Move(Scratch["euk.index"], Scratch["moved.index"]);
        const string Merge = "merge out.align.1-of-2.part out.align.2-of-2.part";
        AssertFails(Run(Merge), 1, "is gone", "--reference euk=FILE");
        Run($"{Merge} -r euk=moved.index").Succeeded();

        Assert.Superset(new HashSet<string> { "out.5S.align", "out.euk.align_report", "out.bac.html" }, expected.Keys.ToHashSet());
        Assert.All(expected, file => Assert.Equal(file.Value, Bytes(file.Key)));
    }

    [Fact]
    public void A_killed_run_continues_to_the_same_bytes_unless_one_reference_s_setting_has_changed()
    {
        const string Command = $"align {References} -i - -o out.fasta --report out.tsv --threads 1 --min-identity euk=0.5";
        var input = Encoding.ASCII.GetBytes(string.Concat(Enumerable.Repeat(Text("mix.fasta"), 40)));
        Tool.Run(Start(Command), input).Succeeded();
        var expected = Files().Where(file => file.StartsWith("out.", StringComparison.Ordinal)).ToDictionary(file => file, Bytes);

        // The run cannot end by itself, since its standard input stays open.
        using (var process = Process.Start(Start(Command))!)
        {
            process.StandardInput.BaseStream.Write(input);
            process.StandardInput.BaseStream.Flush();
            WaitUntil(() => new FileInfo(Scratch["out.fasta.resume"]) is { Exists: true, Length: > 60_000 } || process.HasExited);
            process.Kill();
            process.WaitForExit();
        }

        AssertFails(Run($"{Command.Replace("euk=0.5", "bac=0.5")} --resume"), 1, "cannot resume", "--min-identity for");
        Assert.Matches(@"Resumed after [1-9]\d+ sequences", Tool.Run(Start($"{Command} --resume"), input).Succeeded().Error);
        Assert.All(expected, file => Assert.Equal(file.Value, Bytes(file.Key)));
    }

    [Fact]
    public void One_reference_whose_file_has_an_equals_sign_is_no_named_one()
    {
        File.Move(Scratch["bac.index"], Scratch["k=10.index"]);

        Run("align -r k=10.index -i mix.fasta -o out.fasta --report out.tsv").Succeeded();

        Assert.Contains("out.fasta", Files());
        Assert.DoesNotContain("reference", Table("out.tsv")[0].Keys);
    }

    [Theory]
    [InlineData("-o out.fasta --taxonomy bac.tax", 2, "--taxonomy NAME=bac.tax")]
    [InlineData("-o out.fasta --taxonomy Bac=bac.tax", 2, "the references are 5S, bac, euk")]
    [InlineData("-o out.fasta --taxonomy bac=bac.tax --taxonomy-column 2", 2, "reference 5S: --taxonomy-column")]
    [InlineData("-o out.fasta --min-identity euk=2", 2, "--min-identity takes a number")]
    [InlineData("-o bac=out.fasta", 2, "given once for all references")]
    [InlineData("-o out.fasta -r BAC=bac.fasta", 2, "two references are named")]
    [InlineData("-o out.fasta -r twin=bac.index", 1, "bac and twin are the same")]
    [InlineData("-o out.fasta --prealigned", 1, "--prealigned")]
    [InlineData("-o out.fasta --max-identity 0.9", 1, "--leave-query-out")]
    [InlineData("-o -", 1, "each reference gets its own --output")]
    [InlineData("-o {reference}.index", 1, "both an output and an input")]
    [InlineData("--report {reference}.tsv", 1, "one file for all references")]
    [InlineData("--taxon-table out.tsv", 1, "has no taxonomy")]
    public void What_cannot_work_is_refused_with_its_remedy(string flags, int exitCode, string words)
    {
        var before = Files();

        AssertFails(Run($"align {References} -i mix.fasta {flags}"), exitCode, words);

        Assert.Equal(before, Files());
    }

    private ProcessStartInfo Start(string line) => Tool.StartInfo(Scratch, line.Split(' '));

    private ToolRun Run(string line) => Tool.Run(Start(line));
}
