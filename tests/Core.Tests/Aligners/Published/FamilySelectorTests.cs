using Ribomesh.Aligners.Published;
using Ribomesh.Reference;

namespace Ribomesh.Core.Tests.Aligners.Published;

/// <summary>
/// Row 0 is the query. Rows 1 to 3 are ever less like it, 4 lacks its end, 5 is a fragment, and 6 and 7 reach further out.
/// </summary>
public sealed class FamilySelectorTests : IDisposable
{
    private static readonly string Gene = RandomFamily.Bases(new Random(3), 200);

    private readonly ReferenceIndex index = RandomFamily.Index(
        Row(20, 180, 1000), Row(20, 180, 70), Row(20, 180, 30), Row(20, 180, 13),
        Row(20, 150, 100), Row(80, 110, 1000), Row(0, 100, 12), Row(10, 200, 9));

    public void Dispose() => index.Dispose();

    [Fact]
    public void The_least_number_is_taken_whatever_the_similarity() =>
        Assert.Equal([0, 1], Family(new() { Min = 2, Max = 8, MinSimilarity = 1, MinLength = 50 }));

    [Fact]
    public void Further_rows_must_reach_the_similarity() =>
        Assert.Equal([0, 1, 4, 5], Family(new() { Min = 1, Max = 8, MinSimilarity = 0.97 }).Order());

    [Fact]
    public void The_methods_own_size_applies_where_the_rules_set_none() => Assert.Equal(3, Family(new() { MinLength = 1 }, size: 3).Length);

    [Fact]
    public void A_full_length_row_is_added_beyond_the_limit() =>
        Assert.Equal([0, 7], Family(new() { Max = 1, FullLengthCount = 1, FullLength = 185 }));

    [Fact]
    public void Rows_are_added_to_cover_both_ends() =>
        Assert.Equal([0, 6, 7], Family(new() { Max = 1, CoverGene = 1, GeneStart = 5, GeneEnd = 190 }).Order());

    [Fact]
    public void Short_rows_and_rows_without_gaps_are_passed_over() =>
        Assert.Equal([0, 1, 2, 3, 4], Family(new() { MinLength = 50, MinGaps = 15 }).Order());

    [Fact]
    public void A_row_that_contains_the_query_is_replaced() => Assert.Equal([1], Family(new() { Max = 1, SkipContaining = true }));

    [Fact]
    public void Too_few_relatives_give_none() => Assert.Empty(Family(new() { Required = 2, MinLength = 185 }));

    [Theory]
    [InlineData(5)]
    [InlineData(11)]
    public void Hits_count_k_mers_of_the_chosen_length(int k) =>
        Assert.Equal(
            new KmerHit(0, 161 - k),
            new FamilySelector(index, new() { KmerLength = k }).Nearest(RandomFamily.Masks(Gene[20..180]), 1, null)[0]);

    /// <summary>The gene between two columns, with a substitution at every nth.</summary>
    private static string Row(int from, int to, int period) => string.Concat(
        Gene.Select((letter, i) => i < from || i >= to ? '-' : i % period == period - 1 ? "CGTA"["ACGT".IndexOf(letter)] : letter));

    private int[] Family(FamilyRules rules, int size = 8)
    {
        var hits = new FamilySelector(index, rules with { KmerLength = 8 }).Nearest(RandomFamily.Masks(Gene[20..180]), size, null);
        return Array.ConvertAll(hits.ToArray(), hit => hit.Row);
    }
}
