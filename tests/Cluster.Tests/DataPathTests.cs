using System.Diagnostics;
using System.Text;
using Ribomesh.Cli.Jobs;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests;

/// <summary>The way of raw files into a job, and of its outputs back.</summary>
public class DataPathTests(SharedUp up) : IClassFixture<SharedUp>
{
    private readonly TestCluster cluster = up.Cluster;

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Sources_of_every_kind_split_into_segments_give_the_files_and_the_messages_of_a_local_run()
    {
        var reads = Reads();
        var fastq = string.Concat(Enumerable.Range(0, 3000)
            .Select(i => $"@{(i % 900 == 0 ? "" : $"q{i}")}\nACGTTGCAAC\n+\n{new string('@', i % 700 == 0 ? 9 : 10)}\n"));
        string[] inputs =
        [
            "reads.fasta",
            Write("frames.fasta.zst", reads.Chunk(20_000).SelectMany(text => BlockCompressor.Compress(Compression.Zstd, text).ToArray())),
            Write("none.fasta", []),
            Write("short.fastq", Encoding.ASCII.GetBytes(fastq)),
            Write("one.gz", BlockCompressor.Gzip(reads.AsSpan(0, 9000)).ToArray()),
        ];
        string[] request = ["-r", Checkout.ExampleReference, "--mothur", "-i", .. inputs];
        string[] Into(string prefix) => ["-o", $"{prefix}.align", "--report", $"{prefix}.jsonl.gz", "--rejects", $"{prefix}.rejects.zst"];
        string[] endings = [".align", ".align_report", ".jsonl.gz", ".rejects.zst"];

        var local = Tool.Run(cluster.Scratch, ["align", .. request, .. Into("local")]).Succeeded();
        var submit = (await cluster.RunAsync(["submit", .. request, "--batch-bases", "15000", .. Into("submit")])).Succeeded();
        var job = submit.Output.Trim();
        var decoded = (await cluster.RunAsync("job", "fetch", job, "-o", "rows.phy", "--report", "fetch.jsonl")).Succeeded();

        Assert.All(endings, ending => Assert.Equal(Content("local" + ending), Content("submit" + ending)));
        Assert.Equal(Content("local.jsonl.gz"), Content("fetch.jsonl"));
        Assert.Equal(Remarks(local), Remarks(submit));
        Assert.Subset(Remarks(decoded).ToHashSet(), Remarks(local).Where(line => !line.Contains("mothur needs")).ToHashSet());
        Assert.Contains(Remarks(submit), line => line.Contains("none.fasta has no sequences"));
        var listed = await new JobClient(cluster.Api, job).BatchesAsync("0", [], partial: false, Token);
        Assert.All([0, 3], source =>
            Assert.Contains(listed.Batches, batch => RecordNumbers.SourceOf(batch.Records.First) == source && batch.LinesBefore > 0));

        var status = await cluster.Api.StatusAsync(job, Token);
        var stored = new DirectoryInfo(Path.Combine(cluster.Data, "jobs", job)).GetDirectories()
            .SelectMany(folder => folder.GetFiles("*", SearchOption.AllDirectories));
        Assert.Equal(inputs, status.Inputs);
        Assert.Equal(stored.Sum(file => file.Length), status.StoredBytes);
        Assert.True(status.CpuSeconds > 0);
        Assert.Empty(Directory.GetFiles(cluster.Scratch["."], "submit.*.fetch*"));

        static IEnumerable<string> Remarks(ToolRun run) =>
            run.Error.Split('\n').Where(line => !line.StartsWith("Aligned ", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("genes")]
    [InlineData("rows", "--aligned", "--quality")]
    public async Task An_extraction_cuts_a_long_record_into_batches_and_gives_the_files_of_a_local_run(string stem, params string[] flags)
    {
        // Genes lie over the first cut and near the circle's origin, and the records after it begin segments of their own.
        var contigs = Enumerable.Range(0, 6).Select(i => Genomes.Fasta(i == 4 ? "" : $"contig_{i}", i, 90_000));
        var genome = Genomes.Fasta("contig_0 circular=true", 9, 300, 1_997_500, 2_100_000) + string.Concat(contigs) + ">bad\nAC%GT\n";
        string[] inputs = [Write("a.fasta", Encoding.ASCII.GetBytes(genome)), Write("b.fasta", Encoding.ASCII.GetBytes(contigs.First()))];
        string[] request = ["-r", Checkout.ExampleReference, .. flags, "-i", .. inputs];
        string[] Into(string way) => ["-o", $"{stem}.{way}.fasta.gz", "--gff", $"{stem}.{way}.gff", "--report", $"{stem}.{way}.tsv"];

        var local = Tool.Run(cluster.Scratch, ["extract", .. request, .. Into("local")]).Succeeded();
        var submit = (await cluster.RunAsync(["submit", .. request, .. Into("submit"), "--batch-bases", "50000", "--extract"])).Succeeded();
        var job = submit.Output.Trim();
        (await cluster.RunAsync("job", "fetch", job, "-o", $"{stem}.rmsa", "--report", $"{stem}.later.tsv.gz")).Succeeded();

        string[] endings = [".fasta.gz", ".gff", ".tsv"];
        Assert.All(endings, ending => Assert.Equal(Content($"{stem}.local{ending}"), Content($"{stem}.submit{ending}")));
        Assert.Equal(Content($"{stem}.local.tsv"), Content($"{stem}.later.tsv.gz"));
        Assert.Equal(Rows($"{stem}.local.fasta.gz"), Rows($"{stem}.rmsa"));
        Assert.StartsWith("Found 10 genes in 9 records", local.Error);
        Assert.Equal(local.Error.Split('\n')[1..], submit.Error.Split('\n')[1..]);
        var batches = (await new JobClient(cluster.Api, job).BatchesAsync("0", [], partial: false, Token)).Batches;
        Assert.Equal([1, 1, 1], batches.Take(3).Select(batch => batch.Records.Count));
        Assert.Contains(batches, batch => batch.LinesBefore > 0);
        Assert.Equal(1, (await cluster.Api.StatusAsync(job, Token)).Refused);

        IEnumerable<(string, string)> Rows(string name) =>
            SequenceReader.ReadAll(cluster.Scratch[name]).Select(row => (row.Name, row.ToGappedText()));
    }

    [Theory]
    [InlineData("cut.fasta.gz")]
    [InlineData("cut.fastq")]
    public async Task A_truncated_source_fails_the_job_as_it_fails_a_local_run_and_what_came_before_can_be_fetched(string name)
    {
        var whole = name.EndsWith(".gz", StringComparison.Ordinal)
            ? BlockCompressor.Gzip(Reads()).ToArray()
            : Encoding.ASCII.GetBytes(string.Concat(Enumerable.Range(0, 9000).Select(i => $"@q{i}\nACGTTGCAAC\n+\nIIIIIIIIII\n")));
        string[] request = ["-r", Checkout.ExampleReference, "-i", Write(name, whole[..^5]), "--report", name + ".tsv"];

        var local = Tool.Run(cluster.Scratch, ["align", .. request]);
        var submit = await cluster.RunAsync(["submit", .. request, "--batch-bases", "5000"]);

        Assert.Equal((1, 1), (local.ExitCode, submit.ExitCode));
        Assert.Contains($"{name}: {local.Error.TrimEnd().Split(": ")[^1]}", submit.Error);
        Assert.Empty(Directory.GetFiles(cluster.Scratch["."], name + ".tsv*"));
        var failed = await cluster.Api.StatusAsync(submit.Output.Trim(), Token);
        var partial = (await cluster.RunAsync("job", "fetch", failed.Id, "--partial", "--report", name + ".tsv")).Succeeded();
        Assert.Contains("incomplete", partial.Error);
        Assert.InRange(File.ReadAllLines(cluster.Scratch[name + ".tsv"]).Length - 1, Math.Max(1, failed.Done), failed.Split);
    }

    [Fact]
    public async Task An_interrupted_upload_is_continued_under_its_id_and_takes_no_chunk_of_other_content()
    {
        // One long comment fills the chunks, so that the job itself is small.
        byte[] Input(char first) =>
            Encoding.ASCII.GetBytes($">{first}\nACGT\n{string.Concat(Enumerable.Repeat($";{new string('x', 1022)}\n", 21_000))}>z\nAC\n");
        string[] submit = ["submit", "-r", Checkout.ExampleReference, "--id", "continued", "-i"];
        var client = new JobClient(cluster.Api, "continued");
        using (var interrupted = Process.Start(cluster.Command([.. submit, "-"]))!)
        {
            await interrupted.StandardInput.BaseStream.WriteAsync(Input('a'), Token);
            await Wait.ForAsync("a group of chunks", () => client.UploadedAsync(Token), chunks => chunks.Length >= 4);
            interrupted.Kill();
        }

        var folder = new DirectoryInfo(Path.Combine(cluster.Data, "jobs", "continued", "upload"));
        var before = folder.GetFiles().Select(file => (file.Name, file.LastWriteTimeUtc)).ToHashSet();
        Assert.DoesNotContain(await cluster.Api.ListJobsAsync(Token), job => job.Id == "continued");

        (await cluster.RunAsync([.. submit, Write("long.fasta", Input('b')), "--report", "continued.tsv"])).Succeeded();

        Assert.Equal(["name", "b", "z"], File.ReadLines(cluster.Scratch["continued.tsv"]).Select(line => line.Split('\t')[0]));
        Assert.Superset(before, folder.GetFiles().Select(file => (file.Name, file.LastWriteTimeUtc)).ToHashSet());
        Assert.Equal(2, folder.GetFiles("0-0-*").Length);
        Assert.Equal("continued\n", (await cluster.RunAsync([.. submit, "long.fasta"])).Succeeded().Output);
        Assert.Contains("another job", (await cluster.RunAsync([.. submit, Write("long.fasta", Input('c'))])).Error);
        Assert.Equal(2, folder.GetFiles("0-0-*").Length);
    }

    [Fact]
    public async Task An_upload_that_is_damaged_in_the_store_fails_the_job_with_the_name_of_its_file()
    {
        var spec = await cluster.Api.SpecAsync(await Workload.SubmitAsync(cluster, "--id", "sound"), Token);
        var chunk = Assert.Single(Directory.GetFiles(Path.Combine(cluster.Data, "jobs", "sound", "upload")));
        var bytes = await File.ReadAllBytesAsync(chunk, Token);
        bytes[bytes.AsSpan().LastIndexOf("ACG"u8)] = (byte)'T';
        var copy = chunk.Replace("sound", "flipped", StringComparison.Ordinal);
        Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
        await File.WriteAllBytesAsync(copy, bytes, Token);

        await cluster.Api.CreateAsync("flipped", spec, Token);

        var ended = await cluster.WaitForJobAsync("flipped", "its end", status => status.State != JobState.Running);
        Assert.Equal(
            (JobState.Failed, "the stored copy of reads.fasta is damaged or missing; submit it again"), (ended.State, ended.Reason));
    }

    [Fact]
    public async Task A_killed_fetch_is_continued_without_the_parts_that_it_has_and_a_cancelled_job_gives_what_it_finished()
    {
        cluster.SlowDown(200);
        var job = await Workload.SubmitAsync(cluster);
        var list = new FileInfo(cluster.Scratch[job + "aligned.fasta" + JoinedFile.ListEnding]);
        using (var fetch = Process.Start(cluster.Command("job", "fetch", job, "--wait", "-o", job + "aligned.fasta"))!)
        {
            await Wait.ForAsync("saved parts", () => File.Exists(list.FullName) && new FileInfo(list.FullName).Length > 100);
            Assert.Contains("another fetch", (await cluster.RunAsync("job", "fetch", job, "--wait", "-o", job + "aligned.fasta")).Error);
            fetch.Kill();
        }

        var cancelled = await cluster.Api.ControlAsync(job, JobAction.Cancel, Token);
        cluster.FullSpeed();
        Assert.Contains("--partial", (await cluster.RunAsync("job", "fetch", job, "--report", "part.tsv")).Error);
        var partial = (await cluster.RunAsync("job", "fetch", job, "--partial", "--report", "part.tsv")).Succeeded();
        Assert.Contains("incomplete", partial.Error);

        // Had the fetch read this part again, the job would have had to make it again.
        await cluster.Api.ControlAsync(job, JobAction.Retry, Token);
        File.Delete(Assert.Single(Directory.GetFiles(Path.Combine(cluster.Data, "jobs", job, "parts", "0"), "0-*")));
        await Workload.AssertFetchesLikeLocalRunAsync(cluster, job);

        Assert.Equal(0, (await cluster.Api.StatusAsync(job, Token)).Retries);
        Assert.Empty(Directory.GetFiles(cluster.Scratch["."], job + "*.fetch*"));
        var (some, all) = (File.ReadAllLines(cluster.Scratch["part.tsv"]), File.ReadAllLines(cluster.Scratch[job + "report.tsv"]));
        Assert.InRange(some.Length - 1, cancelled.Done, Workload.Records - 1);
        Assert.Equal(all.Intersect(some), some);
    }

    [Fact]
    public async Task A_job_without_a_description_gets_one_from_a_worker_and_a_worker_makes_outputs_that_do_not_stream()
    {
        var spec = await cluster.Api.SpecAsync(await Workload.SubmitAsync(cluster, "--id", "described"), Token);
        var job = new JobClient(cluster.Api, "bare");
        var upload = new SourceUpload(async (chunks, token) => await Task.WhenAll(
            chunks.Select(
                async chunk => await cluster.Api.Store.PutAsync(await job.WriteLinkAsync(chunk.Name, token), chunk.Bytes, token))));
        await upload.AddAsync("reads.fasta", new MemoryStream(Reads()), Token);
        var stockholm = new OutputSpec { Output = "output", File = "rows.sto" };
        await cluster.Api.CreateAsync(
            job.Id, spec with { Description = null, Sources = await upload.CompleteAsync(Token), Outputs = [stockholm] }, Token);

        await Workload.AssertFetchesLikeLocalRunAsync(cluster, job.Id);

        var output = await Wait.ForAsync("the whole output", () => job.RequestOutputAsync(stockholm, Token), status => status.Ready);
        Tool.Run(cluster.Scratch, ["align", .. Workload.InputFlags(cluster.Scratch), "-o", "local.sto"]).Succeeded();
        var slices = await Task.WhenAll(
            output.Parts.Select(async part => await job.GetPartAsync(part, await job.ReadLinkAsync(part.Name, Token), Token)));
        Assert.Equal(Content("local.sto"), slices.SelectMany(slice => slice));

        var unclassified = new OutputSpec { Output = "qiime-taxonomy", File = "taxa.tsv" };
        var id = (await job.RequestOutputAsync(unclassified, Token)).Id;
        var refused = await Wait.ForAsync("its refusal", () => job.OutputsAsync(Token), outputs => outputs[id].Problem is not null);
        Assert.Contains("--taxonomy", refused[id].Problem);
        Assert.Equal(JobState.Completed, (await cluster.Api.StatusAsync(job.Id, Token)).State);
    }

    private byte[] Reads() => File.ReadAllBytes(cluster.Scratch[Workload.InputFlags(cluster.Scratch)[^1]]);

    private byte[] Content(string name) => Workload.ContentOf(cluster.Scratch[name]);

    private string Write(string name, IEnumerable<byte> bytes)
    {
        File.WriteAllBytes(cluster.Scratch[name], [.. bytes]);
        return name;
    }
}
