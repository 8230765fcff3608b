using System.IO.Compression;
using System.Text;
using Ribomesh.Formats;
using Ribomesh.Formats.Splitting;
using Ribomesh.IO;
using Ribomesh.Sequences;
using Ribomesh.Testing;
using static Ribomesh.Core.Tests.Formats.Splitting.AwkwardFiles;

namespace Ribomesh.Core.Tests.Formats.Splitting;

public sealed class SplittingTests
{
    /// <summary>More than the qualities of the short records that <see cref="AwkwardFiles"/> makes.</summary>
    private const int ShortMargin = 400;

    private static readonly ReadOptions KeepAll = new() { KeepRaw = true, ResidueLimit = 140 };

    [Theory]
    [InlineData(0, 0)]
    [InlineData(0, 0.3)]
    [InlineData(1, 0)]
    [InlineData(1, 0.3)]
    [InlineData(0.15, 0.2)]
    public void Ranges_of_any_size_give_the_records_of_the_whole_file(double fastqShare, double faultShare)
    {
        var laterRangesWithRecords = 0;
        Seeds.Each(80, random =>
        {
            var text = Text(random, random.Next(2, 50), fastqShare, faultShare);
            var rangeBytes = random.Next(1 + (text.Length / 40), text.Length);
            laterRangesWithRecords += AssertSameAsWhole(Trickling(text, random), text, rangeBytes, ShortMargin) - 1;
        });
        Assert.True(laterRangesWithRecords > 50, $"only {laterRangesWithRecords} ranges after a first one had records");
    }

    [Theory]
    [InlineData("\n")]
    [InlineData("\r\n")]
    public void A_cut_may_fall_on_every_byte(string lineEnd)
    {
        string[] files =
        [
            "@a\nACGT\n+\n@III\n@b\nAC\nGT\n+b\n@I\n+I\n@c\nA%\n+\n>I\n@d\nAC\n+\nI\n@\nA\n+\n@\n",
            ">a\nAC\n>b >c\n\n>\nA%\n >d\nAC>e\nT\n>f\nG",
        ];
        foreach (var text in files.Select(file => Encoding.ASCII.GetBytes(file.ReplaceLineEndings(lineEnd))))
        {
            Assert.True(AssertSameAsWhole(Source(text), text, rangeBytes: 1, margin: 0) >= 4);
        }
    }

    [Theory]
    [InlineData("plain")]
    [InlineData("bgzf")]
    [InlineData("zstd")]
    public void Large_files_are_shared_out_also_with_records_longer_than_a_range(string packing) => Seeds.Each(4, random =>
    {
        var longest = random.Next(2) == 0 ? 3_000 : 90_000;
        var text = Text(random, 8_000_000 / longest, fastqShare: random.Next(2), faultShare: 0.05, longest);
        var stored = Pack(packing, text, random);
        Assert.True(AssertSameAsWhole(Source(stored), stored, random.Next(25_000, 120_000)) >= 3);
    });

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Whole_blocks_stored_inside_a_block_are_not_taken_for_blocks(bool isBgzf) => Seeds.Each(3, random =>
    {
        var inner = isBgzf ? BgzfBlock(">no\nAC\n"u8.ToArray(), CompressionLevel.NoCompression) : ZstdBlocks.Compress(">no\nAC\n"u8);
        byte[] record = [.. ">r "u8, .. Enumerable.Repeat(inner, 20).SelectMany(block => block), .. "\nACGT\n"u8];
        byte[] text = [.. Enumerable.Repeat(record, 1500).SelectMany(bytes => bytes)];
        var stored = isBgzf ? Bgzf(text, random, CompressionLevel.NoCompression) : StoredZstd(text, random);
        Assert.True(AssertSameAsWhole(Source(stored), stored, rangeBytes: 90_000) >= 3);
    });

