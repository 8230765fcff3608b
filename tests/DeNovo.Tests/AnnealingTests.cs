using Ribomesh.DeNovo.Anchors;
using Ribomesh.DeNovo.Annealing;
using Ribomesh.DeNovo.Model;
using Ribomesh.DeNovo.Pairs;
using Ribomesh.DeNovo.Reliability;
using Ribomesh.Numerics;

namespace Ribomesh.DeNovo.Tests;

public class AnnealingTests
{
    private static readonly Objective Greedy = new(0, Priors.Nucleotides);

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 12)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Columns_merge_exactly_when_neither_must_precede_the_other(int seed)
    {
        var random = new Random(seed);
        var graph = new ColumnGraph([.. Enumerable.Range(0, random.Next(2, 9)).Select(_ => random.Next(1, 16))]);
        var residues = graph.Starts[^1];
        for (var attempt = 0; attempt < 600; attempt++)
        {
            var (first, second) = (graph.ColumnOf(random.Next(residues)), graph.ColumnOf(random.Next(residues)));
            if (first != second)
            {
                var isFree = !After(first, []).Contains(second) && !After(second, []).Contains(first);
                Assert.Equal(isFree, graph.TryMerge(first, second));
                Assert.All(graph.ToLayout().Rows, row => Assert.Equal(row.Distinct().Order(), row));
            }
        }

        HashSet<int> After(int column, HashSet<int> seen)
        {
            for (var residue = 0; residue < residues - 1; residue++)
            {
                if (graph.ColumnOf(residue) == column && !graph.Starts.Contains(residue + 1) && seen.Add(graph.ColumnOf(residue + 1)))
                {
                    After(graph.ColumnOf(residue + 1), seen);
                }
            }

            return seen;
        }
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void The_heaviest_chain_is_as_heavy_as_any(int seed)
    {
        var random = new Random(seed);
        var points = Enumerable.Range(0, 60)
            .Select(_ => new HeaviestChain.Point(random.Next(20), random.Next(20), random.Next(1, 50)))
            .OrderBy(point => point.X)
            .ToArray();
        var best = new double[points.Length];
        for (var i = 0; i < best.Length; i++)
        {
            best[i] = points[i].Weight + Enumerable.Range(0, i + 1).Max(j => Precedes(j, i) ? best[j] : 0);
        }

        var chain = HeaviestChain.Find(points, 20);

        Assert.Equal(best.Max(), chain.Sum(index => points[index].Weight));
        Assert.All(chain.Zip(chain.Skip(1)), step => Assert.True(Precedes(step.Item1, step.Item2)));

        bool Precedes(int a, int b) => points[a].X < points[b].X && points[a].Y < points[b].Y;
    }

    [Fact]
    public void Insertions_that_were_interleaved_come_out_in_one_piece_each()
    {
        var layout = ColumnOrdering.FewestGapOpenings(new Layout([[0, 1, 3, 5, 7], [0, 1, 3, 5, 7], [0, 2, 4, 6, 7]], 8));

        Assert.Equal(["xxxx---x", "xxxx---x", "x---xxxx"], Draw(layout));
    }

    [Fact]
    public void Refinement_gives_up_one_good_match_for_two_that_are_better_together()
    {
        var posteriors = Two(3, 3, new(0, 2, 0.45f), new(1, 0, 0.4f), new(2, 1, 0.4f));

        var greedy = SequenceAnnealing.Run(posteriors, Greedy);
        Assert.Equal(["--xxx", "xxx--"], Draw(greedy));
        Assert.Equal(["xxx-", "-xxx"], Draw(new Refinement(posteriors, Greedy).Run(greedy, 5)));
    }

    [Fact]
    public void The_measures_follow_their_definitions()
    {
        var posteriors = Two(2, 2, new(0, 0, 0.6f), new(0, 1, 0.3f), new(1, 1, 0.7f));

        var measures = Assessment.Of(posteriors, new Layout([[0, 1], [0, 2]], 3), areCopies: false);

        Assert.Equal(["0.60", "0.67", "0.60", "0.50", "1.00"], measures.BySequence[0].Select(values => $"{values[0]:F2}"));
        Assert.Equal(["0.30", "0.00", "NaN", "0.00", "0.43"], measures.BySequence[0].Select(values => $"{values[1]:F2}"));
        Assert.Equal(["0.60", "0.80", "0.60", "0.42", "1.00"], measures.ByColumn.Select(values => $"{values[0]:F2}"));
    }

    [Fact]
    public void A_witness_settles_a_match_that_the_pair_leaves_open()
    {
        PairPosterior[] matrices = [new([new(0, 0, 0.5f), new(0, 1, 0.5f)], 1, 2), new([new(0, 0, 1)], 1, 1), new([new(1, 0, 1)], 2, 1)];
        var before = new PosteriorGraph([1, 2, 1], [new(0, 1), new(0, 2), new(1, 2)], matrices);

        var after = Consistency.Transform(before, Priors.AminoAcids, new Workers(1)).Posteriors[0];

        Assert.Equal(1 / 3.0, after[0, 0] / (double)PairPosterior.One, 1e-3);
        Assert.Equal(2 / 3.0, after[0, 1] / (double)PairPosterior.One, 1e-3);
    }

    [Fact]
    public void An_anchor_that_contradicts_better_ones_of_other_pairs_is_dropped()
    {
        Anchor agreeing = new(900, 900, 20, 10), crossing = new(200, 20, 20, 30);
        Anchor[][] chains = [[new(100, 100, 20, 50)], [crossing, agreeing], [new(100, 100, 20, 40)]];

        var kept = AnchorAnnealing.KeepConsistent(3, [new(0, 1), new(0, 2), new(1, 2)], chains);

        Assert.Equal([chains[0], [agreeing], chains[2]], kept);
    }

    private static PosteriorGraph Two(int rows, int columns, params Match[] matches) =>
        new([rows, columns], [new Pair(0, 1)], [new PairPosterior(matches, rows, columns)]);

    private static IEnumerable<string> Draw(Layout layout) =>
        layout.Rows.Select(row => string.Concat(Enumerable.Range(0, layout.Width).Select(column => row.Contains(column) ? 'x' : '-')));
}
