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
    [InlineData("--method poa", "afa08119b5b56902", "f96a7bf66d8d6714")]
    [InlineData("--search --quality", "afa08119b5b56902", "472abd485b44970f")]
    [InlineData("--method sina", "c70abd40d83b7ab5", "c230a2cf7768c41e")]
    [InlineData("--method nast", "ef952e7155658583", "0261083429f0d3f9")]
    public void The_example_gives_the_same_rows_and_report_as_before(string options, string rows, string report)
    {
        string[] inputs = ["-r", Checkout.ExampleReference, "--taxonomy", Checkout.ExampleTaxonomy, "-i", Checkout.ExampleQueries];

        Tool.Run(Scratch, ["align", .. inputs, "-o", "rows.fasta", "--report", "report.tsv", .. options.Split(' ')]).Succeeded();

        Assert.Equal((rows, report), (Checksum("rows.fasta"), Checksum("report.tsv")));
    }

    /// <summary>The first 16 digits that sha256sum prints.</summary>
    private string Checksum(string name) => Convert.ToHexStringLower(SHA256.HashData(Bytes(name)))[..16];
}
