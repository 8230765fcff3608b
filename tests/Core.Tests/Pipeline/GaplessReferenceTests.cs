using Ribomesh.Aligners;
using Ribomesh.Aligners.Published;
using Ribomesh.Analysis;
using Ribomesh.Core.Tests.Aligners.Posterior;
using Ribomesh.Pipeline;
using Ribomesh.Sequences;

namespace Ribomesh.Core.Tests.Pipeline;

/// <summary>A protein-coding gene's alignment has no free column, so under shift one inserted base pushes all its neighbours.</summary>
public sealed class GaplessReferenceTests
{
    private static readonly string[] Rows = Evolve(new Random(1));
    private static readonly AlignOptions Shifting = new() { Method = new() { Insertion = InsertionPolicy.Shift } };

    [Theory]
    [InlineData("Poa")]
    [InlineData("Sina")]
    [InlineData("Nast")]
    public void An_inserted_base_is_counted_and_makes_a_read_neither_distant_nor_chimeric(string method)
    {
        var random = new Random(2);
        using var index = Simulated.Index(Rows);
        using var pipeline = new AlignPipeline(index, new AlignOptions
        {
            Method = new() { Kind = Enum.Parse<AlignmentMethod>(method), Insertion = InsertionPolicy.Shift },
            Analysis = new() { Quality = new QualityOptions() },
        });
        var processor = pipeline.CreateProcessor();
        for (var row = 0; row < Rows.Length; row++)
        {
            var read = Rows[row][100..500].Insert(random.Next(100, 300), Simulated.Bases(random, 1));

            var result = processor.Process(SequenceRecord.FromText("q", read));

            var placement = result.Placement!;
            Assert.Equal((401, 1, row), (placement.Residues.Length, placement.Insertions, placement.NearestRow));
            Assert.InRange(placement.Identity, 0.99, 1);
            Assert.InRange(placement.Shifted, 80, 220);
            Assert.Equal(401, result.Findings!.Quality!.GeneBases);
            Assert.Null(result.Findings.Chimera);
        }
    }

    [Fact]
    public void A_chimera_with_an_inserted_base_has_its_breakpoint_counted_in_the_row()
    {
        using var index = Simulated.Index(Rows);
        using var pipeline = new AlignPipeline(index, Shifting with { Analysis = new() { Quality = new QualityOptions() } });

        var read = Rows[1][50..350].Insert(100, "ACG") + Rows[2][350..600];
        var result = pipeline.CreateProcessor().Process(SequenceRecord.FromText("q", read));

        var chimera = result.Findings!.Chimera!;
        Assert.Equal(("r1", "r2"), (chimera.LeftParent, chimera.RightParent));
        Assert.InRange(chimera.Breakpoint, 280, 325);
        Assert.Equal(result.Placement!.Columns[chimera.Breakpoint], chimera.BreakpointColumn);
    }

    [Fact]
    public void Bases_that_are_shifted_up_to_a_distant_deletion_have_low_confidence()
    {
        using var index = Simulated.Index(Rows);
        using var pipeline = new AlignPipeline(index, Shifting with { KeepConfidence = true });

        var read = Rows[0].Remove(500, 1).Insert(100, "G");
        var placement = pipeline.CreateProcessor().Process(SequenceRecord.FromText("q", read)).Placement!;

        Assert.All(placement.Confidence![120..480], value => Assert.InRange(value, 0, 0.1));
        Assert.InRange(placement.ExpectedAccuracy!.Value, 0.35, 0.5);
    }

    private static string[] Evolve(Random random)
    {
        var ancestor = Simulated.Bases(random, 650);
        return [.. Enumerable.Range(0, 30).Select(_ => string.Concat(ancestor.Select(Change)))];

        char Change(char letter) => random.Next(12) == 0 ? "ACGT"[random.Next(4)] : letter;
    }
}
