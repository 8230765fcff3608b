using Ribomesh.Sequences;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;
using Ribomesh.Worker;

namespace Ribomesh.Cluster.Tests;

public class CrashingRecordTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    [Trait("Length", "Long")]
    public async Task A_job_waits_for_workers_then_reports_the_one_record_that_kills_them_and_retry_mends_it()
    {
        using var cluster = new TestCluster();
        cluster.AddSeeds();
        cluster.AddCoordinator();
        cluster.StartAll();
        var job = await Workload.SubmitAsync(cluster);
        var waiting = await cluster.Api.StatusAsync(job, Token);
        Assert.Equal((JobState.Running, 0), (waiting.State, waiting.Done));
        Assert.Contains("no workers", waiting.Reason);

        var worker = cluster.AddWorker();
        worker.RestartsAfterCrash = true;
        worker.StartInfo.Environment["RIBOMESH_TEST_CRASH_ON"] = "read700";
        worker.Start();
        (await cluster.RunAsync("job", "fetch", job, "--wait", "--report", "crash.tsv", "--rejects", "crash.fasta")).Succeeded();
        Assert.Equal(1, (await cluster.Api.StatusAsync(job, Token)).Refusals[RecordStatus.Crashed]);
        Assert.Contains(">read700 ", await File.ReadAllTextAsync(cluster.Scratch["crash.fasta"], Token));

        Assert.Equal(0, await worker.TerminateAsync());
        worker.StartInfo.Environment.Remove("RIBOMESH_TEST_CRASH_ON");
        worker.Start();
        await cluster.Api.ControlAsync(job, JobAction.Retry, Token);
        await Workload.AssertFetchesLikeLocalRunAsync(cluster, job);

        var (crashed, mended) = (File.ReadAllLines(cluster.Scratch["crash.tsv"]), File.ReadAllLines(cluster.Scratch[job + "report.tsv"]));
        Assert.Equal(mended.Length, crashed.Length);
        Assert.StartsWith("read700\tcrashed\t", Assert.Single(crashed.Except(mended)));
    }

    [Fact]
    [Trait("Length", "Long")]
    public async Task A_worker_that_hangs_on_a_record_ends_itself_and_the_job_goes_on()
    {
        using var cluster = new TestCluster();
        cluster.AddSeeds();
        cluster.AddCoordinator();
        var worker = cluster.AddWorker();
        worker.StartInfo.Environment["RIBOMESH_TEST_HANG_ON"] = "read700";
        cluster.StartAll();
        var job = await Workload.SubmitAsync(cluster);

        Assert.NotEqual(0, await worker.ExitCodeAsync());
        Assert.Contains("one record has held a thread", worker.Log);

        worker.StartInfo.Environment.Remove("RIBOMESH_TEST_HANG_ON");
        worker.Start();
        await Workload.AssertFetchesLikeLocalRunAsync(cluster, job);
    }

    [Fact]
    public async Task The_status_names_a_worker_that_ran_out_of_memory_and_retry_tries_a_record_that_threw_again()
    {
        using var cluster = new TestCluster();
        cluster.AddSeeds();
        cluster.AddCoordinator();
        var worker = cluster.AddWorker();
        var environment = worker.StartInfo.Environment;
        environment["RIBOMESH_TEST_EXHAUST_ON"] = "read700";
        cluster.StartAll();
        var job = await Workload.SubmitAsync(cluster);

        var stranded = await cluster.WaitForJobAsync(job, "the loss", status => status.Losses.Count > 0);
        Assert.Contains("ran out of memory", Assert.Single(stranded.Losses).Cause);
        Assert.Matches("lost was 127.0.0.1:.*ran out of memory", stranded.Reason);
        Assert.Matches("lost worker +127.0.0.1:.*out of memory", (await cluster.RunAsync("job", "status", job)).Output);

        environment.Remove("RIBOMESH_TEST_EXHAUST_ON");
        environment["RIBOMESH_TEST_THROW_ON"] = "read900";
        worker.Start();
        (await cluster.RunAsync(["job", "fetch", job, "--wait", "--report", "threw.tsv"])).Succeeded();
        Assert.Matches("read900\tcrashed\t.*InvalidOperationException", await File.ReadAllTextAsync(cluster.Scratch["threw.tsv"], Token));

        Assert.Equal(0, await worker.TerminateAsync());
        environment.Remove("RIBOMESH_TEST_THROW_ON");
        worker.Start();
        await cluster.Api.ControlAsync(job, JobAction.Retry, Token);
        await Workload.AssertFetchesLikeLocalRunAsync(cluster, job);
    }

    [Fact]
    public void A_worker_with_too_small_a_heap_does_not_start()
    {
        using var scratch = new Scratch();
        var start = Tool.StartInfo(scratch, ["worker", "--threads", "1", "--seeds", $"127.0.0.1:{FreePort.Next()}"]);
        start.Environment["DOTNET_GCHeapHardLimit"] = $"{32 << 20:x}";

        var run = Tool.Run(start);

        Assert.Equal(1, run.ExitCode);
        Assert.Matches("needs a heap of [0-9]+ MiB, and this one may use 32 MiB", run.Error);
    }

    [Fact]
    public void Only_a_thread_that_stays_on_one_record_counts_as_stalled()
    {
        var stalls = new StallWatch(threads: 2);
        var record = new SequenceRecord { Header = [], Residues = [] };
        Assert.Equal([0, 0], [stalls.Look(), stalls.Look()]);

        stalls.Note(1, record);
        Assert.Equal([1, 2, 3], [stalls.Look(), stalls.Look(), stalls.Look()]);

        stalls.Note(1, record with { });
        Assert.Equal(1, stalls.Look());

        stalls.Note(1, null);
        Assert.Equal(0, stalls.Look());
    }
}
