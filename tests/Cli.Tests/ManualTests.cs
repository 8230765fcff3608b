using System.Text.RegularExpressions;
using Ribomesh.Shared;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests;

/// <summary>The manual's recipes are run by scripts/run-recipes.py, on the archive's executable.</summary>
public sealed partial class ManualTests
{
    [Fact]
    public void Every_link_in_the_manual_leads_to_a_file_and_a_heading_that_exist()
    {
        string[] folders = ["", "docs", "examples"];
        var links = folders
            .SelectMany(folder => Directory.GetFiles(Checkout.PathOf(folder), "*.md"))
            .SelectMany(page => LocalLink().Matches(ProseOf(page)).Select(link => (Page: page, Link: link)))
            .ToList();

        Assert.NotEmpty(links);
        var broken = links.Where(entry => !Exists(entry.Page, entry.Link.Groups["file"].Value, entry.Link.Groups["anchor"].Value));
        Assert.Empty(broken.Select(entry => $"{Path.GetFileName(entry.Page)}: {entry.Link.Value}"));
    }

    [Theory]
    [InlineData("README.md", @"ribomesh-([\d.]+)-")]
    [InlineData("docs/install.md", @"ribomesh-([\d.]+)-")]
    [InlineData("docs/kubernetes.md", @"ribomesh:([\d.]+\d)")]
    [InlineData("CITATION.cff", @"\nversion: (\S+)")]
    [InlineData("packaging/conda/recipe.yaml", @"version: ([\d.]+)")]
    public void What_users_install_and_cite_has_this_version(string file, string pattern)
    {
        var named = Regex.Matches(File.ReadAllText(Checkout.PathOf(file)), pattern).Select(match => match.Groups[1].Value);
        Assert.Equal([Product.Version], named.Distinct());
    }

    private static bool Exists(string page, string file, string anchor)
    {
        var target = file.Length == 0 ? page : Path.Join(Path.GetDirectoryName(page), file);
        return Path.Exists(target) && (anchor.Length == 0 || AnchorsOf(target).Contains(anchor));
    }

    /// <summary>As GitHub makes them from the headings.</summary>
    private static IEnumerable<string> AnchorsOf(string page) => ProseOf(page).Split('\n')
        .Where(line => line.StartsWith('#'))
        .Select(line => Punctuation().Replace(line.TrimStart('#').Trim().ToLowerInvariant(), "").Replace(' ', '-'));

    private static string ProseOf(string page) => CodeBlock().Replace(File.ReadAllText(page), "");

    [GeneratedRegex(@"\]\((?!https?:)(?<file>[^)#\s]*)(#(?<anchor>[^)\s]+))?\)")]
    private static partial Regex LocalLink();

    [GeneratedRegex("^```.*?^```", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex CodeBlock();

    [GeneratedRegex(@"[^\w\- ]")]
    private static partial Regex Punctuation();
}
