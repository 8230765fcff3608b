using System.Text;
using Ribomesh.Core.Tests.Analysis;
using Ribomesh.Pipeline;
using Ribomesh.Results;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Pipeline;

public class PrimerTests
{
    private const string Forward = "GTGCCAGCAGCCGCGGTAA", Reverse = "GGACTACCAGGGTATCTAAT";
    private const string Insert = "CACGTAGGTGGCAAGCGTTATCCGGAATTATTGGGCGTAAAGCGC";

    private static readonly PrimerOptions Primers = new() { Forward = "GTGYCAGCMGCCGCGGTAA", Reverse = "GGACTACNVGGGTWTCTAAT" };

    [Theory]
    [InlineData("ACTG" + Forward, "TT" + Reverse, "Both")]
    [InlineData("GTGCCATCAGCCGCGGTAT", "GGACTACCAGGTATCTAAT", "Both")]
    [InlineData("GTGCCAGCAGCCCGCGGTAA", "GGACTACCANGGTATCTAAT", "Both")]
    [InlineData("AGCCGCGGTAA", "GGGTATCTAAT", "Both")]
    [InlineData(Forward, "", "Forward")]
    [InlineData("", Reverse, "Reverse")]
    [InlineData("", "", "None")]
    public void The_cut_leaves_what_is_between_the_primers_on_either_strand(string start, string end, string found)
    {
        var read = start + Insert + Turned(end);
        var trimmer = new PrimerTrimmer(Primers);
        Assert.Equal(new PrimerCut(start.Length, end.Length, Enum.Parse<PrimersFound>(found)), trimmer.Find(Encoding.ASCII.GetBytes(read)));
        Assert.Equal(
            new PrimerCut(end.Length, start.Length, Enum.Parse<PrimersFound>(found)), trimmer.Find(Encoding.ASCII.GetBytes(Turned(read))));
    }

    [Fact]
    public void A_primer_is_found_exactly_where_the_edit_distance_allows() => Seeds.Each(300, dice =>
    {
        byte[] Bases(int length) => dice.GetItems([Nucleotide.A, Nucleotide.C, Nucleotide.G, Nucleotide.T], length);
        var primer = Bases(dice.Next(PrimerOptions.LeastLength, PrimerOptions.MostLength + 1));
        byte[] read = [.. Bases(70), .. primer.SelectMany(mask => dice.Next(12) == 0 ? Bases(dice.Next(3)) : [mask]), .. Bases(9)];
        var least = primer.Length;
        var distances = Enumerable.Range(0, primer.Length + 1).ToArray();
        foreach (var mask in read)
        {
            var next = new int[distances.Length];
            for (var i = 1; i < next.Length; i++)
            {
                next[i] = Math.Min(distances[i - 1] + (primer[i - 1] == mask ? 0 : 1), 1 + Math.Min(distances[i], next[i - 1]));
            }

            (distances, least) = (next, Math.Min(least, next[^1]));
        }

        Assert.Equal(primer.Length - 2 * least, new PrimerFinder(primer, least).Find(read, takesLast: false)?.Score);
        Assert.Null(new PrimerFinder(primer, least - 1).Find(read, takesLast: false));
    });

    [Fact]
    public void Nothing_outside_the_primers_changes_a_row_and_all_of_it_is_listed()
    {
        var gene = new SimulatedGene();
        using var index = gene.Index();
        using var plain = new AlignPipeline(index, new AlignOptions());
        using var trimming = new AlignPipeline(index, new AlignOptions { Primers = Primers });
        var (withoutPrimers, withPrimers) = (plain.CreateProcessor(), trimming.CreateProcessor());
        Seeds.Each(30, dice =>
        {
            // The flanks are the gene's own continuation, which an aligner would gladly place.
            var row = gene.Rows[dice.Next(gene.Rows.Count)].ToGappedText();
            var amplicon = gene.Mutate(row[500..750], 0.02);
            var (before, after) = (row[dice.Next(400, 480)..481] + Forward, Turned(Reverse) + row[770..dice.Next(770, 850)]);
            var read = dice.Next(2) == 0 ? before + amplicon + after : Turned(before + amplicon + after);

            var expected = withoutPrimers.Process(SequenceRecord.FromText("q", amplicon));
            var result = withPrimers.Process(SequenceRecord.FromText("q", read));

            var placement = result.Placement!;
            Assert.Equal(expected.Placement!.Columns, placement.Columns);
            Assert.Equal(
                (expected.Placement.Identity, expected.Findings!.Taxonomy!.Path), (placement.Identity, result.Findings!.Taxonomy!.Path));
            Assert.Equal(
                before + amplicon + after,
                placement.Removed.Aggregate(
                    Encoding.ASCII.GetString(placement.Residues), (text, run) => text.Insert(run.Position, run.Letters)));
            Assert.Equal(expected.Placement.Head + before.Length, placement.Head);
        });
        Assert.StartsWith(
            "cut at its primers to 0 bases", withPrimers.Process(SequenceRecord.FromText("dimer", Forward + Turned(Reverse))).Detail);
    }

    [Theory]
    [InlineData("ACGTAC", null, "has 6 bases")]
    [InlineData("ACGTACGTAC-GT", null, "'-' at position 11")]
    [InlineData("ACGTACGTACGT", 4, "would be found anywhere")]
    [InlineData("NNNNNNNNNNNNACGT", null, "would be found anywhere")]
    public void A_primer_that_cannot_be_meant_is_refused(string primer, int? mismatches, string cause) => Assert.Contains(
        cause, Assert.Throws<RibomeshException>(new PrimerOptions { Forward = primer, Mismatches = mismatches }.Validate).Message);

    private static string Turned(string bases) => string.Concat(bases.Reverse().Select(letter => "TGCAN"["ACGTN".IndexOf(letter)]));
}
