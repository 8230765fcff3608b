using System.Text;
using Ribomesh.Formats;
using Ribomesh.Sequences;
using Ribomesh.Testing;
using static Ribomesh.Core.Tests.Formats.Samples;

namespace Ribomesh.Core.Tests.Formats;

public sealed class FastaTests
{
    private const string Clean = ">a one\nAC-GT\n>b\n-CCG-\n";

    [Theory]
    [InlineData(">a one\r\nAC-GT\r\n>b\r\n-CCG-\r\n")]
    [InlineData(">a one\rAC-GT\r>b\r-CCG-\r")]
    [InlineData("\uFEFF>a one\nAC-GT\n\uFEFF>b\n-CCG-")]
    [InlineData("\n \n>a one\n\nAC\n\t\n-GT\n\n>b\n.CCG~\n\n\u001A")]
    [InlineData("; made today\n>a one\n; a remark\nAC-GT ; another > all\n>b\n-CCG-\n")]
    [InlineData("My multiple sequence alignment\nsecond line\n\n>a one\nAC-GT\n>b\n-CCG-\n")]
    [InlineData("2 5\n>a one\nAC-GT\n>b\n-CCG-\n")]
    [InlineData(">a one\n  1 AC-\tGT 5\n  >b\n-C\u00A0CG- \n")]
    [InlineData(">a one\nAC-GT>b\n-CCG-")]
    public void Ordinary_mess_gives_the_clean_result(string text) => Assert.Equal(Show(Read(Clean)), Show(Read(text)));

    [Theory]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    public void Wide_text_becomes_utf8(string name, bool hasMark) =>
        Assert.Equal(["Müller=ACGT"], Show(Read(Encoding.GetEncoding(name).GetBytes((hasMark ? "\uFEFF" : "") + ">Müller\r\nACGT\r\n"))));

    [Fact]
    public void Headers_stay_byte_for_byte()
    {
        var text = Encoding.Latin1.GetBytes($"> Müller\t37° >x \nACGT\n>{new string('n', 300_000)}\nAC-T\n");
        var rows = Read(text);
        Assert.Equal("Müller", rows[0].Name);
        Assert.Equal(text, Write(AlignmentFormat.Fasta, rows));
    }

    [Fact]
    public void Any_wrapping_line_end_and_size_of_reads_gives_the_same_rows_and_lines()
    {
        for (var seed = 0; seed < 150; seed++)
        {
            var random = new Random(seed);
            var (rows, length) = (RandomRows(random, 4, random.Next(1, 400)), random.Next(100));
            var text = Encoding.ASCII.GetString(Write(AlignmentFormat.Fasta, rows, new RowStyle { LineLength = length }));
            var bytes = Encoding.ASCII.GetBytes(text.Replace("\n", random.GetItems(["\n", "\n", "\r\n", "\r"], 1)[0]));
            var keepColumns = seed % 4 > 0;
            var read = ReadAll(new TricklingStream(bytes, random, 200), new ReadOptions { KeepRaw = true, KeepColumns = keepColumns }).Rows;

            Assert.True(Show(keepColumns ? rows : rows.Select(row => row with { Columns = null, Width = 0 })).SequenceEqual(Show(read)),
                $"seed {seed}");
            Assert.Equal(bytes, read.SelectMany(row => row.Raw!));
            Assert.Equal(1 + (3 * (text.Count('\n') / 4)), read[3].Origin.Line);
        }
    }

    [Theory]
    [InlineData("AC%T")]
    [InlineData("AC\u2013GT")]
    [InlineData("Bacteria;Firmicutes")]
    [InlineData("ACGTACGTACGTACGTACGTACGTACGTACGTACGT#ACGT")]
    [InlineData("<<..>>")]
    public void An_illegal_symbol_spoils_its_record_alone(string line)
    {
        var rows = Read($">a\nACGT\n{line}\n>b\nAC\n");
        Assert.Equal(["a!illegal-character", "b=AC"], Show(rows));
        Assert.StartsWith("line 3 has", rows[0].Fault!.Detail);
    }

