using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using System.Text;
using Ribomesh.IO;

namespace Ribomesh.Core.Tests.Formats.Splitting;

/// <summary>Makes up FASTA and FASTQ files in which a record's start is hard to find, and compresses them in blocks.</summary>
internal static class AwkwardFiles
{
    private const string ByteOrderMark = "\u00EF\u00BB\u00BF";

    private static readonly string[] LineEnds = ["\n", "\n", "\r\n", "\r"];
    private static readonly string[] Preambles = ["", "", ByteOrderMark, "# a comment\n\n", ByteOrderMark + "; by me\n"];
    private static readonly string[] Debris = ["\n", "\r", " ", ">", "@", "+", "\n>", "\n@", "\n+\n", ";", "%", "\u00EF", ByteOrderMark];

    /// <param name="fastqShare">The chance that a record is FASTQ.</param>
    /// <param name="faultShare">The chance that a record is damaged. The first and the last never are.</param>
    public static byte[] Text(Random random, int records, double fastqShare, double faultShare, int longest = 150)
    {
        var text = new StringBuilder(Preambles[random.Next(Preambles.Length)]);
        var lineEnd = LineEnds[random.Next(LineEnds.Length)];
        for (var number = 0; number < records; number++)
        {
            var record = Record(random, number, random.NextDouble() < fastqShare, longest);
            var isFaulty = number > 0 && number < records - 1 && random.NextDouble() < faultShare;
            text.Append((isFaulty ? Damage(random, record) : record).Replace("\n", lineEnd, StringComparison.Ordinal));
        }

        return Encoding.Latin1.GetBytes(text.ToString(0, text.Length - (random.Next(3) == 0 ? lineEnd.Length : 0)));
    }

    public static byte[] Bgzf(byte[] text, Random random, CompressionLevel level) =>
        [.. Pieces(text, random, 60_000).Append([]).SelectMany(piece => BgzfBlock(piece, level))];

    public static byte[] BgzfBlock(byte[] piece, CompressionLevel level)
    {
        var deflated = new MemoryStream();
        using (var deflate = new DeflateStream(deflated, level))
        {
            deflate.Write(piece);
        }

        byte[] body = piece.Length == 0 ? [3, 0] : deflated.ToArray();
        byte[] block = [0x1F, 0x8B, 8, 4, 0, 0, 0, 0, 0, 0xFF, 6, 0, .. "BC"u8, 2, 0, 0, 0, .. body, .. new byte[8]];
        BinaryPrimitives.WriteUInt16LittleEndian(block.AsSpan(16), (ushort)(block.Length - 1));
        BinaryPrimitives.WriteUInt32LittleEndian(block.AsSpan(^8), Crc32.HashToUInt32(piece));
        BinaryPrimitives.WriteInt32LittleEndian(block.AsSpan(^4), piece.Length);
        return block;
    }

    /// <summary>Frames of any size, some after a skippable frame whose content ends with a whole frame.</summary>
    public static byte[] Zstd(byte[] text, Random random) =>
    [
        .. Pieces(text, random, random.Next(2) == 0 ? 20_000 : 400_000).SelectMany(IEnumerable<byte> (piece) =>
            [.. random.Next(4) == 0 ? Skippable(ZstdBlocks.Compress(">false\nACGT\n"u8)) : [], .. ZstdBlocks.Compress(piece)]),
    ];

    /// <summary>Frames that hold the text uncompressed, each as one raw block.</summary>
    public static byte[] StoredZstd(byte[] text, Random random) =>
    [
        .. Pieces(text, random, 128 << 10).SelectMany(IEnumerable<byte> (piece) =>
            [0x28, 0xB5, 0x2F, 0xFD, 0, 0x38, .. BitConverter.GetBytes((piece.Length << 3) | 1)[..3], .. piece]),
    ];

    private static byte[] Skippable(byte[] content) => [0x50, 0x2A, 0x4D, 0x18, .. BitConverter.GetBytes(content.Length), .. content];

    private static IEnumerable<byte[]> Pieces(byte[] text, Random random, int longest)
    {
        for (var start = 0; start < text.Length;)
        {
            var length = Math.Min(random.Next(1, longest), text.Length - start);
            yield return text[start..(start + length)];
            start += length;
        }
    }

    private static string Record(Random random, int number, bool isFastq, int longest)
    {
        var bases = random.GetString(random.Next(4) == 0 ? "ACGT-" : "ACGT", random.Next(1, random.Next(2) == 0 ? 12 : longest));
        var width = random.Next(2) == 0 ? int.MaxValue : random.Next(3, 70);
        var header = $"r{number}{(random.Next(5) == 0 ? " a>b @c +d" : "")}";
        if (!isFastq)
        {
            return $">{header}\n{(random.Next(9) == 0 ? "; key=value\n" : "")}{Wrap(bases, width)}{(random.Next(9) == 0 ? "\n" : "")}";
        }

        var qualities = random.GetString(random.Next(2) == 0 ? "@>I" : "@>+IIAC;#5", bases.Length);
        return $"@{header}\n{Wrap(bases, width)}+{(random.Next(4) == 0 ? header : "")}\n{Wrap(qualities, width)}";
    }

    private static string Wrap(string text, int width) =>
        string.Concat(text.Chunk(Math.Min(width, text.Length)).Select(line => new string(line) + "\n"));

    private static string Damage(Random random, string record)
    {
        var place = random.Next(record.Length);
        return random.Next(4) switch
        {
            0 => record[..place] + "\n",
            1 => record[place..],
            2 => record[..^1] + ByteOrderMark + $">joined{place}\nACGT\n",
            _ => record.Insert(place, Debris[random.Next(Debris.Length)]),
        };
    }
}
