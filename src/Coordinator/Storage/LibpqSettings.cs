using System.Globalization;
using Npgsql;

namespace Ribomesh.Coordinator.Storage;

/// <summary>Gives libpq's keywords the meaning that they have there, in Npgsql's settings. What cannot be honoured is refused.</summary>
internal static class LibpqSettings
{
    private const int LongestTimeout = 1024;
    private const string SystemRoots = "system";

    /// <summary>The keywords that Npgsql knows by another name. It also takes any of its own.</summary>
    private static readonly Dictionary<string, string> NpgsqlNames = new()
    {
        ["user"] = "Username",
        ["dbname"] = "Database",
        ["application_name"] = "Application Name",
        ["client_encoding"] = "Client Encoding",
        ["sslcert"] = "SSL Certificate",
        ["sslkey"] = "SSL Key",
        ["sslpassword"] = "SSL Password",
        ["sslnegotiation"] = "SSL Negotiation",
        ["gssencmode"] = "GSS Encryption Mode",
        ["channel_binding"] = "Channel Binding",
        ["target_session_attrs"] = "Target Session Attributes",
        ["keepalives_idle"] = "TCP Keepalive Time",
        ["keepalives_interval"] = "TCP Keepalive Interval",
    };

    /// <summary>The variables from which libpq fills in what the text leaves out. Npgsql reads the others itself.</summary>
    private static readonly Dictionary<string, string> Variables = new()
    {
        ["host"] = "PGHOST",
        ["port"] = "PGPORT",
        ["dbname"] = "PGDATABASE",
        ["sslmode"] = "PGSSLMODE",
        ["sslrootcert"] = "PGSSLROOTCERT",
        ["sslcrl"] = "PGSSLCRL",
        ["channel_binding"] = "PGCHANNELBINDING",
        ["connect_timeout"] = "PGCONNECT_TIMEOUT",
        ["target_session_attrs"] = "PGTARGETSESSIONATTRS",
        ["load_balance_hosts"] = "PGLOADBALANCEHOSTS",
    };

    private static readonly string[] Unsupported =
    [
        "hostaddr", "service", "sslcrl", "sslcrldir", "sslcertmode", "sslsni", "sslcompression", "ssl_min_protocol_version",
        "ssl_max_protocol_version", "requirepeer", "require_auth", "keepalives_count", "tcp_user_timeout", "replication", "gsslib",
    ];

    public static NpgsqlConnectionStringBuilder From(Dictionary<string, string> given, Func<string, string?> environment)
    {
        var values = given.Where(pair => pair.Value.Length > 0).ToDictionary();
        foreach (var (keyword, variable) in Variables)
        {
            if (environment(variable) is { Length: > 0 } value)
            {
                values.TryAdd(keyword, value);
            }
        }

        var settings = new NpgsqlConnectionStringBuilder { TcpKeepAlive = Take(values, "keepalives") != "0" };
        SetServers(settings, Take(values, "host") ?? "", Take(values, "port") ?? "");
        SetTrust(settings, Take(values, "sslmode"), Take(values, "sslrootcert"), environment("HOME"));
        settings.ApplicationName = Take(values, "fallback_application_name");
        if (Take(values, "connect_timeout") is { } timeout)
        {
            settings.Timeout = Math.Clamp(int.Parse(timeout, CultureInfo.InvariantCulture), 0, LongestTimeout);
        }

        if (Take(values, "load_balance_hosts") is { } order)
        {
            settings.LoadBalanceHosts = order == "random" || (order == "disable" ? false : throw new FormatException());
        }

        foreach (var (keyword, value) in values)
        {
            var name = NpgsqlNames.GetValueOrDefault(keyword, keyword);

            // Any other unknown word may be part of a password that was not escaped, and so is not repeated.
            settings[name] = Unsupported.Contains(keyword) ? throw new RibomeshException($"--db cannot honour {keyword}; leave it out")
                : settings.ContainsKey(name) ? value
                : throw new RibomeshException("--db has a parameter that is not known; write it as PostgreSQL's documentation does");
        }

        return settings;
    }

    private static string? Take(Dictionary<string, string> values, string keyword) => values.Remove(keyword, out var value) ? value : null;

    private static void SetServers(NpgsqlConnectionStringBuilder settings, string hostList, string portList)
    {
        var hosts = Array.ConvertAll(hostList.Split(','), host => host.Length > 0 ? host : LocalServer());
        var ports = Array.ConvertAll(
            portList.Split(','), port => port.Length > 0 ? ushort.Parse(port, CultureInfo.InvariantCulture) : NpgsqlConnection.DefaultPort);
        if (ports.Length != 1 && ports.Length != hosts.Length)
        {
            throw new RibomeshException($"--db has {hosts.Length} hosts and {ports.Length} ports; give one port, or one for each host");
        }

        settings.Port = ports[0];
        settings.Host = hosts.Length == 1
            ? hosts[0]
            : string.Join(',', hosts.Select((host, i) => PostgresConnection.HostWithPort(host, ports[i % ports.Length])));
    }

    /// <summary>Without a host, libpq goes to the server's socket, which distributions keep in one of two folders.</summary>
    private static string LocalServer() =>
        OperatingSystem.IsWindows() ? "localhost" : Directory.Exists("/var/run/postgresql") ? "/var/run/postgresql" : "/tmp";

    private static void SetTrust(NpgsqlConnectionStringBuilder settings, string? mode, string? roots, string? home)
    {
        // libpq writes "verify-full" where Npgsql writes "VerifyFull".
        settings["SSL Mode"] = mode?.Replace("-", "", StringComparison.Ordinal) ?? (roots == SystemRoots ? "VerifyFull" : "Prefer");
        if (roots == SystemRoots)
        {
            if (settings.SslMode != SslMode.VerifyFull)
            {
                throw new RibomeshException("--db has sslrootcert=system, which proves nothing without sslmode=verify-full; give that");
            }

            return;
        }

        var usual = home is null ? null : Path.Combine(home, ".postgresql", "root.crt");
        settings.RootCertificate = roots ?? (File.Exists(usual) ? usual : null);
    }
}
