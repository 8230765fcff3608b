using Ribomesh.Aligners.Posterior;
using Ribomesh.Testing;
using Ribomesh.Tools.Evaluation;

namespace Ribomesh.Core.Tests.Tools.Evaluation;

public sealed class SettingsFileTests
{
    private const string Head = """{ "format": "ribomesh-settings", "version": 1, "scoring": """;

    [Fact]
    public void A_file_of_version_1_stays_readable_and_keeps_the_defaults_it_does_not_name() => Assert.Equal(
        new ScoringSettings { Match = 1.25, InsertionOpen = 7, Closeness = 3.5 },
        SettingsFile.Read(Checkout.PathOf("tests/Core.Tests/Tools/Evaluation/settings-v1.json")));

    [Fact]
    public void Every_parameter_survives_writing_at_both_ends_of_its_range()
    {
        foreach (var parameter in ScoringSettings.Parameters)
        {
            ScoringSettings[] settings = [parameter.With(new(), parameter.Least), parameter.With(new(), parameter.Most)];
            Assert.Equal(settings, settings.Select(one => SettingsFile.Parse(SettingsFile.ToJson(one), "f")));
        }
    }

    [Theory]
    [InlineData("", "f, line 1: this is not valid JSON")]
    [InlineData("[1]", "f: this is no settings file")]
    [InlineData("""{ "match": 1 }""", "f: this is no settings file")]
    [InlineData("""{ "format": "ribomesh-settings", "version": 2, "scoring": { "novel": 1 } }""", "version 2")]
    [InlineData(Head + "{\n\"mach\": 1 } }", "f, line 2: scoring.mach is unknown")]
    [InlineData(Head + """{ "match": "high" } }""", "scoring.match is unknown or has the wrong type")]
    [InlineData(Head + "null }", "scoring is unknown or has the wrong type")]
    [InlineData(Head + """{ "match": 1e9 } }""", "f: match is 1000000000; give it a value from")]
    public void A_wrong_file_is_refused_with_its_fault(string json, string message) =>
        Assert.Contains(message, Assert.Throws<RibomeshException>(() => SettingsFile.Parse(json, "f")).Message);
}
