using System.Text;
using Ribomesh.Core.Tests.Formats;
using Ribomesh.IO;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.IO;

public sealed class CompressionTests
{
    private const string Content = ">a\nACGTACGTTTGA\n";

    // The content as zlib, libbz2, liblzma and zstd compress it.
    private static readonly Dictionary<string, string> Files = new()
    {
        ["gzip"] = "H4sIAAAAAAACA7NL5HJ0dg8B4ZAQd0cuAECVb/EQAAAA",
        ["bzip2"] = "QlpoOTFBWSZTWbitFlIAAAFPAAAQAAEogAQAIAAgADEMANMmnqQnMqYrEzxdyRThQkLitFlI",
        ["xz"] = "/Td6WFoAAATm1rRGAgAhAQwAAACPmEGcAQAPPmEKQUNHVEFDR1RUVEdBCgDsznDnHCh3TgABKBDlC2xgH7bzfQEAAAAABFla",
        ["xz crc32"] = "/Td6WFoAAAFpIt42AgAhAQwAAACPmEGcAQAPPmEKQUNHVEFDR1RUVEdBCgBAlW/xAAEkEOlE2cyQQpkNAQAAAAABWVo=",
        ["xz sha256"] = "/Td6WFoAAArh+wyhAgAhAQwAAACPmEGcAQAPPmEKQUNHVEFDR1RUVEdBCgAV6KGuC0u5rX0V4QOGk87Gdycg/0DkBwbhxkny9XNR"
            + "zgABQBBK6kjNGJtLmgEAAAAAClla",
        ["zstd"] = "KLUv/QRYgQAAPmEKQUNHVEFDR1RUVEdBCojW6Iw=",
    };

    public static TheoryData<string> Kinds => [.. Files.Keys];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Joined_files_are_read_to_the_end_from_a_pipe(string kind)
    {
        var file = Convert.FromBase64String(Files[kind]);
        Assert.Equal(Content + Content + Content, Read(new TricklingStream([.. file, .. file, .. file], new Random(1), 7)));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_file_cut_anywhere_is_an_error(string kind)
    {
        var file = Convert.FromBase64String(Files[kind]);
        byte[] twice = [.. file, .. file];
        var broken = Enumerable.Range(6, twice.Length - 6).Where(length => length != file.Length).Select(length => twice[..length]);
        Assert.All(broken, bytes => Assert.Contains("truncated or damaged", Refusal(bytes)));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Other_data_after_a_file_is_an_error_that_says_so(string kind)
    {
        var file = Convert.FromBase64String(Files[kind]);
        Assert.All([0, 4, 100_000], zeros =>
            Assert.Contains("is followed by something else", Refusal([.. file, .. new byte[zeros], .. ">b\nACGT\n"u8])));
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("bzip2")]
    [InlineData("xz")]
    public void Zeros_may_follow_a_whole_file_but_do_not_mend_a_cut_one(string kind) => Seeds.Each(40, random =>
    {
        var file = Convert.FromBase64String(Files[kind]);
        var zeros = new byte[random.Next(1, random.Next(2) == 0 ? 10 : 20_000)];
        Assert.Equal(Content + Content, Read(new TricklingStream([.. file, .. file, .. zeros], random, 1 << random.Next(14))));
        Assert.Contains("truncated or damaged", Refusal([.. file[..random.Next(10, file.Length - 12)], .. zeros]));
    });

    [Theory]
    [InlineData(
        "/Td6WFoAAATm1rRGAgEDAQAhARZ5IMTuAQAFPiOpNwLHAAAAusiUQGXjty4AAR4GwS+kHR+2830BAAAAAARZWg==",
        "in: the xz data was made with a filter that is not read")]
    [InlineData("KLUv/SEHAQkAAEE=", "in: the zstd data needs a dictionary")]
    public void A_sound_file_that_cannot_be_read_is_not_called_damaged(string file, string message) =>
        Assert.StartsWith(message, Refusal(Convert.FromBase64String(file)));

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_changed_byte_never_gives_other_content(string kind)
    {
        var length = Convert.FromBase64String(Files[kind]).Length;
        for (var position = 6; position < length; position++)
        {
            var file = Convert.FromBase64String(Files[kind]);
            file[position] ^= 2;
            Assert.True(Record.Exception(() => Assert.Equal(Content, Read(new MemoryStream(file)))) is null or RibomeshException,
                $"byte {position}");
        }
    }

    [Theory]
    [InlineData("out.gz", 0)]
    [InlineData("out.zst", 0)]
    [InlineData("out.gz", 2 << 20)]
    [InlineData("out.gz", 4_500_000)]
    [InlineData("out.zst", 4_500_000)]
    public void Compressed_output_depends_on_its_content_alone(string name, int length)
    {
        using var scratch = new Scratch();
        var content = string.Concat(Enumerable.Range(0, length / 100).Select(number => $"{number,100}")).PadRight(length);
        byte[] Written(int threads, int piece)
        {
            using var output = OutputFile.Create(scratch[name], threads);
            foreach (var part in Encoding.ASCII.GetBytes(content).Chunk(piece))
            {
                output.Stream.Write(part);
                output.Stream.Flush();
            }

            output.Commit();
            return File.ReadAllBytes(scratch[name]);
        }

        var bytes = Written(threads: 1, piece: 70_001);
        Assert.True(bytes.AsSpan().SequenceEqual(Written(threads: 2, piece: 9_000_000)));
        Assert.Equal(Compressions.FromPath(name), Compressions.FromContent(bytes));
        Assert.True(content == Read(new MemoryStream(bytes)));
    }

    private static string Refusal(byte[] file) => Assert.Throws<RibomeshException>(() => Read(new MemoryStream(file))).Message;

    private static string Read(Stream stream)
    {
        using var file = InputFile.Open(stream, "in");
        return new StreamReader(file.Stream).ReadToEnd();
    }
}