    [Fact]
    public void Ordinary_gzip_joined_to_bgzf_is_read()
    {
        var random = new Random(1);
        byte[] Blocks() => Bgzf(FourLineFastq(3000), random, CompressionLevel.NoCompression);
        byte[] stored = [.. Blocks(), .. BlockCompressor.Gzip(FourLineFastq(9000)).Span, .. Blocks()];
        Assert.True(AssertSameAsWhole(Source(stored), stored, rangeBytes: 50_000) >= 3);
    }

    [Fact]
    public void What_cannot_be_cut_is_one_range()
    {
        var random = new Random(1);
        var text = FourLineFastq(400);
        var wide = Encoding.Convert(Encoding.ASCII, Encoding.Unicode, text);
        byte[][] files =
        [
            BlockCompressor.Gzip(text).ToArray(),
            ZstdBlocks.Compress(text),
            wide,
            [0xFF, 0xFE, .. wide],
            Bgzf(wide, random, CompressionLevel.Fastest),
            Bgzf(BlockCompressor.Gzip(text).ToArray(), random, CompressionLevel.Fastest),
            Encoding.UTF8.GetBytes(TextFormatTests.Stockholm),
            Samples.Write(AlignmentFormat.Compact, Samples.RandomRows(random, 3, 90)),
            [],
        ];
        Assert.All(files, stored =>
        {
            Assert.Equal([SourceRange.Whole(stored.Length)], SourceSplitter.Plan(Source(stored), rangeBytes: 20));
            AssertSameAsWhole(Source(stored), stored, rangeBytes: 20);
        });
    }

    [Theory]
    [InlineData("bgzf")]
    [InlineData("zstd")]
    public void Damage_anywhere_fails_as_it_does_in_one_piece(string packing)
    {
        var sound = Pack(packing, Text(new Random(1), 3000, fastqShare: 0, faultShare: 0, longest: 2000), new Random(1));
        Seeds.Each(12, random =>
        {
            var place = random.Next(100, sound.Length - 100);
            byte[] stored = random.Next(2) == 0 ? sound[..place] : [.. sound[..place], .. sound[(place + 50)..]];
            var expected = Assert.Throws<RibomeshException>(() => Samples.Read(stored)).Message;
            Assert.StartsWith("in: ", expected);
            Assert.Equal(expected, Assert.Throws<RibomeshException>(() => ReadInRanges(Source(stored), 70_000)).Message);
        });
    }

    [Fact]
    public void A_truncated_record_is_reported_without_a_line_that_is_not_the_files()
    {
        var error = Assert.Throws<RibomeshException>(() => ReadInRanges(Source(FourLineFastq(100)[..^20]), rangeBytes: 1000));
        Assert.StartsWith("in: the file ends inside this FASTQ record", error.Message);
    }

    [Fact]
    public void Qualities_that_pass_for_fasta_beyond_the_margin_are_detected()
    {
        var qualities = string.Concat(Enumerable.Repeat(">III\nACGT\n", 200));
        var text = Encoding.ASCII.GetBytes($">a\nACGT\n@b\n{new string('A', 1600)}\n+\n{qualities}>c\nACGT\n");
        Assert.Equal(3, Samples.Read(text).Count);
        Assert.Throws<RangeBoundaryException>(() => ReadInRanges(Source(text), rangeBytes: 500, ShortMargin));
        AssertSameAsWhole(Source(text), text, rangeBytes: 500);
    }

    [Theory]
    [InlineData("plain")]
    [InlineData("bgzf")]
    [InlineData("zstd")]
    public void A_source_that_fails_or_shrinks_is_not_called_damaged(string packing)
    {
        var stored = Pack(packing, FourLineFastq(20_000), new Random(1));
        var failing = new ByteSource("in", stored.Length, (offset, count) =>
            offset > 0 ? throw new HttpRequestException("no route") : new MemoryStream(stored, 0, (int)count));
        var shrunk = Source(stored) with { Length = stored.Length + 1 };
        Assert.Equal("cannot read in: no route", Assert.Throws<SourceUnavailableException>(() => ReadInRanges(failing, 9000)).Message);
        Assert.Throws<SourceUnavailableException>(() => ReadInRanges(shrunk, stored.Length / 2));
    }

