using System.Net;
using System.Net.Sockets;

namespace Ribomesh.Operations.Tests.Pages;

/// <summary>One address for several coordinators, as a load balancer gives. It passes bytes on, so TLS ends at the coordinator.</summary>
internal sealed class Relay : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private volatile Route route = new(null, new CancellationTokenSource());

    public Relay()
    {
        listener.Start();
        _ = Task.Run(AcceptAsync);
    }

    public int Port => ((IPEndPoint)listener.LocalEndpoint).Port;

    /// <summary>Cuts every connection, and leads new ones to this port on loopback. Null closes them at once.</summary>
    public void LeadTo(int? port)
    {
        (var before, route) = (route, new Route(port, new CancellationTokenSource()));
        before.Cut.Cancel();
    }

    public void Dispose()
    {
        listener.Dispose();
        LeadTo(null);
    }

    private static async Task PassAsync(TcpClient browser, Route route)
    {
        using var client = browser;
        using var server = new TcpClient { NoDelay = true };
        if (route.Port is { } port)
        {
            await server.ConnectAsync(IPAddress.Loopback, port, route.Cut.Token);
            var (near, far) = (client.GetStream(), server.GetStream());
            await Task.WhenAny(near.CopyToAsync(far, route.Cut.Token), far.CopyToAsync(near, route.Cut.Token));
        }
    }

    /// <summary>It ends when the listener is closed. A connection that fails is closed, which is all that its client is to learn.</summary>
    private async Task AcceptAsync()
    {
        while (true)
        {
            var client = await listener.AcceptTcpClientAsync();
            client.NoDelay = true;
            _ = PassAsync(client, route);
        }
    }

    private sealed record Route(int? Port, CancellationTokenSource Cut);
}
