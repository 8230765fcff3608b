using Ribomesh.Reference;

namespace Ribomesh.Core.Tests.Reference;

public sealed class NestingTests
{
    [Fact]
    public void The_chosen_pairs_do_not_cross_and_no_other_such_set_is_heavier()
    {
        for (var seed = 0; seed < 200; seed++)
        {
            var random = new Random(seed);
            int[] columns = [.. Enumerable.Range(0, 2 * random.Next(10))];
            random.Shuffle(columns);
            (int Left, int Right, double Weight)[] pairs =
                [.. columns.Chunk(2).Select(ends => (ends.Min(), ends.Max(), random.Next(1, 9) + 0.0))];
            var heaviest = Enumerable.Range(0, 1 << pairs.Length).Max(set => Weight([.. pairs.Where((_, i) => (set >> i & 1) != 0)]));

            var isChosen = Nesting.Heaviest(pairs);

            Assert.True(Weight([.. pairs.Where((_, i) => isChosen[i])]) == heaviest, $"seed {seed}");
        }
    }

    /// <summary>-1 if two of the pairs cross.</summary>
    private static double Weight((int Left, int Right, double Weight)[] pairs) =>
        pairs.Any(one => pairs.Any(other => one.Left < other.Left && other.Left < one.Right && one.Right < other.Right))
            ? -1
            : pairs.Sum(pair => pair.Weight);
}
