using Ribomesh.Aligners;
using Ribomesh.Core.Tests.Aligners.Posterior;
using Ribomesh.Pipeline;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Core.Tests.Pipeline;

/// <summary>Each test stacks the expected row under the reference. The query is that row without its gaps.</summary>
public sealed class PlacementTests
{
    private static readonly string[] Reference =
    [
        "------------GGATCCGTAGCTAAGCTTGC----ACGTTAGCCTAGGCATCGATTGCAGTCC-AGTTCAGGCTAACGT------------",
        "------------GGATCCGTAGCTAAGCTTGC----ACGTTAGCCTAGGCATCGATTGCAGTCC-AGTTCAGGCTTACGT------------",
        "------------GGATCCGTTGCTAAGCTTGC--G-ACGTTAGCCTAGGCATCAATTGCAGTCC-AGTTCAGGCTAACGT------------",
    ];

    [Theory]
    [InlineData("------------GGATCCGTAGCTAAGCTTGC----ACGTTAGCGTAGGCATCGATTGCAGTCC-AGTTCAGGCTAACGT------------")]
    [InlineData("------------GGATCCGTAGCTAAGCTTGC----ACGTTAGCCTAGGCATCG---GCAGTCC-AGTTCAGGCTAACGT------------")]
    [InlineData("------------GGATCCGTAGCTAAGCTTGC--T-ACGTTAGCCTAGGCATCGATTGCAGTCCGAGTTCAGGCTAACGT------------")]
    [InlineData("------------GGATCCGTAGCTNNGCTYGC----ACGUUAGCCUAGGCAUCRAUUGCAGUCC-AGTTCAGGCTAACGT------------")]
    [InlineData("----------------------------TTGC----ACGTTAGCCTAGGCATCGATTGCAGTCC-AGTTC----------------------")]
    [InlineData("-----CCCCCCCGGATCCGTAGCTAAGCTTGC----ACGTTAGCCTAGGCATCGATTGCAGTCC-AGTTCAGGCTAACGTAAAAAAA-----")]
    public void Substitutions_gaps_ambiguities_fragments_and_overhang_go_where_they_belong(string row) =>
        Assert.Equal(row, Row(Align(row, new AlignOptions())));

    [Theory]
    [InlineData("-----cccccccGGATCCGTAGCTAAGCTTGC----ACGTTAGCCTAGGCATCGATTGCAGTCCgAGTTCAGGCTAACGTaaaaaaa-----", "Attach")]
    [InlineData("ccccccc-----GGATCCGTAGCTAAGCTTGC----ACGTTAGCCTAGGCATCGATTGCAGTCCgAGTTCAGGCTAACGT-----aaaaaaa", "Edge")]
    [InlineData("------------GGATCCGTAGCTAAGCTTGC----ACGTTAGCCTAGGCATCGATTGCAGTCCgAGTTCAGGCTAACGT------------", "Remove")]
    public void Unaligned_bases_follow_the_overhang_rule_and_can_be_shown_in_lower_case(string expected, string overhang)
    {
        var options = new AlignOptions { Overhang = Enum.Parse<Overhang>(overhang), Lowercase = Lowercase.Unaligned };
        var placement = Align("CCCCCCCGGATCCGTAGCTAAGCTTGCACGTTAGCCTAGGCATCGATTGCAGTCCGAGTTCAGGCTAACGTAAAAAAA", options);
        Assert.Equal((expected, 7, 7, 1), (Row(placement), placement.Head, placement.Tail, placement.Insertions));
        Assert.Equal(overhang == "Remove" ? [new(0, "ccccccc"), new(71, "aaaaaaa")] : [], placement.Removed);
    }

    [Fact]
    public void A_reverse_strand_query_is_turned_and_keeps_its_alphabet_and_case()
    {
        var placement =
            Align("acguUAGCCUGAACUGGACUGCAAUCGAUGCCUAGGCUAACGUGCAAGCUUAGCUACGGAUCC", new AlignOptions { Lowercase = Lowercase.Original });
        Assert.Equal("------------GGAUCCGUAGCUAAGCUUGC----ACGUUAGCCUAGGCAUCGAUUGCAGUCC-AGUUCAGGCUAacgu------------", Row(placement));
        Assert.Equal((Strand.Reverse, "r0", 1f), (placement.Strand, placement.NearestName, placement.Identity));
    }

    private static Placement Align(string query, AlignOptions options)
    {
        using var index = Simulated.Index(Reference);
        using var pipeline = new AlignPipeline(index, options);
        return Assert.IsType<Placement>(pipeline.CreateProcessor().Process(SequenceRecord.FromText("q", Simulated.Ungap(query))).Placement);
    }

    private static string Row(Placement placement) =>
        new SequenceRecord { Header = [], Residues = placement.Residues, Columns = placement.Columns, Width = Reference[0].Length }
            .ToGappedText();
}
