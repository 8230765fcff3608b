using System.Text.Json;
using Ribomesh.Coordinator.Storage;
using Ribomesh.IO;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;
using Ribomesh.Shared.Storage;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests;

/// <summary>Jobs whose inputs and outputs lie in a user's bucket. Only the coordinator has the keys.</summary>
public class BucketJobTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    [Trait("Length", "Long")]
    public async Task A_job_goes_from_S3_to_S3_with_no_client_within_the_allowed_prefixes_and_writes_over_nothing()
    {
        using var minio = await Minio.StartOrSkipAsync();
        using var cluster = new TestCluster();
        var bucket = minio.Open();
        cluster.AddSeeds();
        minio.Admit(cluster.AddCoordinator([.. Minio.StoreFlags, "--s3-inputs", "s3://bucket/in", "--s3-outputs", "s3://bucket/out"]));
        cluster.StartAll();
        var flags = Workload.InputFlags(cluster.Scratch);
        var reads = await File.ReadAllBytesAsync(cluster.Scratch["reads.fasta"], Token);
        await bucket.PutAsync("in/run/a b.fasta", reads, Token);
        await bucket.PutAsync("in/run/c.fasta", BlockCompressor.Gzip(reads).ToArray(), Token);
        await bucket.PutAsync("in/run/notes.txt", "no sequences"u8.ToArray(), Token);
        await bucket.PutAsync("in/changing.fasta", reads, Token);
        string[] submit = ["submit", .. flags[..2], "--batch-bases", "20000", "--detach", "-i"];
        string[] names = ["rows.fasta.gz", "report.tsv", "run.html"];
        string[] Outputs(string folder) => ["-o", folder + names[0], "--report", folder + names[1], "--html", folder + names[2]];

        var job = (await cluster.RunAsync([.. submit, "s3://bucket/in/run/*.fasta", "reads.fasta", .. Outputs("s3://bucket/out/")]))
            .Succeeded().Output.Trim();
        var changed = (await cluster.RunAsync([.. submit, "s3://bucket/in/changing.fasta"])).Succeeded().Output.Trim();
        await bucket.PutAsync("in/changing.fasta", [.. reads.Reverse()], Token);
        Assert.Contains("--s3-inputs", (await cluster.RunAsync([.. submit, "s3://bucket/out/a.fasta"])).Error);
        Assert.Contains("--s3-outputs", (await cluster.RunAsync([.. submit, "reads.fasta", "-o", "s3://bucket/in/a.fasta"])).Error);
        Assert.Contains(
            "holds another output", (await cluster.RunAsync([.. submit, "reads.fasta", "-o", "s3://bucket/out/" + names[0]])).Error);
        var worker = cluster.AddWorker().Start();

        var ended = await cluster.WaitForJobAsync(job, "its end", status => status.State != JobState.Running);
        Assert.Equal(JobState.Completed, ended.State);
        Assert.Equal(["s3://bucket/in/run/a b.fasta", "s3://bucket/in/run/c.fasta", "reads.fasta"], ended.Inputs);

        // The page names its inputs, by the last step of their paths or addresses.
        string[] copies = [cluster.Scratch.Write("a b.fasta", reads), cluster.Scratch.Write("c.fasta", reads), "reads.fasta"];
        string[] local = ["align", .. flags[..3], .. copies, .. Outputs("local-"), "--rejects", "local-rejects.fasta"];
        Tool.Run(cluster.Scratch, local).Succeeded();
        (await cluster.RunAsync("job", "fetch", job, "--rejects", "s3://bucket/out/rejects.fasta")).Succeeded();
        foreach (var name in (string[])[.. names, "rejects.fasta"])
        {
            await JoinAsync(bucket, "out/" + name, cluster.Scratch[name]);
            Assert.Equal(Workload.ContentOf(cluster.Scratch["local-" + name]), Workload.ContentOf(cluster.Scratch[name]));
        }

        var failed = await cluster.WaitForJobAsync(changed, "its end", status => status.State != JobState.Running);
        Assert.StartsWith("s3://bucket/in/changing.fasta has been replaced", failed.Reason);

        // With no worker left to make parts, the client writes an output from the results.
        await worker.TerminateAsync();
        await cluster.WaitForWorkersAsync(0);
        (await cluster.RunAsync("job", "fetch", job, "-o", "alone.fasta")).Succeeded();
        Assert.Equal(Workload.ContentOf(cluster.Scratch[names[0]]), Workload.ContentOf(cluster.Scratch["alone.fasta"]));
    }

    /// <summary>
    /// Joins the objects that the manifest lists, which must be all that lie in the output's folder, in the order of their names.
    /// </summary>
    private static async Task JoinAsync(IObjectStore bucket, string key, string path)
    {
        var manifest = JsonSerializer.Deserialize<Manifest>(await bucket.ReadAsync(key + ".manifest.json", Token), ApiJson.Options)!;
        var keys = manifest.Objects.Select(entry => S3Address.Parse(entry.Url).Key).ToList();
        var inFolder = await bucket.ListAsync(key + "/", Token).Select(stored => stored.Key).ToListAsync(Token);
        Assert.Equal(inFolder.Count > 0 ? inFolder : [key], keys);
        Assert.Equal(3 * Workload.Records, manifest.Sequences);
        await using var file = File.Create(path);
        foreach (var (entry, name) in manifest.Objects.Zip(keys))
        {
            var bytes = (await bucket.ReadAsync(name, Token))!;
            Assert.Equal(new Checksummed(entry.Size, Checksums.Parse(entry.Checksum)!.Value), Checksummed.Of(bytes));
            file.Write(bytes);
        }
    }
}
