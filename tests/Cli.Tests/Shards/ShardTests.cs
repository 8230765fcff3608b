using System.Text;
using Ribomesh.Cli.Tests.Align;
using Ribomesh.IO;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests.Shards;

public sealed class ShardTests : AlignTestBase
{
    private const string Outputs = "-o OUT/rows.fasta.gz --report OUT/report.tsv";

    public ShardTests()
    {
        Scratch.Write("few.fasta", Fasta(Queries.Take(7)));
        Directory.CreateDirectory(Scratch["one"]);
        Directory.CreateDirectory(Scratch["parts"]);
    }

    [Theory]
    [InlineData("-o OUT/a.align --mothur --report OUT/r.csv --file-column --rejects OUT/rest.fq --html OUT/run.html --quality")]
    [InlineData("-o OUT/a.sto.zst --confidence OUT/c.tsv.gz --hits OUT/h.jsonl --neighbours OUT/n.fasta --qiime-taxonomy OUT/q.tsv")]
    public void The_merged_parts_are_the_bytes_of_one_run(string outputs)
    {
        // The first input is cut into ranges. Its faults cite lines, and mothur's files number its records that have no name.
        var padding = new string('-', 90_000);
        Scratch.Write("large.fasta", string.Concat(Queries.Take(40).Select((query, number) =>
            $">{(number % 9 == 8 ? "" : query.Name)}\n{Letters(query)}\n{padding}\n{(number % 7 == 6 ? "%\n" : "")}")));
        Scratch.Write("empty.fasta", "");
        var reads = Queries.Skip(40).Take(9)
            .Select(query => $"@{query.Name}\n{Letters(query)}\n+\n{new string('@', query.Residues.Length)}\n");
        var fastq = Encoding.ASCII.GetBytes("@bad\nAC\n+\nI\n" + string.Concat(reads));
        Scratch.Write("reads.fq.gz", BlockCompressor.Gzip(fastq).ToArray());
        File.Copy(Checkout.ExampleTaxonomy, Scratch["tax"]);
        var flags = $"-i large.fasta empty.fasta reads.fq.gz --taxonomy tax {outputs}";

        var whole = Align(flags.Replace("OUT", "one")).Succeeded();
        var merged = Merge(AlignShards(flags, 3).Reverse()).Succeeded();

        AssertSameOutputs();
        Assert.Contains("empty.fasta has no sequences", merged.Error);
        Assert.Equal(Refusals(whole), Refusals(merged));
        Assert.NotEmpty(Refusals(merged));
    }

    [Fact]
    [Trait("Length", "Long")]
    public void The_merge_can_write_other_outputs_than_the_shards_named()
    {
        const string others = "-o OUT/rows.rmsa --rejects OUT/rest.fasta";
        Scratch.Write("few.fasta", Fasta(Queries.Take(3)) + ">short one\nAC\nGT\n");
        Align($"-i few.fasta {others}".Replace("OUT", "one")).Succeeded();
        var parts = AlignShards($"-i few.fasta {Outputs}", 2);

        Merge([.. parts, .. others.Replace("OUT", "parts").Split(' ')]).Succeeded();

        AssertSameOutputs();
        AssertFails(Merge([.. parts, "--html", "run.html"]), 1, "--keep-confidence");
        AssertFails(Merge([.. parts, "-o", parts[0]]), 1, "both an output and an input");
        AssertFails(Merge([.. parts, "-o", "few.fasta"]), 1, "both an output and an input");
    }

    [Fact]
    public void A_missing_doubled_or_damaged_part_is_refused_and_nothing_is_written()
    {
        var parts = AlignShards($"-i few.fasta {Outputs}", 4);
        File.Copy(Scratch[parts[1]], Scratch["copy.part"]);
        var bytes = Bytes(parts[3]);
        Scratch.Write("cut.part", bytes[..^40]);
        bytes[60] ^= 1;
        Scratch.Write("changed.part", bytes);

        AssertFails(Merge(parts[1..]), 1, "part 1 of 4 is missing", "--shard 1/4");
        AssertFails(Merge([parts[2]]), 1, "3 parts of 4 are missing: 1-2,4");
        AssertFails(Merge([.. parts, "copy.part"]), 1, "part 2 of 4 is given twice", "copy.part");
        AssertFails(Merge([.. parts[..3], "cut.part"]), 1, "cut.part is truncated or damaged");
        AssertFails(Merge([.. parts[..3], "changed.part", "-o", "parts/rows.fasta"]), 1, "changed.part is truncated or damaged");
        AssertFails(Merge([.. parts, "few.fasta"]), 1, "few.fasta is not a part");
        Assert.Equal(parts.Length, Directory.GetFiles(Scratch["parts"]).Length);
    }

