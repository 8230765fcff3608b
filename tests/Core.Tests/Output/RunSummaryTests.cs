using Ribomesh.Aligners;
using Ribomesh.Core.Tests.Aligners.Posterior;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Sequences;

namespace Ribomesh.Core.Tests.Output;

public sealed class RunSummaryTests
{
    [Fact]
    public void A_row_whose_insertion_pushed_many_bases_aside_is_counted()
    {
        var random = new Random(1);
        var gene = Simulated.Bases(random, 200);
        using var index = Simulated.Index(gene + new string('-', 30));
        using var pipeline = new AlignPipeline(index, new AlignOptions { Method = new() { Insertion = InsertionPolicy.Shift } });
        var summary = new RunSummary();
        foreach (var query in new[] { gene, gene.Insert(140, Simulated.Bases(random, 10)) })
        {
            summary.Add(pipeline.CreateProcessor().Process(SequenceRecord.FromText("q", query)));
        }

        Assert.Equal(
            [
                "Aligned 2 of 2 sequences; 1 with over 20 bases shifted for lack of free columns.",
                "To shift none, leave out inserted bases that have no room: --insertion remove, under any method but nast.",
            ],
            summary.Lines());
    }
}
