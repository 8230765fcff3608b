using System.Globalization;
using Microsoft.Extensions.Logging;
using Ribomesh.Shared;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Security;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Cli.Nodes;

/// <summary>Every setting of a node.</summary>
internal static class NodeFlags
{
    private const NodeKinds Coordinating = NodeKinds.Coordinator | NodeKinds.Up;
    private const NodeKinds Working = NodeKinds.Worker | NodeKinds.Up;

    public static IReadOnlyList<NodeFlag> All { get; } =
    [
        new("port", "N", NodeKinds.All, $"The port for other nodes. [default: {NodeSettings.DefaultSeedPort} for a seed, else a free one]",
            (settings, text) => settings with { Port = Integer(text, 0, ushort.MaxValue) }),
        new("seeds", "HOST:PORT,...", NodeKinds.All & ~NodeKinds.Up,
            $"The seeds, the same on every node. "
            + $"[default: a seed itself, else {NodeSettings.Loopback}:{NodeSettings.DefaultSeedPort}]",
            (settings, text) =>
                settings with { Seeds = [.. text.Split(',', StringSplitOptions.TrimEntries).Select(HostPort.Parse).Distinct()] }),
        new("host", "NAME", NodeKinds.All, $"The name or address by which others reach this node. [default: {NodeSettings.Loopback}]",
            (settings, text) => settings with
            {
                Host = text is "0.0.0.0" or "::"
                    ? throw new FormatException("others must be able to reach it; give that address to --bind")
                    : Host(text),
            }),
        new("bind", "ADDRESS", NodeKinds.All, "The address to listen on, such as 0.0.0.0. [default: that of --host]",
            (settings, text) => settings with { Bind = Host(text) }),
        new("http-port", "N", Coordinating, $"The port of the HTTP API. [default: {NodeSettings.DefaultHttpPort}]",
            (settings, text) => settings with { HttpPort = Integer(text, 0, ushort.MaxValue) }),
        new("health-port", "N", NodeKinds.Seed | NodeKinds.Worker, "A port for /healthz and /readyz; HTTPS with --tls. [default: none]",
            (settings, text) => settings with { HttpPort = Integer(text, 1, ushort.MaxValue) }),
        new("data", "DIR", Coordinating | Working, "The folder for jobs, or for a worker's cache. [default: ribomesh-data]",
            (settings, text) => settings with { DataFolder = text }),
        new("store", "s3://BUCKET/PREFIX", Coordinating, "Keep jobs' files on S3, as the AWS_* variables give it. [default: in --data]",
            (settings, text) => settings with { Store = S3Address.Parse(text) }),
        new("s3-inputs", "s3://BUCKET/PREFIX,...", Coordinating, "The places on S3 from which jobs may read. [default: none]",
            (settings, text) => settings with { S3Inputs = Prefixes(text) }),
        new("s3-outputs", "s3://BUCKET/PREFIX,...", Coordinating, "The places on S3 to which jobs may write. [default: none]",
            (settings, text) => settings with { S3Outputs = Prefixes(text) }),
        new("db", "CONNECTION", Coordinating, "A PostgreSQL connection string, for several coordinators. [default: SQLite in --data]",
            (settings, text) => settings with { Database = text }),
        new("threads", "N", Working, "Threads that align. [default: from the processors and memory that the process may use]",
            (settings, text) => settings with { Threads = Integer(text, 1, 1024) }),
        new("cache-size", "SIZE", Working, "The size of the cache, such as 500M. A reference in use is never evicted. [default: 20G]",
            (settings, text) => settings with { CacheBytes = Size(text) }),
        new("drain-seconds", "N", Working, "How long to go on with the batches in hand after SIGTERM. [default: 20]",
            (settings, text) => settings with { DrainTime = TimeSpan.FromSeconds(Integer(text, 0, 86_400)) }),
        new("tls", "DIR", NodeKinds.All, "A folder with ca.crt, tls.crt and tls.key, for mutual TLS between nodes and for HTTPS.",
            (settings, text) => settings with { Tls = NodeIdentity.Load(text) }),
        new("token-file", "FILE", Coordinating | Working, $"A file with the bearer token of the HTTP API. [default: {ApiToken.Variable}]",
            (settings, text) => settings with { Token = ApiToken.ReadFile(text) }),
        new("insecure", null, NodeKinds.All, "Allow listening beyond loopback without TLS or without a token.",
            (settings, text) => settings with { Insecure = Either(text, "true", "false") }),
        new("max-upload", "SIZE", Coordinating, "The largest reference, and the largest input of a job, as sent. [default: 64G]",
            (settings, text) => settings with { UploadLimit = Size(text) }),
        new("max-decompressed", "SIZE", Coordinating, "The largest input of a job after decompression. [default: 512G]",
            (settings, text) => settings with { DecompressedLimit = Size(text) }),
        new("max-open-jobs", "N", Coordinating, "The most jobs that run at once. Further ones queue. [default: 100]",
            (settings, text) => settings with { OpenJobLimit = Integer(text, 1, 10_000) }),
        new("max-queued-jobs", "N", Coordinating, "How many more may be queued or paused. Beyond that, jobs are refused. [default: 10000]",
            (settings, text) => settings with { QueueLimit = Integer(text, 0, 100_000) }),
        new("keep-jobs", "TIME", Coordinating, "Delete each job this long after its end, such as 30d. [default: jobs are kept]",
            (settings, text) => settings with { JobLife = Durations.Parse(text) }),
        new("keep-uploads", "TIME", Coordinating, "Remove an upload that has made no job this long after its last byte. [default: 1d]",
            (settings, text) => settings with { UploadLife = Durations.Parse(text) }),
#if PBM
        new("pbm-port", "N", Coordinating, "The port for pbm, always on loopback. [default: 9110]",
            (settings, text) => settings with { PbmPort = Integer(text, 1, ushort.MaxValue) }),
#endif
        new("log-format", "text|json", NodeKinds.All, "A line of text or a JSON object for each event. [default: text]",
            (settings, text) => settings with { LogsJson = Either(text, "json", "text") }),
        new("log-level", "error|warning|info|debug", NodeKinds.All, "The least that is logged, on standard error. [default: info]",
            (settings, text) => settings with { LogLevel = Level(text) }),
    ];

