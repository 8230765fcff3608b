using System.Net.Sockets;
using Akka.Actor;
using Akka.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Ribomesh.Shared.Hosting;

/// <summary>Runs a process as a member of the cluster, in the given roles, until it is stopped or removed.</summary>
internal static partial class Node
{
    /// <summary>The exit code of a node that the cluster removed. Its supervisor should start it again.</summary>
    public const int DownedExitCode = 3;

    /// <summary>Heartbeats share the thread pool with file operations that block, and must not wait for the pool to grow.</summary>
    private const int LeastPoolThreads = 32;

    private const int PortReleaseSeconds = 30;

    public static async Task<int> RunAsync(NodeSettings settings, IReadOnlyList<INodeRole> roles, CancellationToken stop)
    {
        ThreadPool.SetMinThreads(Math.Max(LeastPoolThreads, Environment.ProcessorCount), 1);
        using var loggers = LoggerFactory.Create(logging => NodeLogging.Configure(logging, settings));
        var log = loggers.CreateLogger(typeof(Node));
        try
        {
            foreach (var role in roles)
            {
                await role.PrepareAsync(problem => LogProblem(log, problem), stop);
            }
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            return 0;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new RibomeshException(
                $"cannot use {settings.DataFolder}: {error.Message.TrimEnd('.')}; give --data a folder that this user can write", error);
        }

        CheckPort(settings, settings.Port, "--port");
        CheckPort(settings, settings.HttpPort ?? 0, "--http-port");
        for (var unanswered = 0; !stop.IsCancellationRequested;)
        {
            var (end, reason) = await LiveAsync(settings, roles, new NodeLife { UnansweredBefore = unanswered }, stop);
            unanswered = end == NodeEnd.Unanswered ? unanswered + 1 : 0;
            switch (end)
            {
                case NodeEnd.CutOff:
                    LogRejoining(log, reason);
                    break;
                case NodeEnd.Unanswered:
                    break;
                case NodeEnd.Downed:
                    LogDowned(log, reason);
                    return DownedExitCode;
                case NodeEnd.Refused:
                    throw new RibomeshException(reason);
                default:
                    LogStopped(log, reason);
                    return 0;
            }

            if (!await ArePortsReleasedAsync(settings, stop))
            {
                LogDowned(log, "this node cannot join again, because its ports are still in use; start it again");
                return DownedExitCode;
            }
        }

        return 0;
    }

    private static async Task<(NodeEnd, string)> LiveAsync(
        NodeSettings settings, IReadOnlyList<INodeRole> roles, NodeLife life, CancellationToken stop)
    {
        using var host = Build(settings, roles, life);
        await host.StartAsync(CancellationToken.None);
        using var signal = stop.Register(() => life.End(NodeEnd.Stopped, "on a signal"));
        using var failure = host.Services.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping
            .Register(() => life.End(NodeEnd.Downed, "a part of this node failed; start it again"));
        var end = await life.Ended;

        // Akka goes first: draining is one of its phases, and a worker in this process needs the HTTP server until then.
        var system = host.Services.GetRequiredService<ActorSystem>();
        await CoordinatedShutdown.Get(system).Run(
            end.Kind is NodeEnd.Stopped or NodeEnd.Refused
                ? CoordinatedShutdown.ClrExitReason.Instance
                : CoordinatedShutdown.ClusterDowningReason.Instance);
        await host.StopAsync(CancellationToken.None);
        return end;
    }

    private static IHost Build(NodeSettings settings, IReadOnlyList<INodeRole> roles, NodeLife life)
    {
        if (settings.HttpPort is { } port)
        {
            var web = WebSetup.CreateBuilder(settings, port);
            Configure(web);
            return WebSetup.Build(web, roles);
        }

        var plain = Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings { ContentRootPath = AppContext.BaseDirectory });
        Configure(plain);
        return plain.Build();

        void Configure(IHostApplicationBuilder builder)
        {
            NodeLogging.Configure(builder.Logging, settings);
            builder.Services.AddSingleton(settings).AddSingleton(life).AddSingleton(TimeProvider.System).AddSingleton<IHostLifetime>(life);
            builder.Services.Configure<HostOptions>(options => options.ShutdownTimeout = TimeSpan.FromSeconds(5));
            builder.Services.AddAkka(RemotingSetup.SystemName, (akka, services) =>
            {
                NodeLogging.Configure(akka, settings);
                ClusterSetup.Configure(akka, settings, roles.SelectMany(role => role.Names), services);
                foreach (var role in roles)
                {
                    role.AddActors(akka, services);
                }
            });
            foreach (var role in roles)
            {
                role.AddServices(builder.Services);
            }
        }
    }

    /// <summary>On a starved machine Akka stops waiting for its transport to close, which then happens later.</summary>
    private static async Task<bool> ArePortsReleasedAsync(NodeSettings settings, CancellationToken stop)
    {
        for (var attempt = 0; attempt < PortReleaseSeconds && !stop.IsCancellationRequested; attempt++)
        {
            try
            {
                CheckPort(settings, settings.Port, "--port");
                CheckPort(settings, settings.HttpPort ?? 0, "--http-port");
                return true;
            }
            catch (RibomeshException)
            {
                await Task.Delay(TimeSpan.FromSeconds(1), CancellationToken.None);
            }
        }

        return stop.IsCancellationRequested;
    }

    /// <summary>Akka and Kestrel report a port that is taken with pages of stack traces.</summary>
    private static void CheckPort(NodeSettings settings, int port, string flag)
    {
        try
        {
            using var listener = new TcpListener(WebSetup.BindAddress(settings), port);
            listener.Start();
        }
        catch (SocketException error)
        {
            var remedy = error.SocketErrorCode is SocketError.AddressAlreadyInUse or SocketError.AccessDenied ? flag : "--host or --bind";
            throw new RibomeshException(
                $"cannot listen on {settings.Bind ?? settings.Host}:{port}: {error.Message}; choose another {remedy}", error);
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Problem}")]
    private static partial void LogProblem(ILogger log, string problem);

    [LoggerMessage(LogLevel.Warning, "{Reason}; this node has stopped work and will join again")]
    private static partial void LogRejoining(ILogger log, string reason);

    [LoggerMessage(LogLevel.Error, "{Reason}")]
    private static partial void LogDowned(ILogger log, string reason);

    [LoggerMessage(LogLevel.Information, "stopped {Reason}")]
    private static partial void LogStopped(ILogger log, string reason);
}
