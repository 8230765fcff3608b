using Ribomesh.Analysis;
using Ribomesh.Output;

namespace Ribomesh.Core.Tests.Output;

public class OutputChecksTests
{
    [Fact]
    public void A_stage_that_no_output_shows_gets_a_remark()
    {
        var all = new AnalysisOptions
        {
            Quality = new(),
            Search = new() { CopyFields = ["acc"] },
            Classification = new() { LcaFields = ["tax_slv"] },
        };

        Assert.Equal(5, OutputChecks.Unshown(Outputs("output"), all, hasTaxonomyFile: true).Count);
        Assert.EndsWith("add --hits", Assert.Single(OutputChecks.Unshown(Outputs("report"), all, hasTaxonomyFile: true)));
        Assert.Contains("--lca-fields", Assert.Single(OutputChecks.Unshown(Outputs("hits", "html"), all, hasTaxonomyFile: true)));
        Assert.Empty(OutputChecks.Unshown(Outputs("hits", "report"), all, hasTaxonomyFile: true));
        Assert.Empty(OutputChecks.Unshown(Outputs("output"), new(), hasTaxonomyFile: false));
    }

    [Fact]
    public void An_output_of_a_later_version_is_refused_by_name() =>
        Assert.Contains("'hologram'", Assert.Throws<RibomeshException>(() => Outputs("report", "hologram").Planned()).Message);

    private static OutputOptions Outputs(params string[] names) =>
        new() { Files = names.ToDictionary(name => name, name => name + ".txt") };
}