    [Theory]
    [InlineData("plain")]
    [InlineData("bgzf")]
    public void The_plan_and_a_range_ask_for_little_of_the_source(string packing)
    {
        var stored = Pack(packing, FourLineFastq(100_000), new Random(1));
        long asked = 0;
        var source = new ByteSource("in", stored.Length, (offset, count) =>
        {
            asked += count;
            return new MemoryStream(stored, (int)offset, (int)count);
        });
        var ranges = SourceSplitter.Plan(source, rangeBytes: 1 << 20);
        Assert.InRange(asked, 1, 256 << 10);
        using var reader = RangeReader.Open(source, ranges[2]);
        Assert.NotEmpty(reader.Records().ToList());
        Assert.InRange(asked, 1 << 20, 3 << 20);
    }

    [Fact]
    public void A_file_is_a_source()
    {
        using var scratch = new Scratch();
        var text = FourLineFastq(50);
        Assert.True(AssertSameAsWhole(ByteSource.FromFile(scratch.Write("x.fq", text), "in"), text, rangeBytes: 900) > 3);
        Assert.Contains("no such file", Assert.Throws<RibomeshException>(() => ByteSource.FromFile(scratch["none"])).Message);
    }

    private static byte[] FourLineFastq(int records) => Encoding.ASCII.GetBytes(string.Concat(
        Enumerable.Range(0, records).Select(number => $"@r{number}\n{new string('A', 40)}\n+\n{new string('@', 40)}\n")));

    private static byte[] Pack(string packing, byte[] text, Random random) => packing switch
    {
        "bgzf" => Bgzf(text, random, text.Length > 4 << 20 ? CompressionLevel.NoCompression : CompressionLevel.Fastest),
        "zstd" => Zstd(text, random),
        _ => text,
    };

    private static ByteSource Source(byte[] stored) =>
        new("in", stored.Length, (offset, _) => new MemoryStream(stored, (int)offset, stored.Length - (int)offset));

    private static ByteSource Trickling(byte[] stored, Random random) =>
        new("in", stored.Length, (offset, count) => new TricklingStream(stored[(int)offset..(int)(offset + count)], random, most: 90));

    /// <returns>How many ranges had records.</returns>
    private static int AssertSameAsWhole(ByteSource source, byte[] stored, long rangeBytes, int margin = RecordFinder.DefaultFastaMargin)
    {
        var ranges = ReadInRanges(source, rangeBytes, margin);
        Assert.Equal(Samples.Read(stored, KeepAll).Select(Describe), ranges.SelectMany(records => records).Select(Describe));
        return ranges.Count(records => records.Count > 0);
    }

    private static List<List<SequenceRecord>> ReadInRanges(ByteSource source, long rangeBytes, int margin = RecordFinder.DefaultFastaMargin)
    {
        List<List<SequenceRecord>> ranges = [];
        var offset = default(RangeOffset);
        foreach (var range in SourceSplitter.Plan(source, rangeBytes))
        {
            using var reader = RangeReader.Open(source, range, KeepAll, margin);
            ranges.Add([.. reader.Records().Select(offset.Apply)]);
            offset += reader.Count;
        }

        return ranges;
    }

    private static string Describe(SequenceRecord record) => string.Join(
        '|',
        record.Origin,
        record.Origin.Number,
        record.Fault,
        Encoding.Latin1.GetString(record.Header),
        record.ToGappedText(),
        Encoding.Latin1.GetString(record.Qualities ?? []),
        Encoding.Latin1.GetString(record.Raw ?? []),
        string.Join(',', record.Fields));
}
