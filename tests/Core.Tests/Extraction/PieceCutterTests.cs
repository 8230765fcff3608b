using System.Text;
using Ribomesh.Core.Tests.Aligners.Posterior;
using Ribomesh.Extraction;
using Ribomesh.Formats;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Extraction;

public sealed class PieceCutterTests
{
    private const int Margin = RecordPiece.Margin, Own = 2 * Margin;

    [Fact]
    public void Every_base_is_owned_once_and_has_its_margins_whatever_the_format_and_the_lines() => Seeds.Each(24, random =>
    {
        var length = random.GetItems([1, 700, Margin, Own, Own + Margin, Own + Margin + 1, 2 * Own + Margin + 1, 400_003], 1)[0];
        var (bases, isCircular) = (Simulated.Bases(random, length), random.Next(2) == 0);
        var fasta = $">c {(isCircular ? "circular=true" : "circular=false")}\n";
        var text = random.Next(4) switch
        {
            0 => $"{fasta}{bases}",
            1 => $"{fasta}{Lines(bases, 70, "\r\n")}",
            2 => $"@{fasta[1..]}{bases}\n+\n{new string('I', length)}\n",
            _ => $"LOCUS c {length} bp DNA {(isCircular ? "circular" : "linear")}\nORIGIN\n{Lines(bases, 60, " 1\n")}//\n",
        };

        var pieces = Cut(text);

        var owned = pieces.SelectMany(one => Enumerable.Range(one.Piece!.OwnStart, one.Piece.OwnEnd - one.Piece.OwnStart)
            .Select(at => (int)((one.Piece.Offset + at) % length)));
        Assert.True(owned.Order().SequenceEqual(Enumerable.Range(0, length)));
        Assert.Single(pieces, one => !one.Piece!.IsFurther);
        foreach (var (residues, piece) in pieces.Select(one => (one.Residues, one.Piece!)))
        {
            var expected = (bases + bases + bases).Substring((int)piece.Offset + length, residues.Length);
            Assert.Equal(expected, Encoding.ASCII.GetString(residues));
            var (before, after) = isCircular ? (length, length) : (piece.Offset + piece.OwnStart, length - piece.Offset - piece.OwnEnd);
            Assert.Equal((Math.Min(Margin, before), Math.Min(Margin, after)), (piece.OwnStart, residues.Length - piece.OwnEnd));
        }
    });

    [Theory]
    [InlineData(60)]
    [InlineData(int.MaxValue)]
    public void The_reader_never_holds_a_whole_chromosome(int lineLength)
    {
        var text = $">c\n{Lines(Simulated.Bases(new Random(1), 1_000_000), lineLength, "\r\n")}";
        using var reader = SequenceReader.Open(new MemoryStream(Encoding.ASCII.GetBytes(text)), "c.fasta", PieceCutter.Reading);

        Assert.All(reader.Records(), part => Assert.InRange(part.Residues.Length, 0, 200_000));
    }

    [Theory]
    [InlineData("")]
    [InlineData(" circular=true")]
    public void A_fault_ends_its_record_where_it_stands_and_costs_no_other(string mark)
    {
        var bases = Simulated.Bases(new Random(2), 270_000);

        var pieces = Cut($">bad{mark}\n{bases}%{bases}\n>empty\n>good\nACGT\n");

        Assert.Equal(bases.Length, pieces[..^3].Sum(one => one.Piece!.OwnEnd - one.Piece.OwnStart));
        Assert.Contains("line 2 has '%'", pieces[^3].Fault!.Detail);
        Assert.Contains("270,000 bases", pieces[^3].Fault!.Detail);
        Assert.Equal([("bad", 0), ("empty", 0), ("good", 4)], pieces[^3..].Select(one => (one.Name, one.Residues.Length)));
    }

    [Theory]
    [InlineData("contig_1", "a_", "x/a.fna.gz", "y/b.fna")]
    [InlineData("contig_1", "soil_1_", "runs/soil 1/asm/contigs.fasta", "runs/lake/asm/contigs.fasta")]
    [InlineData("contig_1", "", "a.fna")]
    [InlineData("NZ_CP012345.1", "", "a.fna", "b.fna")]
    [InlineData("NC_000913.3", "", "a.fna", "b.fna")]
    [InlineData("100001", "a_", "a.fna", "b.fna")]
    public void A_name_that_another_file_may_have_gets_a_prefix(string name, string prefix, params string[] files)
    {
        var record = SequenceRecord.FromText(name, "ACGT") with { Origin = new RecordOrigin(files[0], 1, 1) };

        Assert.Equal(prefix, new FileLabels(files, FilePrefix.Auto).PrefixOf(record));
    }

    private static string Lines(string bases, int length, string end) =>
        string.Concat(bases.Chunk(Math.Min(length, bases.Length)).Select(line => new string(line) + end));

    private static List<SequenceRecord> Cut(string text)
    {
        using var reader = SequenceReader.Open(new MemoryStream(Encoding.ASCII.GetBytes(text)), "input", PieceCutter.Reading);
        return [.. new PieceCutter(areCircular: false, _ => "", Own).Cut(reader.Records())];
    }
}
