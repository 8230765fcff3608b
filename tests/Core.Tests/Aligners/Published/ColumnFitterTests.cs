using Ribomesh.Aligners;
using Ribomesh.Aligners.Published;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Aligners.Published;

public sealed class ColumnFitterTests
{
    // In a path, a capital stands in its column, and small letters in brackets have none.
    [Theory]
    [InlineData("AB[x]---CD", true, false, "AB--xCD")]
    [InlineData("AB[x]---CD", false, false, "ABx--CD")]
    [InlineData("A-B[x]CDE-F", true, false, "ABxCDE-F")]
    [InlineData("A-BCD[x]E-F", true, false, "A-BCDxEF")]
    [InlineData("A--B[x]C--D", true, false, "A-BxC--D")]
    [InlineData("A-B[xy]C-D", true, false, "ABxyCD")]
    [InlineData("AB[x]C[y]D---E", true, false, "ABxCyD-E")]
    [InlineData("---[xy]AB[z]---", true, false, "-xyABz--")]
    [InlineData("-[xy]AB--C", true, false, "xyAB-C")]
    [InlineData("A-B[xyz]-C-D", true, true, "A-BzC-D")]
    [InlineData("-[xy]AB--C", true, true, "yAB--C")]
    [InlineData("A-B[vwxyz]C[u]D", true, false, "ABCuD")]
    public void Bases_without_a_column_get_the_nearest_room(string path, bool packsRight, bool removes, string expected)
    {
        var columns = new List<int>();
        var width = 0;
        foreach (var character in path.Where(character => character is not ('[' or ']')))
        {
            columns.AddRange(char.IsLower(character) ? [OverlapPath.Unmatched] : character == '-' ? [] : [width]);
            width += char.IsLower(character) ? 0 : 1;
        }

        var fitted = new ColumnFitter(width, packsRight, removes, keepsEnds: true).Fit(new OverlapPath([.. columns], 1, 1), [])!;

        var letters = path.Where(char.IsLetter).ToArray();
        var row = Enumerable.Range(0, width).Select(column => Array.IndexOf(fitted.Columns, column) is >= 0 and var i ? letters[i] : '-');
        Assert.Equal(expected, string.Concat(row));
    }

    [Fact]
    public void A_long_flank_is_cut_at_the_edge_instead_of_displacing_the_gene()
    {
        int[] gene = [.. Enumerable.Range(0, 50).Select(i => 5 + 4 * i)];
        var path = new OverlapPath([.. Enumerable.Repeat(OverlapPath.Unmatched, 160), .. gene], 1, 1);

        var fitted = new ColumnFitter(300, packsRight: true, removesInsertions: false, keepsEnds: true).Fit(path, [])!;

        Assert.Equal([.. Enumerable.Repeat(QueryAlignment.Removed, 155), 0, 1, 2, 3, 4, .. gene], fitted.Columns);
        Assert.Equal((160, 0), (fitted.Head, fitted.Shifted));
    }

    [Fact]
    public void Any_path_gives_increasing_columns_within_the_width_and_loses_no_base_that_fits() => Seeds.Each(
        3000,
        random =>
        {
            var (width, removes) = (random.Next(1, 30), random.Next(3) == 0);
            var path = new List<int>();
            for (var column = 0; column <= width; column++)
            {
                path.AddRange(Enumerable.Repeat(OverlapPath.Unmatched, random.Next(6) == 0 ? random.Next(1, 5) : 0));
                path.AddRange(column == width / 2 || (column < width && random.Next(2) == 0) ? [column] : []);
            }

            var fitted =
                new ColumnFitter(width, random.Next(2) == 0, removes, keepsEnds: true).Fit(new OverlapPath([.. path], 1, 1), [])!;

            var kept = Array.FindAll(fitted.Columns, column => column != QueryAlignment.Removed);
            Assert.Equal(kept.Distinct().Order(), kept);
            Assert.True(kept[0] >= 0 && kept[^1] < width);
            Assert.True(removes ? fitted.Shifted == 0 : kept.Length == path.Count || path.Count > width);
            Assert.DoesNotContain(path.Zip(fitted.Columns), one => one is ( >= 0, QueryAlignment.Removed));
        });
}
