using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests;

public class PostgresKillTests
{
    [Fact]
    [Trait("Length", "Long")]
    public async Task A_job_survives_SIGKILL_of_a_coordinator_a_seed_a_worker_and_every_node_and_a_crash_of_the_database()
    {
        using var postgres = Postgres.StartOrSkip();
        using var cluster = new TestCluster(seedCount: 3, postgres.ConnectionString);
        cluster.SlowDown(500);
        var (seeds, oldest, worker) = (cluster.AddSeeds(), cluster.AddCoordinator(), cluster.AddWorker());
        cluster.StartAll();
        var job = await Workload.SubmitAsync(cluster, "--batch-bases", "1600");
        var ordeal = new Ordeal(cluster, job);
        var heir = cluster.AddCoordinator().Start();
        await Wait.ForAsync("the second coordinator", () => heir.Log.Contains("taking jobs"));
        await ordeal.MovesOnAsync();

        // The oldest coordinator has the job and directs the shards, and the first seed founded the cluster. Neither comes back.
        oldest.Kill();
        seeds[0].Kill();
        await ordeal.MovesOnAsync();

        postgres.Stop();
        await Wait.ForAsync("the database to be missed", () => heir.Log.Contains("the database failed"));
        postgres.Start();
        await ordeal.MovesOnAsync();

        worker.Kill();
        worker.Start();
        await ordeal.MovesOnAsync();

        Array.ForEach([.. seeds, heir, worker], node => node.Kill());
        Array.ForEach([seeds[0], seeds[1], oldest, worker], node => node.Start());
        await ordeal.EndsLikeLocalRunAsync();
    }
}
