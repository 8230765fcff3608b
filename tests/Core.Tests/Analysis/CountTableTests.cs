using Ribomesh.Analysis.Counts;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Analysis;

/// <summary>In every table, sequence a has 3 reads in gut and 1 in soil, and sequence b has 20 in soil.</summary>
public sealed class CountTableTests : IDisposable
{
    private const string A = "ACGTACGTACGTACGTACGTAA", B = "ACGTACGTACGTACGTACGTCC";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("Representative_Sequence\ttotal\tgut\tsoil\nM_1\t4\t3\t1\nb\t20\t0\t20\n")]
    [InlineData("#Compressed Format: ...\n#1,gut\t2,soil\t\nRepresentative_Sequence\ttotal\tgut\tsoil\nM_1\t4\t1,3\t2,1\nb\t20\t2,20\n")]
    [InlineData("# Constructed from biom file\n#OTU ID\tgut\tsoil\ttaxonomy\nM:1\t3.0\t1.0\tA; B\nb\t0.0\t20.0\tA; C\n")]
    [InlineData($"\"\",\"{A}\",\"{B}\"\n\"gut\",3,0\n\"soil\",1,20\n")]
    [InlineData($"\"{A}\" \"{B}\"\n\"gut\" 3 0\n\"soil\" 1 20\n")]
    [InlineData($"gut\tsoil\n{A}\t3\t1\n{B}\tNA\t2e+01\n")]
    [InlineData("Reads of May;;\r\n;;\r\nsequence name;gut;soil\r\nM:1;3,0;1\r\nb;;20\r\nTotal;3;21\r\n")]
    [InlineData("\"\",\"ASV\",\"gut\",\"soil\"\n\"1\",\"M:1\",3,1\n\"2\",\"b\",0,20\n")]
    [InlineData("ASV,gut,soil\nM:1,3.00E+00,1\nb,0.00E+00,20\n")]
    [InlineData("ASV,gut,soil\nM:1,3,+1\nb,0,+20\n")]
    [InlineData("gut,soil,ASV\n3,1,M:1\n0,20,b\n")]
    [InlineData("\"\",\"gut\",\"soil\",\"OTU\"\n\"1\",3,1,\"M:1\"\n\"2\",0,20,\"b\"\n")]
    [InlineData("label\tGroup\tnumOtus\tM_1\tb\n0.03\tgut\t2\t3\t0\n0.03\tsoil\t2\t1\t20\n")]
    [InlineData("OTU,Sample,Abundance\nM:1,gut,3\nb,soil,20\nM:1,soil,1\n")]
    [InlineData("""
        {"id": null, "matrix_type": "sparse", "data": [[0,0,3.0],[0,1,1],[1,1,20]], "rows": [{"id": "M:1"}, {"id": "b"}],
         "columns": [{"id": "gut"}, {"id": "soil"}]}
        """)]
    public void Every_layout_gives_the_same_counts(string text) => AssertUsual(CountTable.Read(scratch.Write("counts", text)));

    [Fact]
    public void A_qiime_artifact_with_a_biom_table_in_hdf5_is_read() =>
        AssertUsual(CountTable.Read(Checkout.PathOf("tests/Core.Tests/Analysis/feature-table.qza")));

    [Fact]
    public void Headers_give_counts_and_samples()
    {
        var table = CountTable.Read(scratch.Write("counts", $">a;size=3;sample=gut\n{A}\n>b;sample=soil;\n{B}\n"));
        Assert.Equal(
            ["gut:3", "soil:1", null], new[] { "a;size=3;sample=gut", "b;sample=soil;", "c" }.Select(name => Show(table, name, A)));
    }

    [Theory]
    [InlineData("name\tgut\na\t0.25\n", "line 2: '0.25' in column 2 is no count")]
    [InlineData("name\tgut\na\t1,234\n", "line 2: '1,234' in column 2 is no count")]
    [InlineData("name\tgut\tsoil\na\t1\t-3\n", "line 2: '-3' in column 3 is no count")]
    [InlineData("name\tgut\tsoil\na\t1\t2.5E-01\n", "line 2: '2.5E-01' in column 3 is no count")]
    [InlineData("name\tgut\tsoil\na\t1\t.25\n", "line 2: '.25' in column 3 is no count")]
    [InlineData("name\tgut\na\t1\nb\tmany\n", "line 3: 'many'")]
    [InlineData("name\tgut\na\t1\na\t2\n", "line 3: 'a' is counted on an earlier line")]
    [InlineData("name\tgut\tgut\na\t1\t2\n", "two samples named 'gut'")]
    [InlineData("name\tgut\tsoil\na\t1\t2\nb\t1\n", "line 3: it has 2 cells for 3 headings")]
    [InlineData("Representative_Sequence\ttotal\tgut\tsoil\na\t20\t2,2\n", "add up to 2, and its total is 20")]
    [InlineData("Representative_Sequence\ttotal\tgut\na\t2\t2,2\n", "'2,2' is not a sample's number")]
    [InlineData("a\t1\t2\nb\t3\t4\n", "has no header")]
    [InlineData(">a\nACGT\n", "no header has a count")]
    [InlineData("{\"rows\": 1", "is no BIOM table")]
    [InlineData("", "counts no read")]
    public void A_table_that_could_be_misread_is_refused(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<RibomeshException>(() => CountTable.Read(scratch.Write("counts", text))).Message);

    private static void AssertUsual(CountTable table)
    {
        Assert.Equal(["gut", "soil"], table.Samples);
        Assert.Equal("gut:3 soil:1", Show(table, "M:1 a read", A.ToLowerInvariant()));
        Assert.Equal("soil:20", Show(table, "b;size=20", B.Replace('T', 'U')));
        Assert.Null(Show(table, "c", A + "A"));
    }

    private static string? Show(CountTable table, string header, string bases) =>
        table.Of(SequenceRecord.FromText(header, bases)) is { } found
        ? string.Join(' ', found.Counts.Select(count => $"{table.Samples[count.Sample]}:{count.Reads}"))
        : null;
}
