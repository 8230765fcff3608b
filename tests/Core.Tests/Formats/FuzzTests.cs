using System.Text;
using Ribomesh.Formats;
using Ribomesh.Formats.Compact;
using Ribomesh.Formats.Tables;
using Ribomesh.Sequences;
using static Ribomesh.Core.Tests.Formats.Samples;

namespace Ribomesh.Core.Tests.Formats;

/// <summary>
/// Damaged input must give sound records or a one-line error, in little memory. RIBOMESH_FUZZ_ROUNDS makes the run longer.
/// </summary>
public sealed class FuzzTests
{
    private const long MostBytes = 200 << 20;

    private static readonly int Rounds =
        int.TryParse(Environment.GetEnvironmentVariable("RIBOMESH_FUZZ_ROUNDS"), out var rounds) ? rounds : 600;

    private static readonly Dictionary<string, byte[]> Seeds = new()
    {
        ["fasta"] = Write(AlignmentFormat.Fasta, RandomRows(new Random(1), 3, 90), new RowStyle { LineLength = 40 }),
        ["fastq"] = "@a\nACGT\n+\nIIII\n@b\nAC\n-T\n+b\n@I\n+I\n@c\nA\n+\nI\n"u8.ToArray(),
        ["stockholm"] = Encoding.UTF8.GetBytes(TextFormatTests.Stockholm),
        ["clustal"] = Encoding.UTF8.GetBytes(TextFormatTests.Clustal),
        ["phylip"] = Write(AlignmentFormat.Phylip, RandomRows(new Random(1), 3, 20), new RowStyle { LineLength = 8 }),
        ["genbank"] = Encoding.UTF8.GetBytes(TextFormatTests.GenBank),
        ["embl"] = Encoding.UTF8.GetBytes(TextFormatTests.Embl),
        ["arb ascii"] = Encoding.UTF8.GetBytes(ArbTests.Ascii),
        ["arb"] =
            Write(AlignmentFormat.Arb, RandomRows(new Random(1), 2, 300), annotations: ReadAll(TextFormatTests.Stockholm).Annotations),
        ["arb optimised"] = ArbTests.Optimised(masterIsCircular: false),
        ["compact"] = Write(AlignmentFormat.Compact, RandomRows(new Random(1), 3, 90)),
    };

    public static TheoryData<string> Formats => [.. Seeds.Keys];

    [Theory]
    [MemberData(nameof(Formats))]
    public void Sequence_parsers_survive(string format) => Fuzz<RibomeshException>(Seeds[format], (bytes, random) =>
        Read(bytes, new ReadOptions { KeepRaw = random.Next(2) == 0, KeepColumns = random.Next(4) > 0, ResidueLimit = random.Next(1, 400) })
            .ForEach(AssertSound));

    [Theory]
    [InlineData("name\tvalue\n\"a\"\t1\nb\t2\n")]
    [InlineData("name,value\n\"a,\"\"b\",1\n\"c\nd\",2\n")]
    [InlineData("{\"name\":\"a\",\"value\":1}\n{\"name\":null}\n")]
    public void The_table_reader_survives(string table) => Fuzz<RibomeshException>(Encoding.UTF8.GetBytes(table), (bytes, _) =>
    {
        using var reader = TableReader.Open(new MemoryStream(bytes), "in");
        Assert.All(reader.Rows(), row => Assert.True(row.Line > 0));
    });

    // Checksums keep damage from the decoder, but a faulty writer would not.
    [Fact]
    public void The_compact_decoder_survives()
    {
        var (rows, annotations) = ReadAll(TextFormatTests.Stockholm);
        var encoder = new CompactEncoder();
        encoder.Row(rows[0], rows[0].Width, Alphabet.Original);
        encoder.Annotations(annotations);
        Fuzz<InvalidDataException>(encoder.Content.ToArray(), (bytes, _) =>
        {
            var decoder = new CompactDecoder(bytes);
            AssertSound(decoder.Row(default));
            decoder.Annotations();
        });
    }

    [Fact]
    public void The_huffman_decoder_survives() => Fuzz<InvalidDataException>(
        [0b10, 0, 65, 0b110, 2, 0, 0b111, 3, 0, 0, 0x48, 0x6C],
        (bytes, _) => Assert.InRange(Ribomesh.Formats.Arb.ArbCodecs.Huffman(bytes, new byte[40]), 0, 40));

    private static void AssertSound(SequenceRecord row)
    {
        Assert.False(row.Header.AsSpan().ContainsAny("\r\n"u8));
        Assert.Equal(row.Residues.Length, row.Qualities?.Length ?? row.Residues.Length);
        if (row.Columns is { } columns)
        {
            Assert.Equal(row.Residues.Length, columns.Length);
            Assert.All(columns.Prepend(-1).Zip(columns.Append(row.Width)), step => Assert.True(step.First < step.Second));
        }
    }

    private static void Fuzz<TRefusal>(byte[] sound, Action<byte[], Random> parse)
        where TRefusal : Exception
    {
        for (var seed = 0; seed < Rounds; seed++)
        {
            var random = new Random(seed);
            var bytes = Damage(sound, random);
            var before = GC.GetAllocatedBytesForCurrentThread();
            var error = Record.Exception(() => parse(bytes, random));
            Assert.True(error is null or TRefusal, $"seed {seed}: {error}");
            Assert.True(GC.GetAllocatedBytesForCurrentThread() - before < MostBytes, $"seed {seed} took too much memory");
        }
    }

    private static byte[] Damage(byte[] bytes, Random random)
    {
        for (var edits = random.Next(1, 4); edits > 0 && bytes.Length > 0; edits--)
        {
            var start = random.Next(bytes.Length);
            var end = Math.Min(bytes.Length, start + random.Next(1, 20));
            bytes = random.Next(7) switch
            {
                0 => bytes[..start],
                1 => [.. bytes[..start], .. bytes[end..]],
                2 => [.. bytes[..end], .. bytes[start..]],
                3 => [.. bytes[..start], .. random.GetItems("\n\r >@+#=/%;\"\\,9\0"u8, random.Next(1, 3)), .. bytes[start..]],
                4 => [.. bytes[..start],
                    .. random.GetItems<byte>([0xFF, 0xF0, 0xE0, 0x7F, (byte)'9'], random.Next(1, 9)), .. bytes[(start + 1)..]],
                _ => [.. bytes[..start], (byte)random.Next(256), .. bytes[(start + 1)..]],
            };
        }

        return bytes;
    }
}