    [Theory]
    [InlineData("ASV_2")]
    [InlineData("seq12 from soil")]
    [InlineData("Zotu7")]
    [InlineData("NR_024570.1 Escherichia coli strain U 5 41 16S ribosomal RNA")]
    [InlineData("AC000123")]
    [InlineData("4f3a9c0e17b2d6484f3a9c0e17b2d648")]
    [InlineData("M00967_43_000000000-A3JHG_1_1101_18327_1699")]
    public void A_header_without_its_marker_never_joins_two_records(string header) => Seeds.Each(20, random =>
    {
        var bases = random.GetString("ACGT", random.Next(1, 700));
        var text = $">a\n{bases}\n{header}\n{bases}\n>b\nAC\n".ReplaceLineEndings(random.Next(2) == 0 ? "\n" : "\r\n");
        var rows = ReadAll(new TricklingStream(Encoding.ASCII.GetBytes(text), random, 1 << random.Next(11))).Rows;
        Assert.Equal(["a!malformed", "b=AC"], Show(rows));
        Assert.StartsWith($"line 3, '{header.Split(' ')[0]}', looks like a header", rows[0].Fault!.Detail);
    });

    [Theory]
    [InlineData("61 acgtacgtry")]
    [InlineData("ACGRY 65")]
    [InlineData("61ACGTAC")]
    [InlineData("ACG-T1503")]
    [InlineData("ACGTACGTAR10ACGTACGTAC20")]
    [InlineData("MKVLAAGIVGLLLAQEPSFHWDYRTN120")]
    [InlineData("AC__GT")]
    [InlineData("ACGT ; clone_7")]
    [InlineData("1542")]
    public void A_position_number_is_not_taken_for_a_name(string line) => Assert.Null(Assert.Single(Read($">a\nACGT\n{line}\n")).Fault);

    [Fact]
    public void An_overlong_record_is_not_held()
    {
        var text =
            Encoding.ASCII.GetBytes($">big\n{new string('A', 8_000_000)}\n>fits\n{new string('C', 100)}\n>over\n{new string('C', 101)}\n");
        var before = GC.GetAllocatedBytesForCurrentThread();
        var rows = Read(text, new ReadOptions { ResidueLimit = 100 });

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1_000_000);
        Assert.Equal([RecordStatus.TooLong, null, RecordStatus.TooLong], rows.Select(row => row.Fault?.Status));
        Assert.StartsWith("8,000,000 bases; the limit is 100", rows[0].Fault!.Detail);
    }

    [Fact]
    public void Comments_as_sina_writes_them_are_fields() =>
        Assert.Equal([new Field("acc", "X1"), new Field("note", "a=b")], Read(">a\n; acc=X1\n; just words\n; note=a=b\nAC\n")[0].Fields);

    [Theory]
    [InlineData("PK\u0003\u0004....word/document.xml", "in: this is a Word document")]
    [InlineData("{\\rtf1\\ansi\n>a\\\nACGT}", "in: this is a rich-text")]
    [InlineData("<!DOCTYPE html>\n<html\n>", "in: this is a web page")]
    [InlineData("#NEXUS\nbegin data;", "in, line 1: this is the NEXUS format")]
    [InlineData(">P1;a\nthe description\nACGT*\n", "in, line 1: this is the PIR format")]
    [InlineData("@HD\tVN:1.6\n", "in, line 1: this is the SAM format")]
    [InlineData("first\nACGTACGT\n>b\nACGT\n", "in, line 2: this is sequence without a header")]
    [InlineData("\nname\tlength\n", "in, line 2: this is not FASTA")]
    public void A_foreign_file_is_named(string text, string message) => Assert.StartsWith(message, Refusal(text));

    [Fact]
    public void A_name_that_resembles_pir_is_fasta() => Assert.Equal(["F1;size=9=ACGT"], Show(Read(">F1;size=9\nACGT\n")));

    [Fact]
    public void The_style_decides_letters_end_gaps_and_wrapping()
    {
        SequenceRecord[] rows = [SequenceRecord.FromText("a", "--Tt-U-"), SequenceRecord.FromText("b", "-------")];
        var style = new RowStyle { Alphabet = Alphabet.Rna, TerminalGaps = TerminalGaps.Dashes, LineLength = 3 };

        Assert.Equal(">a\n..Tt-U.\n>b\n.......\n"u8, Write(AlignmentFormat.Fasta, rows));
        Assert.Equal(">a\n--U\nu-U\n-\n>b\n---\n---\n-\n"u8, Write(AlignmentFormat.Fasta, rows, style));
    }
}
