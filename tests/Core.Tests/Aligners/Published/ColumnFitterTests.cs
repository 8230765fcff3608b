using Ribomesh.Aligners;
using Ribomesh.Aligners.Published;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Aligners.Published;

public sealed class ColumnFitterTests
{
    // In a path, a capital stands in its column, and small letters in brackets have none.
    [Theory]
    [InlineData("AB[x]---CD", true, "Shift", "AB--xCD")]
    [InlineData("AB[x]---CD", false, "Shift", "ABx--CD")]
    [InlineData("A-B[x]CDE-F", true, "Shift", "ABxCDE-F")]
    [InlineData("A-BCD[x]E-F", true, "Shift", "A-BCDxEF")]
    [InlineData("A--B[x]C--D", true, "Shift", "A-BxC--D")]
    [InlineData("A-B[xy]C-D", true, "Shift", "ABxyCD")]
    [InlineData("AB[x]C[y]D---E", true, "Shift", "ABxCyD-E")]
    [InlineData("---[xy]AB[z]---", true, "Shift", "---AB---")]
    [InlineData("A-B[xyz]-C-D", true, "Remove", "A-BzC-D")]
    [InlineData("A-B[vwxyz]C[u]D", true, "Shift", "ABCuD")]
    [InlineData("ABCDEFGHIJ[x]KL-M", true, "Auto", "ABCDEFGHIJxKLM")]
    [InlineData("ABCDEFGHIJ[x]KLMNOPQRSTUV-W", true, "Auto", "ABCDEFGHIJKLMNOPQRSTUV-W")]
    public void Inserted_bases_get_the_nearest_room(string path, bool packsRight, string policy, string expected)
    {
        var columns = new List<int>();
        var width = 0;
        foreach (var character in path.Where(character => character is not ('[' or ']')))
        {
            columns.AddRange(char.IsLower(character) ? [OverlapPath.Unmatched] : character == '-' ? [] : [width]);
            width += char.IsLower(character) ? 0 : 1;
        }

        var fitted = new ColumnFitter(width, packsRight, Enum.Parse<InsertionPolicy>(policy)).Fit(new OverlapPath([.. columns], 1, 1), [])!;

        var letters = path.Where(char.IsLetter).ToArray();
        var row = Enumerable.Range(0, width).Select(column => Array.IndexOf(fitted.Columns, column) is >= 0 and var i ? letters[i] : '-');
        Assert.Equal(expected, string.Concat(row));
    }

    [Fact]
    public void Any_path_gives_increasing_columns_within_the_width_and_loses_no_base_that_fits() => Seeds.Each(
        3000,
        random =>
        {
            var (width, policy) = (random.Next(1, 30), (InsertionPolicy)random.Next(4));
            var path = new List<int>();
            for (var column = 0; column <= width; column++)
            {
                path.AddRange(Enumerable.Repeat(OverlapPath.Unmatched, random.Next(6) == 0 ? random.Next(1, 5) : 0));
                path.AddRange(column == width / 2 || (column < width && random.Next(2) == 0) ? [column] : []);
            }

            var fitted = new ColumnFitter(width, random.Next(2) == 0, policy).Fit(new OverlapPath([.. path], 1, 1), [])!;

            var kept = Array.FindAll(fitted.Columns, column => column != QueryAlignment.Removed);
            Assert.Equal(kept.Distinct().Order(), kept);
            Assert.True(kept[0] >= 0 && kept[^1] < width);
            var aligned = path.Count - fitted.Head - fitted.Tail;
            Assert.True(policy != InsertionPolicy.Remove || fitted.Shifted == 0);
            Assert.True(policy != InsertionPolicy.Shift || kept.Length == aligned || aligned > width);
            Assert.DoesNotContain(path.Zip(fitted.Columns), one => one is ( >= 0, QueryAlignment.Removed));
        });
}
