using Ribomesh.Core.Tests.Aligners.Posterior;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Reference;

public sealed class ReferenceCheckTests
{
    [Fact]
    public void A_reversed_row_is_named_and_turns_no_query() => Seeds.Each(
        20,
        random =>
        {
            var rows = Simulated.Family(random, random.Next(3, 40), random.Next(200, 1800), 0.08);
            var row = random.Next(rows.Count);
            var forward = rows[row];
            rows[row] = Simulated.ReverseComplement(forward);
            using var index = Simulated.Index(rows);
            using var pipeline = new AlignPipeline(index, new AlignOptions());

            var placement = pipeline.CreateProcessor().Process(SequenceRecord.FromText("q", forward)).Placement!;

            Assert.StartsWith($"reference row 'r{row}': on the other strand", Assert.Single(pipeline.Warnings));
            Assert.Equal(Strand.Forward, placement.Strand);
            Assert.DoesNotContain(placement.Family, relative => relative.Row == row);
        });

    [Fact]
    public void Rows_of_another_gene_or_out_of_their_columns_are_named_but_remote_and_partial_ones_are_not() => Seeds.Each(
        20,
        random =>
        {
            var width = random.Next(300, 1500);
            var rows = Simulated.Family(random, 30, width, 0.08);
            rows[5] = Simulated.Row(random, width, 0.3);
            rows[9] = rows[9][7..] + "-------";
            rows[12] = Simulated.Mutate(random, rows[12], 0.3);
            rows[15] = Simulated.Keep(rows[15], 100, 200);
            rows[18] = new string('N', width);
            using var index = Simulated.Index(rows);

            Assert.Equal([new(5, RowFault.Foreign), new(9, RowFault.Foreign)], SuspectRows.Of(index));
        });

    [Theory]
    [InlineData(2, 0.3)]
    [InlineData(30, 0.02)]
    public void Rows_with_dots_for_the_first_row_s_bases_are_named(int count, double rate)
    {
        var random = new Random(1);
        var first = Simulated.Row(random, 400, 0.2);
        var others = Enumerable.Range(1, count - 1).Select(_ => Simulated.Mutate(random, first, rate))
            .Select(row => string.Concat(row.Select((letter, column) => letter != '-' && letter == first[column] ? '.' : letter)));
        using var index = Simulated.Index([first, .. others]);

        Assert.Contains("dots seem to stand for 'as in the first row'", Assert.Single(SuspectRows.Warnings(index)));
        Assert.InRange(SuspectRows.Of(index).Length, 0.9 * (count - 1), count - 1);
    }
}
