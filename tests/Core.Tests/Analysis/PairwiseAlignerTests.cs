using Ribomesh.Analysis;
using Ribomesh.Core.Tests.Aligners.Posterior;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Analysis;

public sealed class PairwiseAlignerTests
{
    private const string Left = "GGATCCGTAGCTAAGCTTGC", Right = "ACGTTAGCCTAGGCATCGAT";

    // The two rows stand as their columns have them, which need not be how they align best.
    [Theory]
    [InlineData(Left + "ACGT" + Right, Left + "AGGT" + Right, 43, 44, 44)]
    [InlineData(Left + "ANRT" + Right, Left + "AGCT" + Right, 43, 44, 44)]
    [InlineData(Left + "ACTGA-----" + Right, Left + "-----ACTGA" + Right, 45, 45, 45)]
    [InlineData(Left + "TTTTT" + Right, Left + "-----" + Right, 40, 40, 45)]
    [InlineData("CCCCC" + Left + "--------------------", "-----" + Left + Right, 20, 20, 20)]
    [InlineData("ACGTACGT--------", "--------ACGTACGT", 0, 0, 0)]
    public void Matches_pairs_and_columns_leave_out_terminal_gaps(string query, string target, int matches, int pairs, int columns) =>
        Assert.Equal(new PairwiseCounts(matches, pairs, columns), Align(new PairwiseAligner(), query, target));

    [Fact]
    public void Identity_is_that_of_the_whole_matrix()
    {
        var aligner = new PairwiseAligner();
        Seeds.Each(60, random =>
        {
            var row = Simulated.Row(random, 500, 0.3);
            var query = Simulated.Keep(Simulated.Mutate(random, row, 0.25 * random.NextDouble()), random.Next(100), 500 - random.Next(100));

            var counts = Align(aligner, query, row);

            Assert.Equal(PlainIdentity(Simulated.Ungap(query), Simulated.Ungap(row)), (double)counts.Matches / counts.Columns, 0.005);
        });
    }

    private static PairwiseCounts Align(PairwiseAligner aligner, string query, string target) =>
        aligner.Align(Simulated.Masks(query), Simulated.Columns(query), Simulated.Masks(target), Simulated.Columns(target));

    /// <summary>Gotoh's recurrence with no anchors and no band. A cell has the score, and the path's matches and negated columns.</summary>
    private static double PlainIdentity(string one, string other)
    {
        (int Score, int Matches, int Columns) none = (int.MinValue / 2, 0, 0);
        var best = new (int Score, int Matches, int Columns)[one.Length + 1, other.Length + 1];
        var (down, across) = (((int, int, int)[,])best.Clone(), ((int, int, int)[,])best.Clone());
        for (var i = 0; i <= one.Length; i++)
        {
            for (var j = 0; j <= other.Length; j++)
            {
                down[i, j] = i == 0 ? none : Gap(best[i - 1, j], down[i - 1, j], isTerminal: j == 0 || j == other.Length);
                across[i, j] = j == 0 ? none : Gap(best[i, j - 1], across[i, j - 1], isTerminal: i == 0 || i == one.Length);
                var isMatch = i > 0 && j > 0 && one[i - 1] == other[j - 1];
                var pair = i == 0 || j == 0 ? none : Add(best[i - 1, j - 1], isMatch ? 2 : -4, isMatch ? 1 : 0, 1);
                best[i, j] = i + j == 0 ? default : Max(pair, Max(down[i, j], across[i, j]));
            }
        }

        return (double)best[one.Length, other.Length].Matches / -best[one.Length, other.Length].Columns;

        static (int, int, int) Gap((int, int, int) opened, (int, int, int) extended, bool isTerminal) => isTerminal
            ? Max(Add(opened, -2, 0, 0), Add(extended, -1, 0, 0))
            : Max(Add(opened, -20, 0, 1), Add(extended, -2, 0, 1));

        static (int, int, int) Add((int, int, int) cell, int score, int matches, int columns) =>
            (cell.Item1 + score, cell.Item2 + matches, cell.Item3 - columns);

        static (int, int, int) Max((int, int, int) a, (int, int, int) b) => a.CompareTo(b) >= 0 ? a : b;
    }
}
