using System.Security.Cryptography;
using Ribomesh.Cli.Tests.Align;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests.Pinned;

/// <summary>
/// A result may change only on purpose. Whoever changes one puts the new checksums here, and says in docs/upgrading.md what users will see.
/// </summary>
public sealed class ExampleChecksumTests : AlignTestBase
{
    [Theory]
    [InlineData("--method poa", "04ea681df440bd3e", "3080352f2abca07f")]
    [InlineData("--search --quality", "04ea681df440bd3e", "bbc7618020345e47")]
    [InlineData("--method sina", "6b50c5b0c5e4a4ff", "1900c109cf463958")]
    [InlineData("--method nast", "fd897dd6342642a4", "12cd7c6e2e91abdc")]
    public void The_example_gives_the_same_rows_and_report_as_before(string options, string rows, string report)
    {
        string[] inputs = ["-r", Checkout.ExampleReference, "--taxonomy", Checkout.ExampleTaxonomy, "-i", Checkout.ExampleQueries];

        Tool.Run(Scratch, ["align", .. inputs, "-o", "rows.fasta", "--report", "report.tsv", .. options.Split(' ')]).Succeeded();

        Assert.Equal((rows, report), (Checksum("rows.fasta"), Checksum("report.tsv")));
    }

    /// <summary>The first 16 digits that sha256sum prints.</summary>
    private string Checksum(string name) => Convert.ToHexStringLower(SHA256.HashData(Bytes(name)))[..16];
}
