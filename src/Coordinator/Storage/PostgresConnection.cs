using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Npgsql;
using Ribomesh.IO;

namespace Ribomesh.Coordinator.Storage;

/// <summary>Reads --db. No message repeats the text, which may hold a password.</summary>
internal static class PostgresConnection
{
    /// <summary>Npgsql would go on believing for 10 s that a host is down or is no primary.</summary>
    private const int HostRecheckSeconds = 1;

    /// <summary>Takes Npgsql's "Host=...;Database=...", or libpq's URL or "host=... dbname=...", and gives the first.</summary>
    public static string Normalize(string text) => Normalize(text, Environment.GetEnvironmentVariable);

    public static string Normalize(string text, Func<string, string?> environment)
    {
        // A secret that was made from a file often ends in a newline.
        text = text.Trim();
        try
        {
            var settings = LibpqText.Parse(text) is { } keywords
                ? LibpqSettings.From(keywords, environment)
                : new NpgsqlConnectionStringBuilder(text);

            // Npgsql would try Kerberos first, and complain on every system that lacks its library.
            if (!text.Contains("gss", StringComparison.OrdinalIgnoreCase))
            {
                settings.GssEncryptionMode = GssEncryptionMode.Disable;
            }

            SettleHosts(settings);
            SettleCertificates(settings);
            return settings.ToString();
        }
        catch (Exception error)
            when (error is ArgumentException or FormatException or KeyNotFoundException or InvalidCastException or OverflowException)
        {
            throw new RibomeshException(
                "--db is not a PostgreSQL connection string; write 'postgresql://USER:PASSWORD@HOST/DATABASE' or "
                + "'Host=NAME;Database=NAME;Username=NAME;Password=TEXT', or leave it out to use SQLite in the data folder");
        }
    }

    /// <summary>One entry of a list of hosts.</summary>
    public static string HostWithPort(string host, int port) =>
        FormattableString.Invariant($"{(Uri.CheckHostName(host) == UriHostNameType.IPv6 && host[0] != '[' ? $"[{host}]" : host)}:{port}");

    private static void SettleHosts(NpgsqlConnectionStringBuilder settings)
    {
        var host = string.IsNullOrEmpty(settings.Host) ? throw new ArgumentException("No host.") : settings.Host;

        // Npgsql checks what kind of server it has reached only if it has a list to choose from.
        if (!host.Contains(',') && settings.TargetSessionAttributes is not (null or "any"))
        {
            var only = Uri.CheckHostName(host) == UriHostNameType.IPv6 ? HostWithPort(host, settings.Port) : host;
            settings.Host = $"{only},{only}";
        }

        if (settings.Host.Contains(',') && !settings.ShouldSerialize("Host Recheck Seconds"))
        {
            settings.HostRecheckSeconds = HostRecheckSeconds;
        }
    }

    private static void SettleCertificates(NpgsqlConnectionStringBuilder settings)
    {
        // To libpq, "require" with a root certificate means that the server must be signed by it. Npgsql would ignore the file.
        if (settings is { SslMode: SslMode.Require, RootCertificate: not null })
        {
            settings.SslMode = SslMode.VerifyCA;
        }

        // Npgsql opens these during each handshake, where a wrong path looks like a server that is away.
        if (settings.SslMode != SslMode.Disable)
        {
            CheckFile(settings.RootCertificate, "root certificate", holdsCertificates: true);
            CheckFile(settings.SslCertificate, "client certificate", holdsCertificates: true);
            CheckFile(settings.SslKey, "client key", holdsCertificates: false);
        }
    }

    private static void CheckFile(string? path, string what, bool holdsCertificates)
    {
        if (path is null)
        {
            return;
        }

        try
        {
            var content = File.ReadAllText(path);
            var isPkcs12 = Path.GetExtension(path).Equals(".pfx", StringComparison.OrdinalIgnoreCase);
            if (holdsCertificates && !isPkcs12)
            {
                X509Certificate2.CreateFromPem(content).Dispose();
            }
        }
        catch (CryptographicException error)
        {
            throw new RibomeshException($"{path}, the {what} of --db, holds no certificate; give a PEM file", error);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw new RibomeshException($"the {what} of --db: {FileErrors.CannotRead(path, error).Message}", error);
        }
    }
}
