using Ribomesh.Formats.Trees;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Formats;

public sealed class TreeFormatTests : IDisposable
{
    private const string Database = """
        /*ARBDB ASCII*/
        tree_data %% (%
        tree_first %% (%
        tree "N0.1,0.2;La^AR87%^AN0.3,0.4;Lb^AN.5,6e-1;Lc^ALd^A"
        node %% (%
        id %i 2
        group_name "Inner group"
        %) /*node*/
        %) /*tree_first*/
        tree_second %% (%
        tree "N1,2;Lx^A"
        %) /*tree_second*/
        %) /*tree_data*/

        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("(a:1,b:2.5e-1,c:-0.1);", "(a:1,b:0.25,c:-0.1);")]
    [InlineData("[&R] ( 'it''s a (name)' : 1 ,\n(b_1,c)95/0.9:2[&&NHX:x=1])root:0;\n", "('it''s a (name)':1,(b_1,c)95/0.9:2)root:0;")]
    [InlineData("((a:1{0}):2{1},E. coli:3{2})", "((a:1):2,'E. coli':3);")]
    public void Newick_is_read_in_its_dialects(string text, string plain) => Assert.Equal(plain, Again(text));

    [Theory]
    [InlineData(">row\nACGT", "is no tree")]
    [InlineData("(a,(b,c);", "line 1, character 9: the tree ends before")]
    [InlineData("(a,\nb:c:1);", "line 2, character 4: 'c' is no branch length")]
    [InlineData("(a,'b);", "a quoted name never ends")]
    [InlineData("(a,b));", "')' follows the end")]
    public void A_broken_tree_is_refused_with_the_place(string text, string message) =>
        Assert.Contains(message, Assert.Throws<RibomeshException>(() => Again(text)).Message);

    [Fact]
    public void Any_text_is_refused_or_reads_back_the_same() => Seeds.Each(3000, dice =>
    {
        var text = "(" + new string(dice.GetItems<char>("(()),,,:'[] a1.;", dice.Next(14))) + ")";
        if (Record.Exception(() => Again(text)) is { } error)
        {
            Assert.IsType<RibomeshException>(error);
            return;
        }

        Assert.Equal(Again(text), Again(Again(text)));
    });

    [Fact]
    public void A_tree_may_be_as_deep_as_it_has_tips()
    {
        var ladder = new string('(', 100_000) + "a" + string.Concat(Enumerable.Repeat(",b)", 100_000)) + ";";

        Assert.Equal(ladder, Again(ladder));
    }

    [Fact]
    public void Pruning_joins_edges_and_keeps_the_names_of_groups()
    {
        var tree = NewickReader.Read("(((a:1,b:2):3,c:4)Group:5,(d:6,e:7):8);", "tree");

        Assert.Equal("((a:1,b:2)Group:8,e:15);", NewickWriter.ToText(tree.Pruned(tip => tree.Label(tip) is "a" or "b" or "e")!));
    }

    [Fact]
    public void An_ARB_database_gives_the_tree_that_is_named()
    {
        var path = scratch.Write("trees.arb", Database.Replace("^A", "\u0001"));
        string Refusal(string? name) => Assert.Throws<RibomeshException>(() => TreeFile.Read(path, name, Assert.Fail)).Message;

        Assert.Equal(
            "(a:0.1,(b:0.3,(c:0.5,d:0.6)'Inner group':0.4)87%:0.2);", NewickWriter.ToText(TreeFile.Read(path, "tree_first", Assert.Fail)));
        Assert.Contains("has the trees tree_first, tree_second; choose one", Refusal(null));
        Assert.Contains("a tree is malformed", Refusal("tree_second"));
    }

    private static string Again(string text) => NewickWriter.ToText(NewickReader.Read(text, "tree"));
}
