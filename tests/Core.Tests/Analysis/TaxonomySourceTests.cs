using System.IO.Compression;
using System.Text;
using Ribomesh.Analysis;
using Ribomesh.Reference;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Analysis;

public class TaxonomySourceTests
{
    private static readonly SequenceRecord[] Rows =
        [SequenceRecord.FromText("a first", "ACGTACGTAC"), SequenceRecord.FromText("b", "ACGTACGTAA")];

    [Theory]
    [InlineData("a\tA;B;\nb\tA;C D;\n")]
    [InlineData("a A;B;\r\n\r\nb  A;C D;")]
    [InlineData("\uFEFFname\ttax_slv\na\tA;B\nb\tA;C D\n")]
    [InlineData("Feature ID\tTaxon\tConfidence\n#q2:types\tcategorical\tnumeric\na\tA; B; g__; s__\t0.9\nb\tA; C D\t1.0\n")]
    [InlineData("a\tA(100);B(97);\nb\tA(100);C D(80.5);\n")]
    [InlineData("# release 1\nname\tlength\tlineage\na first\t10\tA;B\nb\t10\tA;C D\nb\t10\tA;C D;\n")]
    [InlineData("\"name\"\t\"lineage\"\n\"a\"\t\"A;B;\"\nb\t\"A;C D\"\n")]
    [InlineData("id,taxonomy\r\na,A;B;\r\nb,A;C D\r\n")]
    [InlineData("a,A;B\nb,A;C D\n")]
    [InlineData("id;taxonomy;confidence\na;\"A;B\";0,9\nb;\"A;C D\";1,0\n")]
    [InlineData("sep=;\na;\"A;B\"\nb;\"A;C D\"\n")]
    [InlineData("Our isolates; May,,\n,,\nFeature ID,Taxon,\na,A;B,\nb,A;C D,\n")]
    [InlineData("Our isolates\n\na\tA;B\nb\tA;C D\n")]
    [InlineData("\"id\"\t\"tax\"\n\"1\"\t\"a\"\t\"A;B\"\n\"2\"\t\"b\"\t\"A;C D\"\n")]
    [InlineData("\"id\" \"tax\"\n\"1\" \"a\" \"A;\\\"B\\\"\"\n\"2\" \"b\" \"A;C D\"\n")]
    [InlineData("\"\",\"Kingdom\",\"Phylum\",\"Class\"\n\"a\",\"A\",\"B\",NA\n\"b\",\"A\",\"C D\",NA\n")]
    [InlineData("Kingdom\tPhylum\na\tA\tB\nb\tA\tC D\n")]
    [InlineData("name;domain;phylum;note\na;A;B;new\nb;A;C D;old\n")]
    [InlineData("lineage\tstrain\tname\nA;B\tx\ta\nA;C D\ty\tb\n")]
    [InlineData("a\tstrain 1; type strain\tA;B\nb\tstrain 2; type strain\tA;C D\n")]
    [InlineData("id\tnote\ttaxonomy\na\t\"soil;\nwet\"\tA;B\nb\tsoil; dry\tA;C D\n")]
    [InlineData("a\t\"A;\"\"B\"\";\"\nb\tA;\"C D\"\n")]
    [InlineData("a\tA(100);B(99);unclassified;\nb\tA(100);C D(98);C D_unclassified(98);\n")]
    [InlineData("a\tA;B;D_2__;D_3__\nb\tA;C D;__\n")]
    [InlineData("a\tA|B\nb\tA|C D\n")]
    [InlineData("id\ttaxonomy\na\tA;B\nid\ttaxonomy\nb\tA;C D\n")]
    public void Every_style_of_file_gives_the_same_lineages(string text)
    {
        var (lineages, warnings) = Read(text);
        Assert.Equal(["A;B", "A;C D"], lineages);
        Assert.Empty(warnings);
    }

    [Fact]
    public void Ranks_that_are_set_apart_in_an_unknown_way_get_a_warning() =>
        Assert.Contains("every lineage is read as a single rank", Assert.Single(Read("a\tA/B\nb\tA/C\n").Warnings));

    [Fact]
    public void One_column_serves_the_whole_file() => Assert.Equal(["", "A;B"], Read("a\t562\tUnclassified\nb\t563\tA;B\n").Lineages);

    [Theory]
    [InlineData("gtdb", "A;B")]
    [InlineData("NCBI", "N;M")]
    [InlineData("3", "N;M")]
    [InlineData("4-5", "X;Y")]
    [InlineData("top, 5", "X;Y")]
    public void The_user_chooses_where_two_columns_could_be_meant(string column, string lineage)
    {
        const string table = "id\tgtdb\tncbi\ttop\tlow\na\tA;B\tN;M\tX\tY\nb\tnone\tN;O\tX\tZ\n";
        Assert.Contains(
            "2 ('gtdb'), 3 ('ncbi'); choose with --taxonomy-column", Assert.Throws<RibomeshException>(() => Read(table)).Message);
        Assert.Contains("has no column '6'", Assert.Throws<RibomeshException>(() => Read(table, "6")).Message);
        Assert.Equal(lineage, Read(table, column).Lineages[0]);
    }

