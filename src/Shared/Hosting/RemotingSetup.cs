using Akka.Hosting;
using Akka.Remote.Hosting;
using Ribomesh.Shared.Security;

namespace Ribomesh.Shared.Hosting;

/// <summary>The transport between nodes.</summary>
internal static class RemotingSetup
{
    public const string SystemName = "ribomesh";

    /// <summary>Room for the largest message, the definition of a job with the most batches allowed. Records go over HTTP.</summary>
    private const long FrameLimit = 4 << 20;

    // A node writes only to connections that it opened. Akka otherwise reuses the peer's, and when a restarted node and its peer connect
    // at the same moment, the node stops reading the one connection that the peer keeps, and never hears from it again.
    // A connection that has gone silent is given up after 15 s, not 120: by then TCP's own retries are too far apart to notice a repair.
    private const string Tuning = """
        akka.remote {
          retry-gate-closed-for = 1s
          use-passive-connections = off
          transport-failure-detector.acceptable-heartbeat-pause = 11s
        }
        """;

    public static string[] OtherSeedAddresses(NodeSettings settings) =>
    [
        .. settings.Seeds.Where(seed => seed != new HostPort(settings.Host, settings.Port))
            .Select(seed => $"{(settings.Tls is null ? "akka.tcp" : "akka.ssl.tcp")}://{SystemName}@{seed}"),
    ];

    public static void Configure(AkkaConfigurationBuilder akka, NodeSettings settings) => akka
        .WithRemoting(new RemoteOptions
        {
            HostName = settings.Bind ?? settings.Host,
            PublicHostName = settings.Host,
            Port = settings.Port,
            MaxFrameSize = FrameLimit,
            EnableSsl = settings.Tls is not null,
            Ssl = settings.Tls is { } tls ? Mutual(tls) : new SslOptions(),
        })
        .AddHocon($"{Tuning}\n{NodeTransport.Hocon}", HoconAddMode.Prepend);

    /// <summary>
    /// The CA alone decides who is a node. Names are not compared, because pods have addresses that nobody knew beforehand.
    /// </summary>
    private static SslOptions Mutual(NodeIdentity tls) => new()
    {
        X509Certificate = tls.Certificate,
        RequireMutualAuthentication = true,
        SuppressValidation = false,
        CustomValidator = (certificate, _, _, _, _) => tls.Authority.ProblemWith(certificate) is null,
    };
}
