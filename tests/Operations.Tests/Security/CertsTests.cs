using Ribomesh.Shared.Security;
using Ribomesh.Testing;

namespace Ribomesh.Operations.Tests.Security;

public sealed class CertsTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_set_is_private_is_never_overwritten_and_can_be_renewed()
    {
        var set = new Credentials(scratch, "certs", "--host", "ribomesh.test", "--days", "30");
        var (first, token) = (NodeIdentity.Load(set.Node), set.Token);

        Tool.Run(scratch, "certs", "-o", "certs").Refused("--renew");
        Tool.Run(scratch, "certs", "-o", "certs", "--renew", "--host", "ribomesh.test:8420").Refused("without a port");
        Tool.Run(scratch, "certs", "-o", "certs", "--renew", "--host", "*.pods.test").Succeeded();

        var second = NodeIdentity.Load(set.Node).Certificate;
        Assert.Equal((null, token), (first.Authority.ProblemWith(second), set.Token));
        Assert.True(second.NotAfter > first.Certificate.NotAfter.AddDays(600));
        Assert.All(["ribomesh.test", "one.pods.test", "localhost", "127.0.0.1"], host => Assert.True(second.MatchesHostname(host), host));
        Assert.False(second.MatchesHostname("other.test"));
        Assert.Equal(["ca.crt", "tls.crt", "tls.key"], Directory.GetFiles(set.Node).Select(Path.GetFileName).Order());
        if (!OperatingSystem.IsWindows())
        {
            foreach (var secret in new[] { "ca.key", "token", "node/tls.key" })
            {
                Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(Path.Combine(set.Folder, secret)));
            }
        }
    }

    [Theory]
    [InlineData("api.lab.svc", "api.lab.svc.cluster.local")]
    [InlineData("api.lab.svc.cluster.test", "api.lab.svc.cluster.test")]
    public void A_Service_gets_all_its_names_and_the_token_is_fit_for_a_header(string given, string full)
    {
        var set = new Credentials(scratch, "certs", "--host", given);

        var certificate = NodeIdentity.Load(set.Node).Certificate;
        Assert.All(["api", "api.lab", "api.lab.svc", full], host => Assert.True(certificate.MatchesHostname(host), host));
        Assert.Matches(@"\A[0-9a-f]{64}\z", File.ReadAllText(set.TokenFile));
    }

    [Fact]
    public void A_folder_that_the_other_nodes_would_refuse_is_refused_at_the_start()
    {
        var (ours, theirs) = (new Credentials(scratch, "ours"), new Credentials(scratch, "theirs"));
        string Problem(string folder) => Assert.Throws<RibomeshException>(() => NodeIdentity.Load(folder)).Message;
        void Take(string file) => File.Copy(Path.Combine(theirs.Node, file), Path.Combine(ours.Node, file), overwrite: true);

        Assert.Contains("has no tls.crt", Problem(ours.Folder));
        Take("tls.crt");
        Assert.Contains("its unencrypted key", Problem(ours.Node));
        Take("tls.key");
        Assert.Contains("the CA did not issue it", Problem(ours.Node));
        File.WriteAllText(Path.Combine(ours.Node, "ca.crt"), "text");
        Assert.Contains("no PEM certificate", Problem(ours.Node));
    }

    [Fact]
    public void An_expired_certificate_is_not_a_nodes()
    {
        var past = DateTimeOffset.UtcNow.AddDays(-30);
        using var issuer = CertificateIssuer.CreateAuthority(past);
        using var expired = CertificateIssuer.Issue(issuer, ["localhost"], past, days: 1);

        Assert.Contains("expired", Authority.Load(scratch.Write("ca.crt", issuer.ExportCertificatePem())).ProblemWith(expired));
    }
}
