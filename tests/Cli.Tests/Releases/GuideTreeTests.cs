using Ribomesh.Formats.Trees;
using Ribomesh.Sequences;
using Ribomesh.Testing;
using Ribomesh.Tools.Releases;

namespace Ribomesh.Cli.Tests.Releases;

public sealed class GuideTreeTests : IDisposable
{
    private readonly Scratch scratch = new();
    private readonly Random dice = new(1);

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_release_prunes_the_tips_that_left_adds_the_new_rows_and_gives_ARB_the_tree()
    {
        var root = new string(dice.GetItems<char>("ACGT", 800));
        var (left, right) = (Mutated(root), Mutated(root));
        var c = Mutated(right);
        new RunFiles().Add("a", Mutated(left)).Add("b", Mutated(left)).Add("c", Mutated(c)).Add("d", Mutated(right)).Add("new", Mutated(c))
            .Write(scratch);
        scratch.Write("old.nwk", "((a:1,'b with its header':1)Left:1,(c:2,d:1)98:1,gone:1);");

        var run = Tool.Run(
            scratch, "release", "-i", "run.fasta", "--report", "run.tsv", "--tree", "old.nwk", "--format", "arb", "-o", "one");

        Assert.Contains("keeps 4 tips, loses 1 and gains 1", run.Succeeded().Error);
        Assert.Equal("((a,b)Left,((c,new),d)98);", Shape("one/ref.nwk"));
        Assert.Equal(Shape("one/ref.nwk"), Shape("one/nr99.arb"));
        Tool.Run(scratch, "release", "-i", "run.fasta", "--report", "run.tsv", "--tree", "one", "-o", "two").Succeeded();
        Assert.Equal(File.ReadAllText(scratch["one/ref.nwk"]), File.ReadAllText(scratch["two/ref.nwk"]));
        var treeless = Tool.Run(scratch, "release", "-i", "run.fasta", "--report", "run.tsv", "--previous", "two", "-o", "three");
        Assert.Contains("add --tree two", treeless.Succeeded().Error);
    }

    [Fact]
    public void The_submitters_lineages_survive_any_number_of_releases_and_none_disagrees_with_ours()
    {
        var row = SequenceRecord.FromText("x Bacteria;Old;Genus;", "ACGT") with
        {
            Fields = [new("taxonomy", "Bacteria;Theirs;"), new("tax_slv", "Bacteria;Old;"), new("strain", "K")],
        };

        var twice = SubmittedFields.WithLineage(SubmittedFields.WithLineage(row, "Bacteria;First;A"), "Bacteria;Second;B");

        Assert.Equal("x Bacteria;Second;B;", SequenceRecord.Text(twice.Header));
        Assert.Equal(
            [
                "tax_slv=Bacteria;Second;B;", "strain=K", "submitted_taxonomy=Bacteria;Theirs;", "submitted_tax_slv=Bacteria;Old;",
                "submitted_header=x Bacteria;Old;Genus;", "taxonomy=Bacteria;Second;B", "taxonomy_source=ribomesh",
            ],
            twice.Fields.Select(field => $"{field.Key}={field.Value}"));
    }

    private string Shape(string file) => NewickWriter.ToText(TreeFile.Read(scratch[file], null, Assert.Fail).WithLengths(_ => double.NaN));

    private string Mutated(string bases) => string.Concat(bases.Select(letter => dice.NextDouble() < 0.05 ? "ACGT"[dice.Next(4)] : letter));
}
