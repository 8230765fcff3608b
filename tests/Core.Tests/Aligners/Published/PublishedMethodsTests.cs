using Ribomesh.Aligners;
using Ribomesh.Aligners.Published;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Aligners.Published;

public sealed class PublishedMethodsTests
{
    private const string Left = "GATTCGCATGGCTAAGTCCG", Right = "CTGAGCTTACGGATCAGCAT";

    private static readonly MethodOptions Sina = new() { Kind = AlignmentMethod.Sina }, Nast = new() { Kind = AlignmentMethod.Nast };

    [Fact]
    public void Sina_follows_a_different_relative_in_each_part_and_nast_only_one()
    {
        string[] rows = [$"{Left}AACC----{Right}TTTTGGGG----{Left}", $"{Left}----GGTT{Right}TTTT----ACAC{Left}"];
        var expected = $"{Left}----GGTT{Right}TTTTGGGG----{Left}";

        Assert.Equal(expected, Align(rows, expected, Sina));
        Assert.Contains(
            Align(rows, expected, Nast).Select(char.IsLetter).ToArray(), rows.Select(row => row.Select(char.IsLetter).ToArray()));
    }

    [Fact]
    public void In_a_run_of_one_base_sina_puts_the_gap_right_and_nast_left()
    {
        Assert.Equal($"{Left}AAA-{Right}", Align([$"{Left}AAAA{Right}"], $"{Left}AAA{Right}", Sina));
        Assert.Equal($"{Left}-AAA{Right}", Align([$"{Left}AAAA{Right}"], $"{Left}AAA{Right}", Nast));
    }

    [Theory]
    [InlineData(1, "--T")]
    [InlineData(0, "T--")]
    public void The_more_frequent_base_wins_only_with_a_frequency_weight(double weight, string expected)
    {
        string[] rows = [$"{Left}T--{Right}", $"{Left}--T{Right}", $"{Left}--T{Right}"];

        Assert.Equal(
            $"{Left}{expected}{Right}A",
            Align([.. rows.Select(row => row + "C")], $"{Left}T{Right}A", Sina with { Sina = new() { FrequencyWeight = weight } }));
    }

    [Fact]
    public void A_substitution_matrix_decides_between_mismatches()
    {
        string[] rows = [$"{Left}C-{Right}", $"{Left}-G{Right}"];
        var transitions = SubstitutionMatrix.Parse(
            "# Transitions\n  A C G U N\nA 2 -3 1 -3 0\nC -3 2 -3 1 0\r\nG 1 -3 2 -3 0\nT -3 1 -3 2 0\n", "m");

        Assert.Equal($"{Left}A-{Right}", Align(rows, $"{Left}A{Right}", Sina));
        Assert.Equal($"{Left}-A{Right}", Align(rows, $"{Left}A{Right}", Sina with { Sina = new() { Matrix = transitions } }));
    }

    [Theory]
    [InlineData("A C G T\nA 1 0 0 0\nC 0 1 0\n", "m, line 3")]
    [InlineData("A C G T\nA 1 0 0 x\n", "m, line 2: 'x'")]
    [InlineData("A C G T\nA 1 0 0 0\n", "no score for C against A")]
    public void A_broken_matrix_is_refused_with_its_place(string text, string message) =>
        Assert.Contains(message, Assert.Throws<RibomeshException>(() => SubstitutionMatrix.Parse(text, "m")).Message);

    [Fact]
    public void Gotoh_keeps_a_long_gap_that_needleman_cannot_afford()
    {
        string[] rows = [$"{Left}{Right}ACGTTGCAAC{Left}"];
        var expected = $"{Left}{Right}----------{Left}";

        Assert.Equal(expected, Align(rows, expected, Nast with { Nast = new() { Pairwise = PairwiseAlgorithm.Gotoh, GapExtend = 1 } }));
        Assert.NotEqual(expected, Align(rows, expected, Nast));
    }

