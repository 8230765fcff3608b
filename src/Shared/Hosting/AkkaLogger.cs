using System.Net;
using System.Text.RegularExpressions;
using Akka.Actor;
using Akka.Event;
using Akka.Hosting.Logging;
using Microsoft.Extensions.Logging;

namespace Ribomesh.Shared.Hosting;

/// <summary>
/// Passes on Akka's log, less a stack trace for every failed connection. Those of a wrong setting become one line a minute, and
/// <see cref="MembershipWatch"/> names lost nodes.
/// </summary>
internal sealed partial class AkkaLogger : LoggerFactoryLogger
{
    private const long QuietMilliseconds = 60_000;

    private readonly ILogger ours = Context.System.Settings.Setup.Get<LoggerFactorySetup>().Value.LoggerFactory.CreateLogger<AkkaLogger>();
    private long nextOutgoing, nextIncoming;

    protected override void Log(LogEvent log, ActorPath path)
    {
        // The exceptions' types are internal to Akka, or belong to its transport.
        var cause = log is Error ? log.Cause?.GetType().Name : null;
        var text = log.Message?.ToString() ?? "";
        if (cause == "TooLongFrameException" || (cause is not null && text.StartsWith("TLS handshake failed", StringComparison.Ordinal)))
        {
            var peer = Peer().Match(text).Groups[1].Value;
            peer = IPEndPoint.TryParse(peer, out var end) && end.Address.IsIPv4MappedToIPv6
                ? $"{end.Address.MapToIPv4()}:{end.Port}"
                : peer;
            var isOutgoing = log.LogSource.Contains("ClientHandler", StringComparison.Ordinal);
            if (isOutgoing && IsDue(ref nextOutgoing))
            {
                LogNoTrust(ours, peer);
            }
            else if (!isOutgoing && IsDue(ref nextIncoming))
            {
                LogStranger(ours, peer);
            }
        }
        else if (cause != "EndpointDisassociatedException" && !(log is Error && SaidOtherwise().IsMatch(text)))
        {
            base.Log(log, path);
        }
    }

    private static bool IsDue(ref long next)
    {
        var now = Environment.TickCount64;
        var isDue = now >= next;
        next = isDue ? now + QuietMilliseconds : next;
        return isDue;
    }

    /// <summary>
    /// A job says once in a while that the database is away, a removed node that it will join again, and its neighbours that a node is
    /// silent, which is also why the shards' state cannot be shared until that node is removed.
    /// </summary>
    [GeneratedRegex(
        "^(Sql Journal Error on .*Initiali|Failure during SQL|Failed to initialize SQL|No response from remote)|has quarantined this system"
        + "|The ShardCoordinator was unable to (update a distributed state|get an initial state) within")]
    private static partial Regex SaidOtherwise();

    /// <summary>The far end in "[local->remote](Id=".</summary>
    [GeneratedRegex(@"->(\S*?)\]\(Id=")]
    private static partial Regex Peer();

    [LoggerMessage(
        Microsoft.Extensions.Logging.LogLevel.Warning,
        "no trusted connection to the node {Peer}; unless it has just died, give both --tls with a valid certificate from the same CA")]
    private static partial void LogNoTrust(ILogger log, string peer);

    [LoggerMessage(
        Microsoft.Extensions.Logging.LogLevel.Warning,
        "refused a connection from {Peer} on the port for nodes; a node needs the same --tls as this one, and commands use --http-port")]
    private static partial void LogStranger(ILogger log, string peer);
}
