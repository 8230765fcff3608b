using Ribomesh.Tools.Evaluation;

namespace Ribomesh.Core.Tests.Tools.Evaluation;

public sealed class RankTestsTests
{
    [Theory]
    [InlineData(new double[] { 1, 2, 3, 4, 5, 6 })]
    [InlineData(new double[] { 0, 0, 3, -1, 1, 1, -2, 5, 5, 7, 4, 9 })]
    [InlineData(new double[] { 1, -1 })]
    [InlineData(new double[] { 0, 0 })]
    public void Wilcoxons_p_is_the_share_of_all_signings_that_are_as_extreme(double[] differences)
    {
        double[] nonzero = [.. differences.Where(one => one != 0)];
        var sizes = Array.ConvertAll(nonzero, Math.Abs);
        var ranks = Array.ConvertAll(sizes, one => sizes.Count(other => other < one) + (sizes.Count(other => other == one) + 1) / 2.0);
        var observed = Math.Abs(ranks.Select((rank, i) => rank * Math.Sign(nonzero[i])).Sum());
        var signings = Enumerable.Range(0, 1 << ranks.Length);

        var expected = signings.Average(
            signs => Math.Abs(ranks.Select((rank, i) => (signs >> i & 1) == 0 ? rank : -rank).Sum()) >= observed ? 1.0 : 0);

        Assert.Equal(expected, RankTests.Wilcoxon(differences), 12);
    }

    /// <summary>With one rank for all, it is the sign test: 170 or more of 300 heads has a chance of 0.0121.</summary>
    [Fact]
    public void A_large_sample_is_approximated() =>
        Assert.Equal(0.0242, RankTests.Wilcoxon([.. Enumerable.Repeat(1.0, 170), .. Enumerable.Repeat(-1.0, 130)]), 0.004);

    /// <summary>For three settings the statistic has two degrees of freedom, so p is exp(-statistic / 2).</summary>
    [Fact]
    public void Friedmans_test_ranks_the_highest_first_and_is_corrected_for_ties()
    {
        var (p, ranks) = RankTests.Friedman([[3, 3, 3, 3], [2, 2, 2, 2], [1, 1, 1, 1]]);
        Assert.Equal([1, 2, 3], ranks);
        Assert.Equal(Math.Exp(-4), p, 9);

        Assert.Equal(Math.Exp(-4), RankTests.Friedman([[3, 3, 3, 3, 0], [2, 2, 2, 2, 0], [1, 1, 1, 1, 0]]).P, 9);
        Assert.Equal(1, RankTests.Friedman([[1, 1], [1, 1], [1, 1]]).P);
    }

    [Fact]
    public void Holms_adjustment_keeps_the_order() =>
        Assert.Equal([0.25, 0.0625, 0.25, 0.75], RankTests.Holm([0.125, 0.015625, 0.0625 * 4 / 3, 0.75]));
}
