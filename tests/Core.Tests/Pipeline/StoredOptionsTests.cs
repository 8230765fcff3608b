using System.Text.Json;
using System.Text.Json.Nodes;
using Ribomesh.Analysis;
using Ribomesh.Pipeline;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Pipeline;

public sealed class StoredOptionsTests
{
    [Fact]
    public void Only_the_options_in_use_are_named_and_they_survive()
    {
        var unstated = AlignOptions.FromJson("{}");
        var options = unstated with
        {
            Realign = true,
            Analysis = new AnalysisOptions
            {
                Search = new() { CopyFields = ["acc"] },
                Classification = new() { Quorum = 0.8m },
                Quality = new(),
            },
        };
        const string expected = """
            {"realign":true,"analysis":{"search":{"pairwise":true,"copyFields":["acc"]},"classification":{"quorum":0.8},"quality":{}}}
            """;

        Assert.Equal("{}", unstated.ToJson());
        AssertJson(expected, options.ToJson());
        Assert.Equal(Whole(options), Whole(AlignOptions.FromJson(expected)));
    }

    /// <summary>
    /// If a default changes, its option needs a <see cref="WhenUnstatedAttribute"/> with the old one. Scores may be refitted.
    /// </summary>
    [Fact]
    public void An_option_that_is_not_named_means_what_it_meant_in_version_1()
    {
        var released = AlignOptions.FromJson(File.ReadAllText(Checkout.PathOf("tests/Core.Tests/Pipeline/options-v1.json")));

        // The one exception: 0.71 was a cut-off on a scale of confidence that no longer exists.
        const string differing = """{"analysis":{"classification":{"minConfidence":0.71},"quality":{},"search":{}}}""";
        AssertJson(differing, (released with { Scoring = new() }).ToJson());
    }

    [Fact]
    public void An_option_that_this_build_lacks_is_refused_by_name() =>
        Assert.Contains("hologram", Assert.Throws<RibomeshException>(() => AlignOptions.FromJson("""{"hologram":true}""")).Message);

    private static string Whole(AlignOptions options) => JsonSerializer.Serialize(options, StoredJson.Options);

    private static void AssertJson(string expected, string actual) =>
        Assert.True(JsonNode.DeepEquals(JsonNode.Parse(expected), JsonNode.Parse(actual)), actual);
}
