using Ribomesh.Sequences;
using Ribomesh.Testing;
using Ribomesh.Tools.Releases;

namespace Ribomesh.Core.Tests.Tools.Releases;

public sealed class ClustererTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(1, 0.99, 1500)]
    [InlineData(2, 0.99, 400)]
    [InlineData(3, 0.97, 700)]
    [InlineData(4, 0.9, 300)]
    [InlineData(5, 1, 200)]
    [InlineData(6, 0.9, 12)]
    public void The_clusters_are_those_that_comparing_all_pairs_gives(int seed, double identity, int length)
    {
        var random = new Random(seed);
        var changes = (int)(length * (1 - identity)) + 2;
        var rows = Family(random, 200, length, () => random.Next(changes))
            .Select(row => random.Next(3) == 0 ? Truncate(row, random) : row).ToArray();
        var pinned = rows.Select(_ => random.Next(20) == 0).ToArray();

        var (found, _) = Cluster(rows, identity, pinned);

        Assert.Equal(AllPairs(rows, (decimal)identity, pinned), found.Select(assignment => assignment.Representative));
        Assert.InRange(found.Index().Count(row => row.Item.Representative == row.Index), 10, 190);
    }

    [Fact]
    public void Exactly_99_percent_is_enough_and_a_gap_is_a_difference()
    {
        var row = string.Concat(Enumerable.Repeat("ACGTT", 20));

        var (found, _) = Cluster(
            [row, row[..50] + "-" + row[51..], row[..50] + "--" + row[52..], row.ToLowerInvariant().Replace('t', 'u')], 0.99);

        Assert.Equal([new(0, 1), new(0, 0.99f), new(2, 1), new(0, 1)], found);
    }

    [Fact]
    public void The_work_for_a_row_does_not_grow_with_the_number_of_representatives()
    {
        const int count = 4000;

        var (found, clusterer) = Cluster(Family(new Random(7), count, 600, () => 10), 0.99);

        Assert.InRange(found.Index().Count(row => row.Item.Representative == row.Index), count * 3 / 4, count);
        Assert.InRange(clusterer.Considered, 1, 10 * count);
        Assert.InRange(clusterer.Compared, 1, count);
    }

    [Fact]
    public void The_spool_gives_back_what_it_took()
    {
        var text = $"{new string('-', 254)}aC{new string('-', 255)}U{new string('-', 70_000)}n-";
        var row = SequenceRecord.FromText("näme and more", text) with
        {
            Fields = [new("key", "välue"), new("empty", "")],
        };
        using var spool = new RowSpool(scratch["spool"]);
        spool.Add(SequenceRecord.FromText("other", "ACGT"));

        var copy = spool.Record(spool.Add(row), row.Width);

        Assert.Equal(row.ToGappedText(), copy.ToGappedText());
        Assert.Equal(row.Header, copy.Header);
        Assert.Equal(row.Fields, copy.Fields);
    }

    /// <summary>Each row is an earlier one with some columns changed to another base or a gap.</summary>
    private static string[] Family(Random random, int count, int length, Func<int> changes)
    {
        var rows = new List<string> { new(random.GetItems("ACGT".AsSpan(), length)) };
        while (rows.Count < count)
        {
            var row = rows[random.Next(rows.Count)].ToCharArray();
            for (var left = changes(); left > 0; left--)
            {
                row[random.Next(length)] = "ACGTACGTN-"[random.Next(10)];
            }

            rows.Add(new string(row));
        }

        return [.. rows];
    }

    private static string Truncate(string row, Random random)
    {
        var most = row.Length / (random.Next(2) == 0 ? 10 : 3) + 1;
        var (head, tail) = (random.Next(most), random.Next(most));
        return new string('-', head) + row[head..^tail] + new string('-', tail);
    }

    private static int[] AllPairs(string[] rows, decimal identity, bool[] pinned)
    {
        var columns = Array.ConvertAll(rows, row => Enumerable.Range(0, row.Length).Where(column => row[column] != '-').ToArray());
        var chosen = new int[rows.Length];
        for (var i = 0; i < rows.Length; i++)
        {
            var (mine, overhang, fewest) = (columns[i], columns[i].Length / 20, int.MaxValue);
            chosen[i] = i;
            for (var j = 0; j < i && !pinned[i]; j++)
            {
                var theirs = columns[j];
                if (chosen[j] != j
                    || mine.Count(column => column < theirs[0]) > overhang || mine.Count(column => column > theirs[^1]) > overhang)
                {
                    continue;
                }

                var (matches, differences) = (0, 0);
                for (var column = Math.Max(mine[0], theirs[0]); column <= Math.Min(mine[^1], theirs[^1]); column++)
                {
                    differences += rows[i][column] != rows[j][column] ? 1 : 0;
                    matches += rows[i][column] == rows[j][column] && rows[i][column] != '-' ? 1 : 0;
                }

                if (matches >= identity * (matches + differences) && differences < fewest)
                {
                    (chosen[i], fewest) = (j, differences);
                }
            }
        }

        return chosen;
    }

    private (ClusterAssignment[] Found, Clusterer Clusterer) Cluster(string[] rows, double identity, bool[]? pinned = null)
    {
        using var spool = new RowSpool(scratch["spool"]);
        var members = rows
            .Select((row, i) => new ClusterMember(spool.Add(SequenceRecord.FromText("row", row)), .., pinned?[i] ?? false)).ToArray();
        var clusterer = new Clusterer(spool, members, rows[0].Length, identity);
        return ([.. clusterer.Assignments()], clusterer);
    }
}