    [Fact]
    public void A_match_counts_for_more_in_a_conserved_column_of_the_variability_that_the_family_chooses()
    {
        string[] rows = [$"{Left}T-{Right}C", $"{Left}-T{Right}C"];
        var width = rows[0].Length;
        var annotations =
            new AlignmentAnnotations { Variability = [Conserved("pv:all", Left.Length), Conserved("pv:Archaea", Left.Length + 1)] };
        var records = RandomFamily.Records(rows).Select(row => row with { Fields = [new Field("tax", "Archaea;Other;")] });
        using var index = ReferenceIndex.FromRecords(records, annotations);
        var query = $"{Left}T{Right}A";

        Assert.Equal($"{Left}T-{Right}A", Align(index, query, Sina with { Sina = new() { Variability = "pv" } }));
        Assert.Equal($"{Left}-T{Right}A", Align(index, query, Sina with { Sina = new() { Variability = "pv", VariabilityField = "tax" } }));
        Assert.Contains(
            "'pv:all'",
            Assert.Throws<RibomeshException>(() => Align(index, query, Sina with { Sina = new() { Variability = "x" } })).Message);

        PositionalVariability Conserved(string name, int column) =>
            new(name, 100, [.. Enumerable.Repeat(100, width)], [.. Enumerable.Range(0, width).Select(other => other == column ? 1 : 30)]);
    }

    [Theory]
    [InlineData(20, 0, 1)]
    [InlineData(100, 0, 20)]
    [InlineData(100, 10, 2.7319)]
    [InlineData(100, 90, 0.5)]
    public void A_columns_weight_follows_its_corrected_mutation_rate(int bases, int mutations, double weight) =>
        Assert.Equal(weight, VariabilityWeights.Weight(100, bases, mutations), 3);

    [Fact]
    public void Sina_copies_from_an_identical_row_before_a_longer_one_and_from_neither_when_realigning()
    {
        using var index = RandomFamily.Index($"{Left}A--{Right}G", $"{Left}-A-{Right}-", $"{Left}--T{Right}-");
        var query = RandomFamily.Masks($"{Left}A{Right}");

        var copied = CreateAligner(index, new AlignOptions { Method = Sina }).Align(query, null)!;
        var realigned = CreateAligner(index, new AlignOptions { Method = Sina, Realign = true }).Align(query, null)!;

        Assert.Equal((1, 100, Left.Length + 1), (copied.CopiedFrom, copied.Quality, copied.Columns[Left.Length]));
        Assert.Equal(2, Assert.Single(realigned.Family).Row);
    }

    [Fact]
    public void Every_variant_keeps_the_bases_in_order_and_does_not_depend_on_earlier_queries() => Seeds.Each(
        60,
        random =>
        {
            var rows = RandomFamily.Rows(random, 8, random.Next(120, 260), change: 0.1, spare: 0.3);
            using var index = RandomFamily.Index(rows);
            var method = random.Next(3) == 0
                ? Nast with { Nast = new() { Pairwise = (PairwiseAlgorithm)random.Next(2) } }
                : Sina with { Insertion = (InsertionPolicy)random.Next(3), Sina = new() { Profile = random.Next(4) == 0 } };
            var options = new AlignOptions { Method = method };
            var used = CreateAligner(index, options);
            used.Align(RandomFamily.Masks(rows[1] + rows[2]), null);
            var query = RandomFamily.Masks(RandomFamily.Mutate(random, rows[0], 4));

            var alignment = used.Align(query, row => row == 7)!;

            var kept = Array.FindAll(alignment.Columns, column => column != QueryAlignment.Removed);
            Assert.Equal(kept.Distinct().Order(), kept);
            Assert.True(kept[0] >= 0 && kept[^1] < index.Width);
            var losesInside = alignment.Columns.AsSpan(alignment.Head..^alignment.Tail).Contains(QueryAlignment.Removed);
            var mayLose = method is { Kind: AlignmentMethod.Sina, Insertion: InsertionPolicy.Remove or InsertionPolicy.Auto };
            Assert.True(!losesInside || mayLose);
            Assert.DoesNotContain(alignment.Family, member => member.Row == 7);
            Assert.Equal(CreateAligner(index, options).Align(query, row => row == 7)!.Columns, alignment.Columns);
        });

    private static string Align(string[] rows, string query, MethodOptions method)
    {
        using var index = RandomFamily.Index(rows);
        return Align(index, query, method);
    }

    private static string Align(ReferenceIndex index, string query, MethodOptions method)
    {
        var columns =
            CreateAligner(index, new AlignOptions { Method = method }).Align(RandomFamily.Masks(query), null)!.Columns;
        return (SequenceRecord.FromText("", query) with { Columns = columns, Width = index.Width }).ToGappedText();
    }

    private static IAligner CreateAligner(ReferenceIndex index, AlignOptions options) =>
        PublishedMethods.CreateAligner(index, options.ForPublishedMethod());
}
