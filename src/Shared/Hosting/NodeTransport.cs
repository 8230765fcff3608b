using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Configuration;
using Akka.Event;
using Akka.Remote.Transport;

namespace Ribomesh.Shared.Hosting;

/// <summary>
/// Akka's own transport, with two changes. A connection follows a name that moves: see <see cref="MovingName"/>. And a failed TLS handshake
/// costs only its connection. Akka shuts down the system of a node whose outgoing handshake fails, so a peer that has a wrong certificate,
/// or dies at that moment, would take healthy nodes with it. No setting prevents that, so with TLS the transport is given a system of its
/// own, which ignores a shutdown.
/// </summary>
internal sealed class NodeTransport : Transport
{
    private const string StandInSettings = """
        akka.actor.provider = local
        akka.extensions = []
        akka.coordinated-shutdown { terminate-actor-system = off, run-by-actor-system-terminate = off, run-by-clr-shutdown-hook = off }
        """;

    private static readonly Type Wrapped =
        typeof(Transport).Assembly.GetType("Akka.Remote.Transport.DotNetty.TcpTransport", throwOnError: true)!;

    private readonly Transport inner;

    /// <summary>The latest connection to each node that is known by a name. Weak, since nothing tells of a connection's end.</summary>
    private readonly ConcurrentDictionary<string, WeakReference<AssociationHandle>> named = [];

    public NodeTransport(ActorSystem system, Config config)
    {
        inner = (Transport)Activator.CreateInstance(Wrapped, config.GetBoolean("enable-ssl") ? StandIn(system) : system, config)!;
        (System, Config) = (system, config);
    }

    public static string Hocon => $"akka.remote.dot-netty.tcp.transport-class = \"{typeof(NodeTransport).AssemblyQualifiedName}\"";

    public override string SchemeIdentifier => inner.SchemeIdentifier;

    public override long MaximumPayloadBytes => inner.MaximumPayloadBytes;

    public override Task<(Address, TaskCompletionSource<IAssociationEventListener>)> Listen() => inner.Listen();

    public override bool IsResponsibleFor(Address remote) => inner.IsResponsibleFor(remote);

    public override async Task<AssociationHandle> Associate(Address remoteAddress)
    {
        if (IPAddress.TryParse(remoteAddress.Host, out _))
        {
            return await inner.Associate(remoteAddress);
        }

        var connection = await MovingName.ConnectAsync(
            () => LookUpAsync(remoteAddress.Host!), () => inner.Associate(remoteAddress), Close, TimeProvider.System);
        named[MembershipWatch.NameOf(remoteAddress)] = new WeakReference<AssociationHandle>(connection);
        return connection;
    }

    public override Task<bool> ManagementCommand(object message)
    {
        if (message is Drop drop && named.TryRemove(MembershipWatch.NameOf(drop.Address), out var known)
            && known.TryGetTarget(out var open))
        {
            Close(open);
        }

        return Task.FromResult(true);
    }

    public override async Task<bool> Shutdown()
    {
        try
        {
            return await inner.Shutdown();
        }
        finally
        {
            if (inner.System != System)
            {
                await inner.System.Terminate();
            }
        }
    }

    private static ActorSystem StandIn(ActorSystem system)
    {
        var settings = ConfigurationFactory.ParseString(StandInSettings).WithFallback(system.Settings.Config);
        return ActorSystem.Create(system.Name, system.Settings.Setup.And(BootstrapSetup.Create().WithConfig(settings)));
    }

    private static async Task<string?> LookUpAsync(string host)
    {
        try
        {
            return string.Join(',', (await Dns.GetHostAddressesAsync(host)).Select(found => $"{found}").Order(StringComparer.Ordinal));
        }
        catch (SocketException)
        {
            return null;
        }
    }

    private static void Close(AssociationHandle connection) => connection.Disassociate("its name has another address", NoLogger.Instance);

    /// <summary>Closes the connection to a node that is known by a name.</summary>
    public sealed record Drop(Address Address);
}