    [Theory]
    [InlineData("primaryAccession\tstart\tstop\tpath\torganism_name\ttaxid\n")]
    [InlineData("")]
    public void A_name_in_a_taxmap_is_its_first_three_cells(string header) => Assert.Equal(
        ["A;B", "A;C"], Match(["X.1.90", "X.200.290"], header + "X\t1\t90\tA;B;\tB b\t7\nX\t200\t290\tA;C;\tC c\t8\n").Lineages);

    [Fact]
    public void Row_numbers_are_not_taken_for_names_that_are_numbers() => Assert.Equal(
        ["A;One", "A;Two"], Match(["1", "2"], "\"\",\"id\",\"tax\"\n\"1\",2,\"A;Two\"\n\"2\",1,\"A;One\"\n").Lineages);

    [Fact]
    public void Rows_that_share_their_first_word_do_not_share_a_lineage()
    {
        var (lineages, warnings) = Match(["Genus one", "Genus other"], "Genus one\tA;one\n");
        Assert.Equal(["A;one", ""], lineages);
        Assert.Contains("share their first word", warnings[0]);
    }

    [Fact]
    public void Workbooks_and_qiime_artifacts_are_read()
    {
        const string main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
        const string relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        var workbook = Zip(
            ("xl/workbook.xml",
                $"""<workbook xmlns="{main}" xmlns:r="{relations}"><sheets><sheet name="S" sheetId="1" r:id="s"/></sheets></workbook>"""),
            ("xl/_rels/workbook.xml.rels", $"""
                <Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
                <Relationship Id="s" Type="{relations}/worksheet" Target="worksheets/sheet1.xml"/></Relationships>
                """),
            ("xl/worksheets/sheet1.xml", $"""
                <worksheet xmlns="{main}"><sheetData><row r="3"><c r="B3"><v>7000004128189528</v></c>
                <c r="C3" t="inlineStr"><is><t>A;B</t></is></c></row></sheetData></worksheet>
                """));
        var artifact = Zip(("u/metadata.yaml", ""), ("u/data/taxonomy.tsv", "Feature ID\tTaxon\n7000004128189528\tA; B\n"));
        Assert.All([workbook, artifact], bytes => Assert.Equal(["A;B"], Match(["7000004128189528"], bytes).Lineages));
        Assert.All([workbook[..200], Zip(("notes.txt", "a\tA;B"))], bytes => Assert.Throws<RibomeshException>(() => Match(["a"], bytes)));
    }

    [Fact]
    public void Names_without_a_row_and_rows_without_a_lineage_are_reported()
    {
        var (lineages, warnings) = Read("stranger\tA;B\na\tA\nother\tA\n");
        Assert.Equal(["A", ""], lineages);
        Assert.Collection(
            warnings,
            warning => Assert.EndsWith("2 names match no reference row, first on line 1: 'stranger', 'other'", warning),
            warning => Assert.EndsWith("no lineage for 1 of 2 reference rows, which get no vote: 'b'", warning));
    }

    [Theory]
    [InlineData("", "names no row")]
    [InlineData("x,A;B\ny,A;C\n", "names no row")]
    [InlineData("a\nb\n", "names no row")]
    [InlineData("a\tA;B\nb\tA\na\tA;C\n", "line 3: 'a' has another lineage")]
    public void A_file_that_cannot_be_meant_is_refused(string text, string cause)
    {
        using var scratch = new Scratch();
        using var index = ReferenceIndex.FromRecords(Rows);
        var path = scratch.Write("t.tax", text);
        Assert.Contains(cause, Assert.Throws<RibomeshException>(() => RowTaxonomy.FromFile(index, path, _ => { })).Message);
        Assert.Contains(cause, Assert.Throws<RibomeshException>(() => TaxonomyFile.Apply(Rows, path, _ => { }).ToList()).Message);
    }

