using Ribomesh.Aligners.Published;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Aligners.Published;

public sealed class OverlapAlignerTests
{
    private const long Impossible = long.MinValue / 2;

    /// <summary>Queries of up to three stripes, on graphs with branches and with rows that start late or end early.</summary>
    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public void The_score_is_that_of_the_papers_recurrence_and_the_path_earns_it(bool prefersMatches, bool profile) => Seeds.Each(
        120,
        random =>
        {
            var (graph, query) = Case(random, profile);
            var path = new OverlapAligner(graph, prefersMatches ? TiePreference.Matches : TiePreference.Gaps, forbidOverflow: false).Align(
                query);

            Assert.Equal(BestScore(graph, query, null), path.Score);
            Assert.Equal(BestScore(graph, query, path.Columns), path.Score);
        });

    [Fact]
    public void A_forbidden_overflow_never_leaves_an_insertion_without_room() => Seeds.Each(
        120,
        random =>
        {
            var (graph, query) = Case(random, profile: false);
            var path = new OverlapAligner(graph, TiePreference.Gaps, forbidOverflow: true).Align(query);

            var matched = path.Columns.Index().Where(one => one.Item != OverlapPath.Unmatched).ToArray();
            Assert.All(
                matched.Zip(matched.Skip(1)),
                pair => Assert.True(pair.Second.Item - pair.First.Item >= pair.Second.Index - pair.First.Index));
            Assert.True(path.Score <= BestScore(graph, query, path.Columns));
        });

    [Fact]
    public void The_largest_scores_on_the_longest_query_do_not_overflow()
    {
        var random = new Random(1);
        var row = RandomFamily.Bases(random, 150);
        var query = RandomFamily.Masks(RandomFamily.Bases(random, 50_000) + row + RandomFamily.Bases(random, 49_850));
        var graph = new TemplateGraph(150);
        var scheme = ScoringScheme.Of(
            new SinaOptions { Match = 100, Mismatch = -100, GapOpen = 100, GapExtend = 100, FrequencyWeight = 100 });
        graph.Build([Template(row)], scheme, [.. Enumerable.Repeat(VariabilityWeights.Largest, 150)], profile: false, query.Length);

        var path = new OverlapAligner(graph, TiePreference.Matches, forbidOverflow: false).Align(query);

        Assert.Equal(Enumerable.Range(0, 150), path.Columns[50_000..50_150]);
    }

    private static TemplateRow Template(string row)
    {
        var record = SequenceRecord.FromText("", row + "-");
        return new TemplateRow(Nucleotide.Encode(record.Residues), record.Columns);
    }

    private static (TemplateGraph Graph, byte[] Query) Case(Random random, bool profile)
    {
        var width = random.Next(12, 170);
        var rows = RandomFamily.Rows(random, random.Next(1, 6), width, change: 0.2);
        var query = RandomFamily.Masks(
            "A" + RandomFamily.Mutate(random, rows[0][random.Next(4)..], 12) + RandomFamily.Bases(random, random.Next(5)));
        rows[^1] = random.Next(2) == 0 ? rows[^1] : "---A" + rows[^1][4..^3] + "---";
        var options = new SinaOptions { GapOpen = random.Next(1, 7), GapExtend = random.Next(0, 4), FrequencyWeight = random.Next(3) };
        double[] weights = random.Next(2) == 0 ? [] : [.. Enumerable.Range(0, width).Select(_ => 0.5 + 3 * random.NextDouble())];
        var graph = new TemplateGraph(width);
        graph.Build([.. rows.Select(Template)], ScoringScheme.Of(options), weights, profile, query.Length);
        return (graph, query);
    }

    /// <summary>Equations 4 to 6 as they stand. With columns, only paths that match exactly those bases in those columns count.</summary>
    private static long BestScore(TemplateGraph graph, byte[] query, int[]? columns)
    {
        var count = graph.Nodes.Length;
        var (h, p) = (new long[count, query.Length + 1], new long[count, query.Length + 1]);
        var best = Impossible;
        for (var j = 0; j <= query.Length; j++)
        {
            (h[0, j], p[0, j]) = (IsFree(..j) ? 0 : Impossible, Impossible);
        }

        for (var i = 1; i < count; i++)
        {
            var node = graph.Nodes[i];
            var q = Impossible;
            for (var j = 1; j <= query.Length; j++)
            {
                q = IsFree((j - 1)..j) && j > 1 ? Math.Max(h[i, j - 1] - node.InsertOpen, q - node.InsertExtend) : Impossible;
                (h[i, j], p[i, j]) = (q, Impossible);
                for (var edge = node.FirstEdge; edge >= 0; edge = graph.Edges[edge].Next)
                {
                    var from = graph.Edges[edge].From;
                    p[i, j] = Math.Max(p[i, j], Math.Max(h[from, j] - node.DeleteOpen, p[from, j] - node.DeleteExtend));
                    var match = columns is null || columns[j - 1] == node.Column
                        ? h[from, j - 1] + graph.Scores[i * 16 + query[j - 1]]
                        : Impossible;
                    h[i, j] = Math.Max(h[i, j], Math.Max(match, p[i, j]));
                }

                best = j == query.Length || (!node.HasSuccessor && IsFree(j..)) ? Math.Max(best, h[i, j]) : best;
            }
        }

        return best;

        bool IsFree(Range bases) => columns is null || !columns.AsSpan(bases).ContainsAnyExcept(OverlapPath.Unmatched);
    }
}
