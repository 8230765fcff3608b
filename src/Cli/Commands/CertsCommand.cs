using System.CommandLine;
using System.Security.Cryptography.X509Certificates;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Terminal;
using Ribomesh.IO;
using Ribomesh.Shared.Security;

[assembly: Command("certs", typeof(CertsCommand), 61)]

namespace Ribomesh.Cli.Commands;

internal sealed class CertsCommand
{
    private const string AuthorityKeyFile = "ca.key";
    private const string TokenFile = "token";
    private const string NodeFolder = "node";

    private static readonly string[] LoopbackHosts = ["localhost", "127.0.0.1", "::1"];

    private readonly Option<string> output = new("--output", "-o")
    {
        Description = "The folder to write.",
        HelpName = "DIR",
        DefaultValueFactory = _ => "ribomesh-certs",
    };

    private readonly Option<string[]> hosts = new("--host")
    {
        Description = "A name or address by which users reach a coordinator; may be repeated. Loopback is always included, "
            + "and with NAME.NAMESPACE.svc the other names of that Kubernetes Service.",
        HelpName = "NAME",
    };

    private readonly Option<int> days = Flag.Integer(
        "--days", "How long the nodes' certificate lasts.", 730, 1, CertificateIssuer.AuthorityDays);
    private readonly Option<bool> renew = Flag.Switch("--renew", "Replace only the nodes' certificate. The CA, token and hosts stay.");

    public static Command Create()
    {
        var flags = new CertsCommand();
        var command = new Command("certs", "Make a private CA, a certificate for a cluster's nodes, and a token for its API.");
        command.Add(flags.output, flags.hosts, flags.days, flags.renew);
        command.SetAction(flags.Run);
        return command.WithExamples(
            "ribomesh certs -o certs --host ribomesh.example.org",
            "ribomesh up --tls certs/node --token-file certs/token",
            "ribomesh job list --ca certs/ca.crt --token-file certs/token");
    }

    private static string Checked(string host) =>
        Uri.CheckHostName(host.StartsWith("*.", StringComparison.Ordinal) ? host[2..] : host) != UriHostNameType.Unknown
            ? host.Trim('[', ']').ToLowerInvariant()
            : throw new UsageException($"--host takes a host name or an IP address, without a port, not '{host}'");

    /// <summary>A Kubernetes Service, given as NAME.NAMESPACE.svc with or without the cluster's domain, is reached by all these.</summary>
    private static string[] WithServiceNames(string host) => host.Split('.') switch
    {
        [not "*" and var name, var space, "svc"] => [host, name, $"{name}.{space}", $"{host}.cluster.local"],
        [not "*" and var name, var space, "svc", ..] => [host, name, $"{name}.{space}", $"{name}.{space}.svc"],
        _ => [host],
    };

    /// <summary>A secret is never readable by others, not even for a moment.</summary>
    private static void Write(string path, string text, bool secret = false, string ending = "\n")
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (secret && !OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            File.Delete(path);
            using var file = new StreamWriter(path, options);
            file.Write(text + ending);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotWrite(path, error);
        }
    }

    private static string KeyOf(X509Certificate2 certificate)
    {
        using var key = certificate.GetECDsaPrivateKey()!;
        return key.ExportPkcs8PrivateKeyPem();
    }

    private static void CreateAuthority(string folder)
    {
        string[] names = [AuthorityKeyFile, NodeIdentity.AuthorityFile, TokenFile, NodeFolder];
        if (names.Select(name => Path.Combine(folder, name)).FirstOrDefault(Path.Exists) is { } taken)
        {
            throw new RibomeshException($"{taken} exists; give --renew for a new certificate from the same CA, or another --output");
        }

        using var authority = CertificateIssuer.CreateAuthority(DateTimeOffset.UtcNow);
        Write(Path.Combine(folder, AuthorityKeyFile), KeyOf(authority), secret: true);
        Write(Path.Combine(folder, NodeIdentity.AuthorityFile), authority.ExportCertificatePem());

        // KEDA and others put the file's content into a header as it is.
        Write(Path.Combine(folder, TokenFile), ApiToken.Generate(), secret: true, ending: "");
    }

    private static string[] EarlierHosts(string path)
    {
        var earlier = new X509Certificate2Collection();
        if (File.Exists(path))
        {
            earlier.ImportFromPemFile(path);
        }

        return [.. earlier.Take(1).SelectMany(CertificateIssuer.HostsOf)];
    }

    private void Run(ParseResult parsed)
    {
        var folder = parsed.GetRequiredValue(output) is { Length: > 0 } given ? given : throw new UsageException("--output needs a folder");
        var named = (parsed.GetValue(hosts) ?? []).Select(Checked).ToList();
        if (!parsed.GetValue(renew))
        {
            CreateAuthority(folder);
        }

        var (authorityPath, node) = (Path.Combine(folder, NodeIdentity.AuthorityFile), Path.Combine(folder, NodeFolder));
        using var authority = NodeIdentity.LoadWithKey(authorityPath, Path.Combine(folder, AuthorityKeyFile));
        if (authority.NotAfter < DateTime.Now)
        {
            throw new RibomeshException($"{authorityPath} has expired; make a new set in another --output");
        }

        var earlier = EarlierHosts(Path.Combine(node, NodeIdentity.CertificateFile));
        var all = named.Concat(earlier).SelectMany(WithServiceNames).Union(LoopbackHosts).ToList();
        using var certificate = CertificateIssuer.Issue(authority, all, DateTimeOffset.UtcNow, parsed.GetValue(days));
        Write(Path.Combine(node, NodeIdentity.KeyFile), KeyOf(certificate), secret: true);
        Write(Path.Combine(node, NodeIdentity.CertificateFile), certificate.ExportCertificatePem());
        Write(Path.Combine(node, NodeIdentity.AuthorityFile), File.ReadAllText(authorityPath).TrimEnd());
        Console.WriteLine(Jobs.JobText.Table(
        [
            [node, $"for every node's --tls; valid until {certificate.NotAfter:yyyy-MM-dd} for {string.Join(", ", all)}"],
            [Path.Combine(folder, TokenFile), "for the --token-file of coordinators, workers and users"],
            [authorityPath, "for users' --ca"],
            [Path.Combine(folder, AuthorityKeyFile), "only for --renew; keep it off the cluster"],
        ]));
    }
}