    [Theory]
    [InlineData("X.1.1500 Bacteria;Firmicutes;Bacillus;Bacillus subtilis", "Bacteria;Firmicutes;Bacillus")]
    [InlineData("X.1\t100\tBacteria;Firmicutes;Bacillus;", "Bacteria;Firmicutes;Bacillus")]
    [InlineData("X Bacteria;Firmicutes;Bacillus", "Bacteria;Firmicutes;Bacillus")]
    [InlineData("X d__Bacteria; g__Bacillus; s__Bacillus subtilis", "d__Bacteria;g__Bacillus;s__Bacillus subtilis")]
    [InlineData("X d__Bacteria;s__Bacillus subtilis [locus_tag=X_1] [ssu_len=1500]", "d__Bacteria;s__Bacillus subtilis")]
    [InlineData("X Bacteria;[Eubacterium] hallii group;[Eubacterium] hallii", "Bacteria;[Eubacterium] hallii group")]
    [InlineData("X.1.1500 Bacteria;Firmicutes;metagenome", "Bacteria;Firmicutes")]
    [InlineData("X;tax=d:Bacteria,p:Firmicutes,g:Bacillus;", "Bacteria;Firmicutes;Bacillus")]
    [InlineData("Bacteria;Firmicutes;Bacillus;", "Bacteria;Firmicutes;Bacillus")]
    [InlineData("Bacteria; Firmicutes; Bacillus", "Bacteria;Firmicutes;Bacillus")]
    [InlineData("X1;Bacteria;Firmicutes;Bacillus", "Bacteria;Firmicutes;Bacillus")]
    [InlineData("X B. subtilis; 168\tLineage=Root;rootrank;Bacteria;domain;\"Sub\";subclass;\"Bacillus\";genus", "Bacteria;Bacillus")]
    [InlineData("X.1.<1.>690\troot_1;Eukaryota_2759;Apis_7459;Apis cerana_7461", "Eukaryota;Apis;Apis cerana")]
    [InlineData("X.1.1740_U|18S_rRNA|nucleus||Eukaryota|Alveolata|Karenia|Karenia_brevis", "Eukaryota;Alveolata;Karenia;Karenia_brevis")]
    [InlineData("Amanita_sp|X1|SH1.08FU|reps|k__Fungi;g__Amanita;s__Amanita_sp", "k__Fungi;g__Amanita;s__Amanita_sp")]
    [InlineData("4 X1.1 Bacillus sp. str. C k__Bacteria; p__Firmicutes; g__; otu_127", "k__Bacteria;p__Firmicutes")]
    [InlineData("X Bacillus [note=a;b]", null)]
    [InlineData("X Bacillus subtilis (T); DSM10; AJ276351", null)]
    [InlineData("X size=3;sample=gut;", null)]
    [InlineData("X;size=3;", null)]
    public void A_header_gives_a_taxonomy_only_if_it_holds_a_lineage(string header, string? expected)
    {
        using var index = ReferenceIndex.FromRecords([SequenceRecord.FromText(header, "ACGTACGTAC")]);
        Assert.Equal(expected, RowTaxonomy.Find(index)?[0].Path);
    }

    [Theory]
    [InlineData("X;tax=d:Bacteria,g:Bacillus;", "read lineages from the headers (SINTAX): 2 of 3 rows have one")]
    [InlineData("X Bacteria/Firmicutes/Bacilli/Bacillus", "seem to hold lineages")]
    [InlineData("gi|12|gb|X1.1| Bacillus subtilis, strain 168; partial", null)]
    public void One_line_says_what_became_of_the_headers(string header, string? expected)
    {
        using var index =
            ReferenceIndex.FromRecords(new[] { header, header, "bare" }.Select(text => SequenceRecord.FromText(text, "ACGT")));
        var lines = new List<string>();
        RowTaxonomy.Find(index, lines.Add);
        Assert.Equal(expected is null ? 0 : 1, lines.Count);
        Assert.All(lines, line => Assert.Contains(expected!, line));
    }

    private static byte[] Zip(params (string Name, string Text)[] entries)
    {
        var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach (var (name, text) in entries)
            {
                using var entry = archive.CreateEntry(name).Open();
                entry.Write(Encoding.UTF8.GetBytes(text));
            }
        }

        return bytes.ToArray();
    }

    private static (string[] Lineages, List<string> Warnings) Read(string text, string? column = null) =>
        Match(["a first", "b"], Encoding.UTF8.GetBytes(text), column);

    private static (string[] Lineages, List<string> Warnings) Match(string[] headers, string text) =>
        Match(headers, Encoding.UTF8.GetBytes(text));

    /// <summary>Reads a file both ways: beside an existing index, and stored in a new one.</summary>
    private static (string[] Lineages, List<string> Warnings) Match(string[] headers, byte[] table, string? column = null)
    {
        using var scratch = new Scratch();
        var path = scratch.Write("table", "");
        File.WriteAllBytes(path, table);
        var rows = Array.ConvertAll(headers, header => SequenceRecord.FromText(header, "ACGTACGTAC"));
        List<string> warnings = [], whileIndexing = [];
        using var plain = ReferenceIndex.FromRecords(rows);
        using var stored = ReferenceIndex.FromRecords(TaxonomyFile.Apply(rows, path, whileIndexing.Add, column));
        string[] Lineages(RowTaxonomy taxonomy) => [.. Enumerable.Range(0, rows.Length).Select(row => taxonomy[row].Path)];
        var beside = Lineages(RowTaxonomy.FromFile(plain, path, warnings.Add, column));
        Assert.Equal(beside, Lineages(RowTaxonomy.Find(stored)!));
        Assert.Equal(warnings, whileIndexing);
        return (beside, warnings);
    }
}