    public static int Integer(string text, int least, int most) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var value) && value >= least && value <= most
            ? value
            : throw new FormatException($"write a whole number from {least} to {most}");

    /// <summary>Bytes, or with K, M, G or T for powers of 1024. "Gi", "GB" and "GiB" mean the same as "G".</summary>
    public static long Size(string text)
    {
        var number = text.ToUpperInvariant().TrimEnd('B').TrimEnd('I');
        var power = number.Length > 0 ? "KMGT".IndexOf(number[^1], StringComparison.Ordinal) + 1 : 0;
        var digits = power > 0 ? number[..^1] : number;
        return double.TryParse(digits, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var value)
            && value * (1L << (10 * power)) is >= 0 and < long.MaxValue and var bytes
            ? (long)bytes
            : throw new FormatException("write a size such as 500M or 20G");
    }

    private static S3Address[] Prefixes(string text) => [.. text.Split(',', StringSplitOptions.TrimEntries).Select(S3Address.Parse)];

    private static string Host(string text) =>
        Uri.CheckHostName(text) != UriHostNameType.Unknown
            ? text.Trim('[', ']').ToLowerInvariant()
            : throw new FormatException("write a host name or an IP address");

    private static bool Either(string text, string yes, string no) =>
        text.Equals(yes, StringComparison.OrdinalIgnoreCase)
        || (text.Equals(no, StringComparison.OrdinalIgnoreCase) ? false : throw new FormatException($"write {yes} or {no}"));

    private static LogLevel Level(string text) => text.ToLowerInvariant() switch
    {
        "error" => LogLevel.Error,
        "warning" => LogLevel.Warning,
        "info" => LogLevel.Information,
        "debug" => LogLevel.Debug,
        _ => throw new FormatException("write error, warning, info or debug"),
    };
}
