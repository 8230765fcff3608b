using System.CommandLine;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Nodes;
using Ribomesh.Cli.Terminal;
using Ribomesh.Coordinator;
using Ribomesh.Seed;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Security;
using Ribomesh.Worker;

[assembly: Command("up", typeof(UpCommand), 50)]
[assembly: Command("seed", typeof(SeedCommand), 51)]
[assembly: Command("coordinator", typeof(CoordinatorCommand), 52)]
[assembly: Command("worker", typeof(WorkerCommand), 53)]

namespace Ribomesh.Cli.Commands;

internal static class UpCommand
{
    public static Command Create() => NodeCommand
        .Create("up", NodeKinds.Up, "Run a whole cluster in one process. Started again on the same folder, it resumes its jobs.")
        .WithExamples(
            "ribomesh up",
            "# With a web page on which to paste sequences, at http://127.0.0.1:8420/",
            "ribomesh up -r reference.fasta --taxonomy reference.tax",
            "# So that workers can join it with --seeds 127.0.0.1:4053",
            "ribomesh up --data /srv/ribomesh --port 4053");
}

internal static class SeedCommand
{
    public static Command Create() => NodeCommand
        .Create("seed", NodeKinds.Seed, "Run a seed: a cluster's contact point, and a vote in its quorum.")
        .WithExamples(
            "ribomesh seed",
            "# One of three, of which any one may fail",
            "ribomesh seed --port 4054 --seeds 127.0.0.1:4053,127.0.0.1:4054,127.0.0.1:4055");
}

internal static class CoordinatorCommand
{
    public static Command Create() => NodeCommand
        .Create("coordinator", NodeKinds.Coordinator, "Run a coordinator: it keeps a cluster's jobs, and serves the HTTP API.")
        .WithExamples(
            "ribomesh coordinator --seeds 127.0.0.1:4053 --data /srv/ribomesh",
            "# One of several",
            "ribomesh coordinator --seeds 127.0.0.1:4053 --http-port 8421 --data /shared/ribomesh --db 'Host=127.0.0.1;Database=ribomesh'");
}

internal static class WorkerCommand
{
    public static Command Create() => NodeCommand
        .Create("worker", NodeKinds.Worker, "Run a worker: it aligns the batches of a cluster's jobs.")
        .WithExamples("ribomesh worker --seeds 127.0.0.1:4053 --data /var/cache/ribomesh");
}

internal static class NodeCommand
{
    public static Command Create(string name, NodeKinds kind, string description)
    {
        var command = new Command(name, description);
        var reader = new NodeSettingsReader(kind);
        reader.AddTo(command);
        var reference = kind == NodeKinds.Up ? new StartingReference() : null;
        reference?.AddTo(command);
        command.SetAction((parsed, stop) =>
        {
            var settings = Exposure.Check(reader.Read(parsed), usesApi: kind != NodeKinds.Seed);
            return RunAsync(kind, settings, coordinator => reference?.RoleFor(parsed, coordinator, settings), stop);
        });
        return command;
    }

    private static async Task<int> RunAsync(
        NodeKinds kind, NodeSettings settings, Func<CoordinatorRole, INodeRole?> startingReference, CancellationToken stop)
    {
        using var coordinator = kind is NodeKinds.Coordinator or NodeKinds.Up ? new CoordinatorRole(settings, new QueryFlags()) : null;
        INodeRole?[] roles =
        [
            kind is NodeKinds.Seed or NodeKinds.Up ? new SeedRole(settings) : null,
            coordinator,
            coordinator is null ? null : startingReference(coordinator),
#if PBM
            coordinator is null ? null : new Operations.PbmRole(settings),
#endif
            kind is NodeKinds.Worker or NodeKinds.Up ? new WorkerRole(settings) : null,
        ];
        return await Node.RunAsync(settings, [.. roles.OfType<INodeRole>()], stop);
    }
}
