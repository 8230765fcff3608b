using System.Text;
using Ribomesh.Formats;
using Ribomesh.Sequences;
using Ribomesh.Testing;
using static Ribomesh.Core.Tests.Formats.Samples;

namespace Ribomesh.Core.Tests.Formats;

public sealed class RoundTripTests
{
    public static TheoryData<string> Formats =>
        [.. Enum.GetValues<AlignmentFormat>().Where(format => !format.HoldsInserts()).Select(format => $"{format}")];

    [Theory]
    [MemberData(nameof(Formats))]
    public void Random_alignments_come_back(string format)
    {
        for (var seed = 0; seed < 40; seed++)
        {
            var random = new Random(seed);
            var rows = RandomRows(random, random.Next(1, 6), random.Next(1, 500));
            var style = new RowStyle { LineLength = seed % 3 == 0 ? 0 : random.Next(1, 90), TerminalGaps = (TerminalGaps)(seed % 2) };
            Assert.True(Show(rows).SequenceEqual(Show(Read(Write(Enum.Parse<AlignmentFormat>(format), rows, style)))), $"seed {seed}");
        }
    }

    [Theory]
    [InlineData("Clustal", 80)]
    [InlineData("Arb", 80)]
    [InlineData("Arb", 90_000)]
    public void An_alignment_larger_than_the_writers_memory_comes_back(string format, int longestGap)
    {
        var rows = RandomRows(new Random(1), 90, 100_000, longestGap);
        Assert.True(Show(rows).SequenceEqual(Show(Read(Write(Enum.Parse<AlignmentFormat>(format), rows)))));
    }

    [Theory]
    [InlineData("Stockholm")]
    [InlineData("Clustal")]
    [InlineData("Phylip")]
    [InlineData("Arb")]
    public void Names_are_made_unique_and_the_user_is_told(string format)
    {
        string[] names = ["a", "a",
            "a_2", "", "#x", "//", "long_shared_prefix_of_more_than_thirty_letters_1", "long_shared_prefix_of_more_than_thirty_letters_2"];
        var rows = RandomRows(new Random(2), names.Length, 70)
            .Select((row, i) => row with { Header = Encoding.ASCII.GetBytes(names[i]) }).ToList();
        var remarks = new List<string>();
        var read = Read(Write(Enum.Parse<AlignmentFormat>(format), rows, warn: remarks.Add));

        Assert.Equal(rows.Select(row => row.ToGappedText()), read.Select(row => row.ToGappedText()));
        Assert.Equal(["a", "a_row2", "a_2", "row4"], read.Take(4).Select(row => row.Name));
        Assert.Equal(names[6..], read.Skip(6).Select(row => row.Name));
        Assert.Contains("row 2, 'a', is written as 'a_row2'", Assert.Single(remarks));
    }

    [Theory]
    [InlineData("Stockholm")]
    [InlineData("Arb")]
    [InlineData("Compact")]
    public void Descriptions_and_crossing_pairs_come_back(string format)
    {
        var annotations = new AlignmentAnnotations { PairedColumn = [5, 4, -1, 6, 1, 0, 3], ColumnLines = [new Field("RF", "xx.xxxx")] };
        SequenceRecord[] rows = [SequenceRecord.FromText("a the first", "GC-AGCU")];
        var read = ReadAll(new MemoryStream(Write(Enum.Parse<AlignmentFormat>(format), rows, annotations: annotations)));

        Assert.Equal(Show(rows), Show(read.Rows));
        Assert.Equal(annotations.PairedColumn, read.Annotations.PairedColumn);
        Assert.Contains(annotations.ColumnLines[0], read.Annotations.ColumnLines);
    }

    [Fact]
    public void The_text_formats_are_spelled_as_other_tools_expect()
    {
        SequenceRecord[] rows =
            [SequenceRecord.FromText("a x", "-CGT") with { Confidence = [1, 0.54f, 0.01f] }, SequenceRecord.FromText("bb", "AC-T")];
        var pairs = new AlignmentAnnotations { PairedColumn = [3, -1, -1, 0] };
        string Text(AlignmentFormat format, int lineLength = 0) =>
            Encoding.ASCII.GetString(Write(format, rows, new RowStyle { LineLength = lineLength }, pairs));

        Assert.Equal(
            "# STOCKHOLM 1.0\n#=GS a DE x\n\na            .CGT\n#=GR a PP    .*50\nbb           AC-T\n#=GC SS_cons <..>\n//\n",
            Text(AlignmentFormat.Stockholm));
        Assert.Equal(
            "CLUSTAL W format multiple sequence alignment\n\n\na       -CGT\nbb      AC-T\n         * *\n", Text(AlignmentFormat.Clustal));
        Assert.Equal(" 2 4\na          -CG\nbb         AC-\n\nT\nT\n", Text(AlignmentFormat.Phylip, 3));
    }

    [Fact]
    public void Version_1_of_the_compact_format_stays_readable()
    {
        var (rows, annotations) = ReadAll(File.OpenRead(Checkout.PathOf("tests/Core.Tests/Formats/version-1.rmsa")));

        Assert.Equal(["a=GC-AGCU", "b the second=G-uA-CU"], Show(rows));
        Assert.Equal([0.975f, 0.5f, 0, 0.9f, 0.9f, 0.9f], rows[0].Confidence!);
        Assert.Equal([new Field("acc", "X1")], rows[1].Fields);
        Assert.Equal([5, 4, -1, 6, 1, 0, 3], annotations.PairedColumn!);
    }

    [Fact]
    public void The_compact_format_keeps_qualities_and_variability()
    {
        var annotations = new AlignmentAnnotations { Variability = [new PositionalVariability("v", 9, [1, 300], [2, 70_000])] };
        var read = ReadAll(new MemoryStream(Write(AlignmentFormat.Compact, Read("@a\nAC\n+\nI#\n"), annotations: annotations)));

        Assert.Equal("I#"u8, read.Rows[0].Qualities!);
        Assert.Equivalent(annotations.Variability, read.Annotations.Variability);
    }

    [Fact]
    public void The_compact_format_notices_every_cut_and_changed_byte()
    {
        var whole = Write(AlignmentFormat.Compact, RandomRows(new Random(3), 3, 60));
        for (var position = 1; position < whole.Length; position++)
        {
            var changed = whole.ToArray();
            changed[position] ^= 1;
            Assert.Throws<RibomeshException>(() => Read(changed));
            Assert.Throws<RibomeshException>(() => Read(whole[..position]));
        }

        Assert.Throws<RibomeshException>(() => Read([.. whole, .. whole]));
    }
}
