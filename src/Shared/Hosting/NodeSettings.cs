using System.Globalization;
using Microsoft.Extensions.Logging;
using Ribomesh.Shared.Security;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Shared.Hosting;

internal readonly record struct HostPort(string Host, int Port)
{
    /// <summary>The host as an address or a URL writes it: an IPv6 address in brackets.</summary>
    public string UriHost => Host.Contains(':') ? $"[{Host}]" : Host;

    public static HostPort Parse(string text)
    {
        var colon = text.LastIndexOf(':');
        var host = colon < 0 ? "" : text[..colon].Trim('[', ']');
        return Uri.CheckHostName(host) != UriHostNameType.Unknown
            && ushort.TryParse(text.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out var port) && port > 0
            ? new HostPort(host.ToLowerInvariant(), port)
            : throw new FormatException("write HOST:PORT, such as 127.0.0.1:4053");
    }

    public override string ToString() => string.Create(CultureInfo.InvariantCulture, $"{UriHost}:{Port}");
}

/// <summary>How one process takes part in a cluster.</summary>
internal sealed record NodeSettings
{
    public const string Loopback = "127.0.0.1";
    public const int DefaultSeedPort = 4053;
    public const int DefaultHttpPort = 8420;

    /// <summary>The name or address by which other nodes reach this one.</summary>
    public string Host { get; init; } = Loopback;

    /// <summary>The address to listen on. Null means that of <see cref="Host"/>.</summary>
    public string? Bind { get; init; }

    /// <summary>The port for other nodes; 0 takes a free one.</summary>
    public int Port { get; init; }

    /// <summary>The same list on every node. Empty makes this node its own, only seed.</summary>
    public IReadOnlyList<HostPort> Seeds { get; init; } = [];

    /// <summary>Null on a node that serves no HTTP; 0 takes a free port.</summary>
    public int? HttpPort { get; init; }

    public string DataFolder { get; init; } = "ribomesh-data";

    /// <summary>Where inputs, references and results are kept. Null keeps them in <see cref="DataFolder"/>.</summary>
    public S3Address? Store { get; init; }

    /// <summary>The prefixes under which jobs may name their inputs.</summary>
    public IReadOnlyList<S3Address> S3Inputs { get; init; } = [];

    /// <summary>The prefixes under which jobs may leave their outputs.</summary>
    public IReadOnlyList<S3Address> S3Outputs { get; init; } = [];

    /// <summary>A PostgreSQL connection string, or null for SQLite in the data folder. It may hold a password: never log it.</summary>
    public string? Database { get; init; }

    /// <summary>Null sizes the worker from the processors and the memory that it may use.</summary>
    public int? Threads { get; init; }

    /// <summary>The most that a worker keeps of references and attachments that no job is using.</summary>
    public long CacheBytes { get; init; } = 20L << 30;

    /// <summary>How long a stopping worker may take to finish the batches that it holds.</summary>
    public TimeSpan DrainTime { get; init; } = TimeSpan.FromSeconds(20);

    public LogLevel LogLevel { get; init; } = LogLevel.Information;

    public bool LogsJson { get; init; }

    /// <summary>Null speaks in plain text, between nodes and over HTTP.</summary>
    public NodeIdentity? Tls { get; init; }

    /// <summary>What a coordinator demands and a worker presents. Null leaves the API open.</summary>
    public ApiToken? Token { get; init; }

    /// <summary>Allows listening beyond loopback without <see cref="Tls"/> or <see cref="Token"/>.</summary>
    public bool Insecure { get; init; }

    /// <summary>The most bytes, as sent, of one reference or attachment, and of one job's input.</summary>
    public long UploadLimit { get; init; } = 64L << 30;

    /// <summary>The most bytes of one job's input after decompression.</summary>
    public long DecompressedLimit { get; init; } = 512L << 30;

    /// <summary>The most jobs that run at once. Further ones queue.</summary>
    public int OpenJobLimit { get; init; } = 100;

    /// <summary>How many more may be queued or paused.</summary>
    public int QueueLimit { get; init; } = 10_000;

    /// <summary>How long after its end a job is deleted. Null keeps it for ever.</summary>
    public TimeSpan? JobLife { get; init; }

    /// <summary>How long after its last byte an upload that has made no job is removed.</summary>
    public TimeSpan UploadLife { get; init; } = TimeSpan.FromDays(1);

    /// <summary>Where Petabridge.Cmd listens, on loopback, in a build that has it.</summary>
    public int PbmPort { get; init; } = 9110;

    /// <summary>Whether this node is one of <see cref="Seeds"/>, and so votes in the quorum, whatever else it does.</summary>
    public bool IsSeed => Seeds.Count == 0 || Seeds.Contains(new HostPort(Host, Port));

    public int Quorum => (Seeds.Count / 2) + 1;
}
