using Ribomesh.Core.Tests.Aligners.Posterior;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Core.Tests.Reference;

public sealed class SearchTests
{
    [Theory]
    [InlineData(1, 3, 100, 1000)]
    [InlineData(2, 1500, 150, 2000)]
    [InlineData(3, 90, 1700, 1000)]
    [InlineData(4, 300, 400, 64)]
    public void The_nearest_rows_are_those_of_a_naive_count(int seed, int rowCount, int width, int leaderLimit)
    {
        var random = new Random(seed);
        var rows = Simulated.Family(random, rowCount, width, 0.05);
        using var index = Index(rows, leaderLimit);
        var search = new KmerSearch(index, exhaustive: true);
        var sets = rows.ConvertAll(row => Kmers(row, index.K).ToHashSet());
        for (var i = 0; i < 8; i++)
        {
            var query = Simulated.Mutate(random, rows[random.Next(rowCount)], 0.1).Insert(width / 2, "N");
            var (wanted, kmers, skipped) = (random.Next(1, 100), Kmers(query, index.K).ToList(), i % 2 == 0 ? -1 : 1);
            var expected = sets.Select((set, row) => new KmerHit(row, kmers.Count(set.Contains)))
                .Where(hit => hit.Shared > 0 && hit.Row % 3 != skipped).OrderByDescending(hit => hit.Shared).Take(wanted);
            Assert.Equal(
                expected, search.Nearest(Simulated.Masks(query), wanted, skipped < 0 ? null : row => row % 3 == skipped).ToArray());
        }
    }

    [Fact]
    public void A_grouped_reference_finds_each_row_itself_and_looks_further_when_near_rows_are_excluded()
    {
        var rows = Simulated.Family(new Random(5), 5000, 400, 0.04);
        using var index = Index(rows, leaderLimit: 256);
        var search = new KmerSearch(index);
        for (var row = 0; row < rows.Count; row += 50)
        {
            var query = Simulated.Masks(rows[row]);
            Assert.Contains(search.Promising(query, 20).ToArray(), hit => hit.Row == row && hit.Shared == search.Counted);
        }

        Assert.Equal(
            [7, 4000], search.Nearest(Simulated.Masks(rows[3]), 5, row => row is not (7 or 4000)).ToArray().Select(hit => hit.Row).Order());
    }

    [Fact]
    public void A_long_query_finds_its_own_row_in_a_grouped_reference_though_most_signatures_are_only_sampled()
    {
        var random = new Random(6);
        var rows = Simulated.Family(random, 1000, 1400, 0.04);
        using var index = Index(rows, leaderLimit: 64);
        var search = new KmerSearch(index);
        for (var row = 0; row < rows.Count; row += 25)
        {
            var (same, changed) = (Simulated.Masks(rows[row]), Simulated.Masks(Simulated.Mutate(random, rows[row], 0.01)));
            Assert.Contains(search.Promising(same, 20).ToArray(), hit => hit.Row == row && hit.Shared == search.Counted);
            Assert.Contains(search.Promising(changed, 20).ToArray(), hit => hit.Row == row);
            Assert.Equal(20, search.Promising(same, 20, other => other % 25 == 0).ToArray().Count(hit => hit.Row % 25 != 0));
        }
    }

    [Fact]
    public void Rows_are_compared_as_a_walk_along_the_columns_would()
    {
        for (var seed = 0; seed < 100; seed++)
        {
            var random = new Random(seed);
            var rows = Simulated.Awkward(random);
            using var index = Simulated.Index(rows);
            var comparer = new RowComparer(index);
            foreach (var query in rows.Take(5).Select(row => Simulated.Mutate(random, row, 0.2)))
            {
                comparer.Load(Simulated.Masks(query), Simulated.Columns(query));
                Assert.True(
                    rows.Select(row => Walk(query, row)).SequenceEqual(rows.Select((_, row) => comparer.Compare(row))), $"seed {seed}");
            }
        }
    }

    private static RowComparison Walk(string query, string row)
    {
        var (mine, theirs) = (Simulated.Columns(query), Simulated.Columns(row));
        var both = mine.Intersect(theirs).ToList();
        var matches = both.Count(column => (Nucleotide.Mask((byte)query[column]) & Nucleotide.Mask((byte)row[column])) != 0);
        var (myEnds, theirEnds) = (Beyond(mine, theirs), Beyond(theirs, mine));
        return new RowComparison(
            matches, both.Count - matches, mine.Length - both.Count - myEnds, theirs.Length - both.Count - theirEnds, myEnds, theirEnds);

        static int Beyond(int[] one, int[] other) => one.Count(column => other.Length == 0 || column < other[0] || column > other[^1]);
    }

    private static IEnumerable<string> Kmers(string row, int k)
    {
        var bases = Simulated.Ungap(row);
        return Enumerable.Range(0, bases.Length - k + 1).Select(i => bases.Substring(i, k)).Where(kmer => !kmer.Contains('N'));
    }

    private static ReferenceIndex Index(List<string> rows, int leaderLimit)
    {
        using var bytes = new MemoryStream();
        IndexBuilder.Build(Simulated.Records(rows), () => AlignmentAnnotations.None, bytes, threads: 1, null, leaderLimit);
        return ReferenceIndex.FromBytes(bytes.ToArray(), "test");
    }
}