    [Theory]
    [InlineData("-r INDEX -i other.fasta --shard 2/2", "the input")]
    [InlineData("-r few.fasta -i few.fasta --shard 2/2", "the reference")]
    [InlineData("-r INDEX -i few.fasta --shard 2/3", "the number of shards")]
    [InlineData("-r INDEX -i few.fasta --shard 2/2 --strand forward", "the setting 'strand'")]
    [InlineData("-r INDEX -i few.fasta --shard 2/2 --taxonomy tax", "the taxonomy file")]
    public void A_part_of_another_run_is_refused_with_what_differs(string flags, string difference)
    {
        Scratch.Write("few.fasta", Fasta(Reference.Take(7)));
        Scratch.Write("other.fasta", Text("few.fasta").Replace('A', 'G'));
        File.Copy(Checkout.ExampleTaxonomy, Scratch["tax"]);
        Align("-i few.fasta --report parts/r.tsv --shard 1/2").Succeeded();
        var words = flags.Split(' ').Select(word => word == "INDEX" ? Index : word);
        Tool.Run(Scratch, ["align", "--report", "parts/r.tsv", .. words]).Succeeded();

        AssertFails(Merge(Directory.GetFiles(Scratch["parts"])), 1, "parts of different runs", $"{difference} is not the same");
    }

    [Fact]
    public void The_parts_and_the_reference_may_move_before_the_merge()
    {
        File.Copy(Index, Scratch["here.index"]);
        Tool.Run(Scratch, "align", "-r", "here.index", "-i", "few.fasta", "--html", "parts/run.html", "--shard", "1/1").Succeeded();
        Directory.Move(Scratch["parts"], Scratch["moved"]);
        File.Delete(Scratch["here.index"]);
        const string part = "moved/run.html.1-of-1.part";

        AssertFails(Merge([part]), 1, "here.index, which is gone", "--reference");
        AssertFails(Merge([part, "-r", Scratch.Write("other.fasta", Fasta(Reference.Take(5)))]), 1, "is not what the shards had");
        Merge([part, "-r", Index]).Succeeded();
        Assert.Contains(Queries[0].Name, Text("moved/run.html"));
    }

    [Theory]
    [InlineData("-i few.fasta -o a.fasta --shard 0/4", "--shard takes I/N")]
    [InlineData("-i few.fasta -o a.fasta --shard 5/4", "--shard takes I/N")]
    [InlineData("-i few.fasta -o a.fasta --shard /4", "--shard takes I/N")]
    [InlineData("-i - -o a.fasta --shard 1/4", "a pipe will not do")]
    [InlineData("-i few.fasta -o - --shard 1/4", "--shard needs an output that is a file")]
    public void A_shard_that_cannot_be_is_a_usage_error(string flags, string message) => AssertFails(Align(flags), 2, message);

    [Fact]
    public void The_example_of_a_job_array_runs()
    {
        Align("-i few.fasta -o one/aligned.fasta.gz --report one/report.tsv").Succeeded();
        Shell($"""
            set -e; cd parts; PATH=$(dirname "$ribomesh"):$PATH
            for task in 1 2; do
              SLURM_ARRAY_TASK_ID=$task SLURM_CPUS_PER_TASK=1 '{Checkout.PathOf("examples/slurm-array.sh")}' 2 "$index" ../few.fasta
            done
            ribomesh merge aligned.fasta.gz.*-of-2.part
            """).Succeeded();
        AssertSameOutputs();
    }

    [Fact]
    public void Parts_of_version_1_are_read()
    {
        var folder = Checkout.PathOf("tests/Cli.Tests/Shards/version-1");
        Merge([.. Directory.GetFiles(folder, "*.part"), "-o", "rows.fasta", "--rejects", "rest.fasta"]).Succeeded();
        Assert.Equal(File.ReadAllText(Path.Combine(folder, "rows.fasta")), Text("rows.fasta"));
        Assert.Equal(">bad\nAC%T\n", Text("rest.fasta"));
    }

    private static List<string> Refusals(ToolRun run) => [.. run.Error.Split('\n').Where(line => line.StartsWith(' '))];

    private string[] AlignShards(string flags, int count)
    {
        for (var number = 1; number <= count; number++)
        {
            Align($"{flags.Replace("OUT", "parts")} --shard {number}/{count}").Succeeded();
        }

        return [.. Directory.GetFiles(Scratch["parts"]).Select(path => $"parts/{Path.GetFileName(path)}").Order(StringComparer.Ordinal)];
    }

    private ToolRun Merge(IEnumerable<string> arguments) => Tool.Run(Scratch, ["merge", .. arguments]);

    private void AssertSameOutputs()
    {
        string[] Names(string folder) =>
            [.. new DirectoryInfo(Scratch[folder]).GetFiles().Where(file => file.Extension != ".part").Select(file => file.Name).Order()];
        Assert.Equal(Names("one"), Names("parts"));
        Assert.All(Names("one"), name => Assert.Equal(Bytes($"one/{name}"), Bytes($"parts/{name}")));
    }
}
