using System.CommandLine;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Ribomesh.Dispatch;
using Ribomesh.Shared.Hosting;

var tool = new Option<FileInfo>("--tool") { Description = "The ribomesh executable.", Required = true };
var workers = new Option<int>("--workers") { Description = "Simulated workers.", DefaultValueFactory = _ => 1000 };
var batches = new Option<int>("--batches") { Description = "Batches in each job.", DefaultValueFactory = _ => 20_000 };
var database = new Option<string>("--db") { Description = "An empty PostgreSQL database. [default: SQLite]" };
var store = new Option<string>("--store")
{
    Description = "s3://BUCKET/PREFIX, with the coordinator's AWS_* variables in the environment. [default: a folder]",
};
var command = new RootCommand("Measures what each batch of one job costs its coordinator, with workers that do no alignment.")
{
    tool, workers, batches, database, store,
};
command.SetAction(async (parsed, stop) =>
{
    var folder = Directory.CreateTempSubdirectory("ribomesh-dispatch-");
    using var free = new TcpListener(IPAddress.Loopback, 0);
    free.Start();
    var seed = new HostPort(NodeSettings.Loopback, ((IPEndPoint)free.LocalEndpoint).Port);
    free.Stop();

    // The coordinator is the cluster's seed as well. The workers are tasks on one further node, in this process.
    using var coordinator = Process.Start(
        parsed.GetRequiredValue(tool).FullName,
        [
            "coordinator", "--port", $"{seed.Port}", "--seeds", $"{seed}", "--http-port", "0", "--data", folder.FullName,
            "--log-level", "warning",
            .. parsed.GetValue(database) is { } connection ? ["--db", connection] : Array.Empty<string>(),
            .. parsed.GetValue(store) is { } bucket ? ["--store", bucket] : Array.Empty<string>(),
        ]);
    try
    {
        var role = new SimulationRole(
            new Plan(parsed.GetValue(workers), parsed.GetValue(batches), parsed.GetValue(store) is not null, coordinator));
        return await Node.RunAsync(new NodeSettings { Seeds = [seed], LogLevel = LogLevel.Warning }, [role], stop);
    }
    finally
    {
        coordinator.Kill();
        await coordinator.WaitForExitAsync(CancellationToken.None);
        folder.Delete(recursive: true);
    }
});
return await command.Parse(args).InvokeAsync();
