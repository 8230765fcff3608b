using Ribomesh.Core.Tests.Aligners.Published;
using Ribomesh.Sequences;
using Ribomesh.Testing;
using Ribomesh.Tools.Evaluation;

namespace Ribomesh.Core.Tests.Tools.Evaluation;

public sealed class AlignmentComparisonTests
{
    [Fact]
    public void A_small_case_scores_as_counted_by_hand()
    {
        var scores = Compare(["ACGT", "AC-T", "A--T"], ["ACGU", "a-ct", "A--T"]);

        Assert.Equal((7, 7, 6), (scores.TrustedPairs, scores.TestPairs, scores.SharedPairs));
        Assert.Equal((2.0 / 3, 15.0 / 18, 8.0 / 9), (scores.ColumnScore, scores.Accuracy, scores.SameColumn));
        Assert.Equal(1, scores.TrustedIdentity!.Value, 12);
        Assert.Equal(8.0 / 9, scores.TestIdentity!.Value, 12);
    }

    [Fact]
    public void Every_score_agrees_with_a_count_over_all_pairs_of_rows() => Seeds.Each(
        60,
        random =>
        {
            var trusted = RandomFamily.Rows(random, random.Next(2, 80), random.Next(4, 14), change: 0.5);
            var width = trusted[0].Length + random.Next(3);
            AssertAgreesWithPairs(trusted, Array.ConvertAll(trusted, row => Regap(random, row, width)));
        });

    [Fact]
    public void Accuracy_holds_over_more_rows_than_one_block()
    {
        string[] trusted = [.. Enumerable.Repeat("AC-", 2100), "-CG"], test = [.. Enumerable.Repeat("AC-", 2100), "CG-"];

        // Only the last row's pairs disagree, in all four of their residues.
        Assert.Equal(1 - 4.0 * 2100 / (2 * 2101 * 2100), Compare(trusted, test).Accuracy!.Value, 12);
    }

    [Fact]
    public void Rows_are_matched_by_name_and_what_the_test_lacks_is_unaligned()
    {
        var pairing = new RowPairing(
            Named(("a", "ACGT"), ("a", "AC-T"), ("b", "ACGT"), ("c", "ACGT"), ("d", "ACGT")),
            Named(("x", "ACGT"), ("c", "AAAA"), ("b", "-CG-"), ("a", "ACGT"), ("a", "AC-T")));

        Assert.Equal(
            ["d", "c", "b", "x"],
            new[] { pairing.Missing, pairing.Changed, pairing.Trimmed, pairing.Extra }.Select(rows => Assert.Single(rows).Name));
        var scores = new AlignmentComparison(pairing).Scores();
        Assert.Equal((36, 6, 6), (scores.TrustedPairs, scores.TestPairs, scores.SharedPairs));
    }

    [Fact]
    public void A_diff_drops_empty_columns_marks_moved_bases_and_merges_equal_relatives()
    {
        var pair = new RowPairing(Named(("q", "GGGGGGACGTA--C-TTGCAAAAA")), Named(("q", "GGGGGGACGTA---CTTGCAAAAA"))).Pairs[0];
        var relatives = Named(
            ("one", "TTGGGGACGUA--C-TTGCAAAAA"), ("two", "GGGGGGACGTA---GTTGCAAAAA"), ("three", "GGGGGGACGTA--C-TTGCAATTT"));

        var panel = Assert.Single(AlignmentDiff.InSharedColumns(pair, "trusted", "test", relatives));

        Assert.Equal(
            ["CGTAC-TTGC trusted", "CGTA-CTTGC test", "CGTAC-TTGC one three", "CGTA-GTTGC two"],
            panel.Lines.Select(line => $"{line.Text} {string.Join(' ', line.Names)}"));
        Assert.Equal([13, 14], panel.Lines[..2].Select(line => panel.Columns[Array.IndexOf(line.Moved!, true)]));
    }

    [Fact]
    public void Across_widths_only_a_base_that_leaves_its_companions_has_moved()
    {
        var pairing = new RowPairing(RandomFamily.Records("AC-T", "AC-T", "AC-T"), RandomFamily.Records("--AC-T", "--AC-T", "--A-CT"));

        var moved = new AlignmentComparison(pairing).MovedResidues(sharedColumns: false);

        Assert.Equal([false, false, false], moved(pairing.Pairs[0]));
        Assert.Equal([false, true, false], moved(pairing.Pairs[2]));
        Assert.Equal(
            ["ACT", "A-CT"],
            AlignmentDiff.InOwnColumns(pairing.Pairs[2], moved(pairing.Pairs[2]), pairing.Pairs[..2]).Select(panel => panel.Lines[0].Text));
    }

    private static SequenceRecord[] Named(params (string Name, string Row)[] rows) =>
        [.. rows.Select(row => SequenceRecord.FromText(row.Name, row.Row))];

    private static ComparisonScores Compare(string[] trusted, string[] test) =>
        new AlignmentComparison(new RowPairing(RandomFamily.Records(trusted), RandomFamily.Records(test))).Scores();

    private static string Regap(Random random, string row, int width)
    {
        var text = random.Next(3) == 0 ? row.Replace("-", "") : row;
        while (text.Length < width)
        {
            text = text.Insert(random.Next(text.Length + 1), "-");
        }

        return text;
    }

    private static void AssertAgreesWithPairs(string[] trusted, string[] test)
    {
        long inTrusted = 0, inTest = 0, inBoth = 0, agreeing = 0, residues = 0;
        var identities = 0.0;
        foreach (var (a, b) in Enumerable.Range(0, trusted.Length).SelectMany(
            a => Enumerable.Range(0, trusted.Length).Where(b => b != a).Select(b => (a, b))))
        {
            foreach (var (right, tested) in Partners(trusted[a], trusted[b]).Zip(Partners(test[a], test[b])))
            {
                (inTrusted, inTest) = (inTrusted + (right >= 0 ? 1 : 0), inTest + (tested >= 0 ? 1 : 0));
                (inBoth, agreeing, residues) =
                    (inBoth + (right >= 0 && right == tested ? 1 : 0), agreeing + (right == tested ? 1 : 0), residues + 1);
            }

            var identical = test[a].Zip(test[b]).Count(column => column.First != '-' && column.First == column.Second);
            identities += (double)identical / Math.Min(test[a].Count(char.IsLetter), test[b].Count(char.IsLetter));
        }

        var scores = Compare(trusted, test);
        var columns = Columns(trusted);
        Assert.Equal((inTrusted / 2, inTest / 2, inBoth / 2), (scores.TrustedPairs, scores.TestPairs, scores.SharedPairs));
        Assert.Equal((double)agreeing / residues, scores.Accuracy!.Value, 12);
        Assert.Equal((double)columns.Intersect(Columns(test)).Count() / columns.Length, scores.ColumnScore!.Value, 12);
        Assert.Equal(identities / (trusted.Length * (trusted.Length - 1)), scores.TestIdentity!.Value, 9);
    }

    private static int Residue(string row, int column) => row[column] == '-' ? -1 : row[..column].Count(char.IsLetter);

    private static IEnumerable<int> Partners(string row, string other) =>
        Enumerable.Range(0, row.Length).Where(column => row[column] != '-').Select(column => Residue(other, column));

    private static string[] Columns(string[] rows) =>
    [
        .. from column in Enumerable.Range(0, rows[0].Length)
           where rows.Count(row => row[column] != '-') > 1
           select string.Join(',', rows.Select(row => Residue(row, column))),
    ];
}
