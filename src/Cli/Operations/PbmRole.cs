// Built only with -p:Pbm=true. This file follows Petabridge's public samples, and has not been compiled or run: see docs/pbm.md.
#if PBM
using Akka.Actor;
using Akka.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Petabridge.Cmd;
using Petabridge.Cmd.Cluster;
using Petabridge.Cmd.Cluster.Sharding;
using Petabridge.Cmd.Host;
using Petabridge.Cmd.Remote;
using Ribomesh.Shared.Hosting;

namespace Ribomesh.Cli.Operations;

/// <summary>Lets pbm reach a coordinator. Petabridge.Cmd has no authentication, so it listens on loopback whatever --bind says.</summary>
internal sealed class PbmRole(NodeSettings settings) : INodeRole
{
    public IEnumerable<string> Names => [];

    public void AddActors(AkkaConfigurationBuilder akka, IServiceProvider services)
    {
        GuestJsonSerializer.Register(akka, "Petabridge.Cmd");
        akka.AddPetabridgeCmd(
            new PetabridgeCmdOptions { Host = NodeSettings.Loopback, Port = settings.PbmPort },
            pbm =>
            {
                pbm.RegisterCommandPalette(ClusterCommands.Instance);
                pbm.RegisterCommandPalette(ClusterShardingCommands.Instance);
                pbm.RegisterCommandPalette(new RemoteCommands());
                pbm.RegisterCommandPalette(new JobPalette(ActivatorUtilities.CreateInstance<JobConsole>(services)));
            });
    }
}

internal sealed class JobPalette(JobConsole console) : CommandPaletteHandler(Definitions)
{
    public const string JobSwitch = "-j";

    public static CommandPalette Definitions { get; } = new("job", JobConsole.Commands.Select(Define).ToArray());

    public override Props HandlerProps { get; } = Props.Create(() => new JobPaletteActor(console));

    private static CommandDefinition Define((string Name, string Description, bool NeedsJob) command)
    {
        var builder = new CommandDefinitionBuilder().WithName(command.Name).WithDescription(command.Description);
        if (command.NeedsJob)
        {
            builder = builder.WithArgument(job => job.WithName("job").WithDescription("Its id.").IsMandatory(true).WithSwitch(JobSwitch));
        }

        return builder.Build();
    }
}

internal sealed class JobPaletteActor : CommandHandlerActor, IDisposable
{
    private readonly CancellationTokenSource stopping = new();
    private readonly JobConsole console;

    public JobPaletteActor(JobConsole console)
        : base(JobPalette.Definitions)
    {
        this.console = console;
        foreach (var (name, _, _) in JobConsole.Commands)
        {
            Process(name, command => { _ = AnswerAsync(name, command, Sender, Self); });
        }
    }

    public void Dispose() => stopping.Dispose();

    protected override void PostStop()
    {
        stopping.Cancel();
        base.PostStop();
    }

    private async Task AnswerAsync(string name, Command command, IActorRef client, IActorRef self)
    {
        var job = command.Arguments.FirstOrDefault(argument => argument.Item1 == JobPalette.JobSwitch)?.Item2 ?? "";
        var problem = await console.RunAsync(name, job, text => client.Tell(new CommandResponse(text, false), self), stopping.Token);
        if (problem is null)
        {
            client.Tell(CommandResponse.Empty, self);
        }
        else
        {
            client.Tell(new ErroredCommandResponse(problem), self);
        }
    }
}
#endif
