using Ribomesh.Analysis;
using Ribomesh.Output;
using Ribomesh.Results;

namespace Ribomesh.Core.Tests.Analysis;

public class FindingsOutputsTests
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
        var (none, hits) = (new FindingsOutputs(), new FindingsOutputs { Hits = "hits.tsv" });

        Assert.Equal(5, none.Unshown(all, hasTaxonomyFile: true, hasReport: false, hasPage: false).Count());
        Assert.EndsWith("add --hits", Assert.Single(none.Unshown(all, hasTaxonomyFile: true, hasReport: true, hasPage: false)));
        Assert.Contains("--lca-fields", Assert.Single(hits.Unshown(all, hasTaxonomyFile: true, hasReport: false, hasPage: true)));
        Assert.Empty(hits.Unshown(all, hasTaxonomyFile: true, hasReport: true, hasPage: false));
        Assert.Empty(none.Unshown(new(), hasTaxonomyFile: false, hasReport: false, hasPage: false));
    }
}
