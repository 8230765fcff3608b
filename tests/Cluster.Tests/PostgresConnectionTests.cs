using System.Security.Cryptography.X509Certificates;
using Npgsql;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Security;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests;

public class PostgresConnectionTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(
        "postgresql://me:p%40ss+@db:5433/jobs?sslmode=verify-full", "Host=db;Port=5433;Username=me;Password=p@ss+;SSL Mode=VerifyFull")]
    [InlineData("postgres://db/x?connect_timeout=7&application_name=a+b%20c", "Timeout=7;Application Name=a+b c;Database=x")]
    [InlineData(
        "postgres://a,b:5433,[::1]/x?target_session_attrs=read-write",
        "Host=a:5432,b:5433,[::1]:5432;Target Session Attributes=read-write")]
    [InlineData("postgres://a/x?host=b,c&port=6432&dbname=y&user=u&password=p", "Host=b:6432,c:6432;Database=y;Username=u;Password=p")]
    [InlineData("postgres://%2Frun%2Fpg/x?ssl=true&load_balance_hosts=random", "Host=/run/pg;SSL Mode=Require;Load Balance Hosts=true")]
    [InlineData("postgres://db?sslrootcert=system&keepalives_idle=30", "SSL Mode=VerifyFull;TCP Keepalive=true;TCP Keepalive Time=30")]
    [InlineData("postgres://db/x?Maximum%20Pool%20Size=5&sslmode=VerifyCA\n", "Maximum Pool Size=5;SSL Mode=VerifyCA")]
    [InlineData("postgres:///", "Host=from-variable;Database=from-variable")]
    [InlineData(@"host=db port = 5433 password='a \'b\';c' dbname=x", "Host=db;Port=5433;Password=\"a 'b';c\";Database=x")]
    [InlineData("host=db;database=x;password=it's", "Host=db;Database=x;Password=\"it's\"")]
    [InlineData("host=db;database=x; username=me", "Host=db;Database=x;Username=me")]
    public void A_connection_means_what_it_means_to_libpq(string text, string expected)
    {
        var actual = new NpgsqlConnectionStringBuilder(
            PostgresConnection.Normalize(text, variable => variable is "PGHOST" or "PGDATABASE" ? "from-variable" : null));

        var wanted = new NpgsqlConnectionStringBuilder(expected);
        Assert.All(wanted.Keys, key => Assert.Equal(wanted[key], actual[key]));
    }

    [Theory]
    [InlineData("Hots=db;Password=secret", "is not a PostgreSQL connection string")]
    [InlineData("postgres://me:secret@db:port/x", "is not a PostgreSQL connection string")]
    [InlineData("postgres://me:secret@db/x?sslmode=sure", "is not a PostgreSQL connection string")]
    [InlineData("postgres://db/x?password=top&secret=1", "a parameter that is not known")]
    [InlineData("postgres://me:secret@db/x?sslcrl=list.pem", "cannot honour sslcrl")]
    [InlineData("postgres://me:secret@db/x?sslmode=require&sslrootcert=system", "sslmode=verify-full")]
    [InlineData("postgres://me:secret@db/x?host=a,b,c&port=1,2", "3 hosts and 2 ports")]
    [InlineData("postgres://me:secret@db/x?sslmode=require&sslrootcert=absent.crt", "root certificate of --db: cannot read absent.crt")]
    [InlineData("Host=db;Password=secret;SSL Key=absent.key", "client key of --db: cannot read absent.key")]
    public void A_wrong_connection_is_refused_without_being_repeated(string text, string expected)
    {
        var message = Assert.Throws<RibomeshException>(() => PostgresConnection.Normalize(text, _ => null)).Message;

        Assert.Contains(expected, message);
        Assert.DoesNotContain("secret", message);
    }

    [Fact]
    public async Task A_real_server_is_verified_and_chosen_as_libpq_would()
    {
        using var postgres = Postgres.StartOrSkip();
        using var scratch = new Scratch();
        using var ours = CertificateIssuer.CreateAuthority(DateTimeOffset.UtcNow);
        using var foreign = CertificateIssuer.CreateAuthority(DateTimeOffset.UtcNow);
        using var certificate = CertificateIssuer.Issue(ours, ["another-name"], DateTimeOffset.UtcNow, days: 1);
        using var key = certificate.GetECDsaPrivateKey()!;
        await postgres.UseTlsAsync(certificate.ExportCertificatePem(), key.ExportPkcs8PrivateKeyPem());
        await postgres.ExecuteAsync("CREATE DATABASE standby", "ALTER DATABASE standby SET default_transaction_read_only = on");
        var right = scratch.Write("ours.crt", ours.ExportCertificatePem());
        var wrong = scratch.Write("other.crt", foreign.ExportCertificatePem());
        var server = $"127.0.0.1:{new NpgsqlConnectionStringBuilder(postgres.ConnectionString).Port}";

        (string Url, string Outcome)[] cases =
        [
            ($"{server}/postgres?sslmode=require", "connected"),
            ($"{server}/postgres?sslmode=require&sslrootcert={right}", "connected"),
            ($"{server}/postgres?sslmode=require&sslrootcert={wrong}", "refused: cannot use the database: the TLS handshake failed"),
            ($"{server}/postgres?sslmode=verify-full&sslrootcert={right}", "refused: cannot use the database: the TLS handshake failed"),
            ($"{server},{server}/postgres?sslmode=require&sslrootcert={wrong}", "refused: cannot use the database: the TLS handshake"),
            ($"{server}/postgres?sslmode=require&sslrootcert={scratch.Write("text.crt", "no PEM")}", $"refused: {scratch["text.crt"]}"),
            ($"127.0.0.1:{FreePort.Next()},{server}/postgres?target_session_attrs=read-write", "connected"),
            ($"{server}/postgres?target_session_attrs=read-write", "connected"),
            ($"{server}/standby?target_session_attrs=read-write", "waiting for the database: no host is of the kind"),
            ($"127.0.0.1:{FreePort.Next()},127.0.0.1:{FreePort.Next()}/postgres", "waiting for the database"),
            ($"{server},{server}/absent", "refused: cannot use the database: database \"absent\" does not exist"),
        ];
        foreach (var (url, outcome) in cases)
        {
            Assert.StartsWith($"{url} {outcome}", $"{url} {await OutcomeAsync($"postgresql://ribomesh@{url}")}");
        }
    }

    private static async Task<string> OutcomeAsync(string url)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(Token);
        var outcome = "connected";
        try
        {
            await new Journal("", url).WaitUntilReachableAsync(
                warning =>
                {
                    outcome = warning;
                    patience.Cancel();
                },
                patience.Token);
        }
        catch (RibomeshException refusal)
        {
            return $"refused: {refusal.Message}";
        }
        catch (OperationCanceledException)
        {
            // It would have waited, and has said for what.
        }

        return outcome;
    }
}
