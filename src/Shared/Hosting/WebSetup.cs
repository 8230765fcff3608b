using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Ribomesh.Shared.Api;

namespace Ribomesh.Shared.Hosting;

/// <summary>The HTTP server of a node that has an HTTP port.</summary>
internal static class WebSetup
{
    public static WebApplicationBuilder CreateBuilder(NodeSettings settings, int port)
    {
        // The empty builder reads no ASPNETCORE_URLS and no appsettings.json, which could open other addresses.
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;

            // The routes set their own limits. With none here, a refused body is read away and the client gets to see the reason.
            kestrel.Limits.MaxRequestBodySize = null;
            kestrel.Listen(BindAddress(settings), port, listener =>
            {
                if (settings.Tls is { } tls)
                {
                    listener.UseHttps(tls.Certificate);
                }
            });
        });
        builder.Services.AddSingleton<IMemoryPoolFactory<byte>>(new LargeBlockPool());
        HealthRoutes.AddServices(builder.Services);
        builder.Services.AddRoutingCore();
        builder.Services.ConfigureHttpJsonOptions(json => ApiJson.Configure(json.SerializerOptions));
        return builder;
    }

    public static WebApplication Build(WebApplicationBuilder builder, IEnumerable<INodeRole> roles)
    {
        var app = builder.Build();
        HealthRoutes.Map(app);
        foreach (var role in roles)
        {
            role.MapRoutes(app);
        }

        return app;
    }

    /// <summary>Where other nodes reach this node's HTTP server.</summary>
    public static Uri AdvertisedUrl(NodeSettings settings, int boundPort) =>
        new($"{(settings.Tls is null ? "http" : "https")}://{new HostPort(settings.Host, boundPort)}/");

    public static IPAddress BindAddress(NodeSettings settings)
    {
        var host = settings.Bind ?? settings.Host;
        try
        {
            return IPAddress.TryParse(host, out var address) ? address : Dns.GetHostAddresses(host).MinBy(found => found.AddressFamily)!;
        }
        catch (SocketException error)
        {
            throw new RibomeshException($"cannot find the address of {host}: {error.Message}; choose another --host or --bind", error);
        }
    }
}
