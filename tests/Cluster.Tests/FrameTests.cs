using System.Text;
using Ribomesh.Formats;
using Ribomesh.Results;
using Ribomesh.Sequences;
using Ribomesh.Shared.Batches;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests;

public class FrameTests
{
    [Fact]
    public void Every_member_of_a_record_and_of_its_result_survives()
    {
        var filler = new EveryMember();
        RecordResult[] results =
        [
            filler.Fill<RecordResult>() with { Status = RecordStatus.Aligned },
            RecordResult.Refused(filler.Fill<SequenceRecord>(), RecordStatus.TooShort, "why"),
            RecordResult.Refused(
                new SequenceRecord { Header = [], Residues = [], Width = 0, Origin = new("earlier", 0, 1) }, RecordStatus.Empty, ""),
        ];

        // Inserts are not stored: only `convert` uses those that a record was read with. Pieces have a test of their own.
        results = Array.ConvertAll(results, result => result with
        {
            Query = result.Query with { Inserts = [], IsCircular = false, Continues = false, Piece = null },
        });
        using var writer = new FrameWriter();
        using var reader = new FrameReader();
        var range = new RecordRange(5_000_000_000, results.Length);

        var input = Frame.Split(writer.Input(range.First, [.. results.Select(result => result.Query)]), FrameKind.Input, range);
        byte[] cutElsewhere = [.. writer.Results(range.First, results[..1], true), .. writer.Results(range.First + 1, results[1..], true)];

        Assert.Equal(
            EveryMember.Lines(results), EveryMember.Lines(reader.Results(input, Frame.Split(cutElsewhere, FrameKind.Result, range))));
    }

    [Fact]
    public void A_piece_and_its_genes_survive_and_their_first_stored_form_is_still_read()
    {
        var origin = new RecordOrigin("a.gb", 7, 2);
        var piece = new RecordPiece(Offset: -2, OwnStart: 2, OwnEnd: 6) { CircleLength = 4, IsFurther = true, NamePrefix = "a_" };
        var site = new GeneSite
        {
            Source = "c",
            Bases = new SourceSpan(5_000_000_000, 5_000_000_900),
            Strand = Strand.Reverse,
            LogEValue = -20.5f,
            Introns = [new SourceSpan(5_000_000_100, 5_000_000_400)],
            FivePrime = GeneEdge.Gap,
            ThreePrime = GeneEdge.Partial,
            Coverage = 0.5f,
            CircleLength = 5_000_000_500,
        };
        var gene = SequenceRecord.FromText("a_c.3.5 plasmid", "GTA") with { Fields = [new("start", "3")], Origin = origin };
        var query = SequenceRecord.FromText("c plasmid", "GTACGTAC") with { Piece = piece, Origin = origin };
        var result = new RecordResult(query, RecordStatus.Scanned, null, null, null)
        {
            Genes = [new RecordResult(gene, RecordStatus.Found, null, null, null) { Site = site }],
        };
        using var writer = new FrameWriter();

        (byte[] Input, byte[] Results) written = (writer.Input(0, [query]), writer.Results(0, [result], withFamily: false));

        foreach (var (input, results) in new[] { written, (Fixture("piece-v1.input"), Fixture("piece-v1.result")) })
        {
            using var reader = new FrameReader();
            var range = new RecordRange(0, 1);
            var read = reader.Results(Frame.Split(input, FrameKind.Input, range), Frame.Split(results, FrameKind.Result, range)).Single();
            Assert.Equal(Members(result), Members(read));
        }

        static byte[] Fixture(string name) => File.ReadAllBytes(Checkout.PathOf($"tests/Cluster.Tests/Fixtures/{name}"));

        // A record's width is its length unless it is set.
        static IEnumerable<string> Members(RecordResult result) => EveryMember.Lines(result).Where(line => !line.Contains("<Width>"));
    }

    [Theory]
    [InlineData(">a b\nACGT\n>c\nAC\nGT\n>d\r\nACGT\r\n>e\n>\n\n>f\nA-C..G\n>g\nACGT")]
    [InlineData("@a\nACGT\n+\nIIII\n@b\nAC\n+b\n@@\n")]
    public void The_text_of_a_record_comes_back_as_it_came(string text)
    {
        using var file = SequenceReader.Open(new MemoryStream(Encoding.UTF8.GetBytes(text)), "input", new ReadOptions { KeepRaw = true });
        var records = file.Records().ToList();
        using var reader = new FrameReader();

        var back = BatchCutter.Cut(records, 64)
            .SelectMany(batch => Frame.Split(batch.Bytes, FrameKind.Input, batch.Records))
            .SelectMany(frame => reader.Input(frame));

        Assert.Equal(records.Select(Shown), back.Select(Shown));
        static string Shown(SequenceRecord record) => string.Join('\n', EveryMember.Lines(record with { Width = record.Width }));
    }

    [Fact]
    public async Task Any_flipped_bit_cut_or_addition_is_noticed_by_both_readers()
    {
        var range = new RecordRange(10, 2);
        var refused = RecordResult.Refused(SequenceRecord.FromText("a", "AC"), RecordStatus.TooShort, "why");
        using var writer = new FrameWriter();
        var (first, second) = (writer.Results(10, [refused], false), writer.Results(11, [refused], false));
        byte[] sound = [.. first, .. second];
        var totals = await ScanAsync(sound, range);
        Assert.Equal(new Dictionary<string, long> { [RecordStatus.TooShort] = 2 }, totals.Refusals);

        var flips = Enumerable.Range(0, 8 * sound.Length)
            .Select(bit => sound.Select((b, i) => (byte)(i == bit / 8 ? b ^ (1 << (bit % 8)) : b)).ToArray());
        var cuts = Enumerable.Range(0, sound.Length).Select(length => sound[..length]);
        foreach (var damaged in flips.Concat(cuts).Append([.. sound, 0]).Append([.. second, .. first]).Append([.. first, .. first]))
        {
            Assert.Throws<DamagedDataException>(() => Frame.Split(damaged, FrameKind.Result, range));
            await Assert.ThrowsAsync<DamagedDataException>(() => ScanAsync(damaged, range));
        }

        Assert.Throws<DamagedDataException>(() => Frame.Split(sound, FrameKind.Input, range));
    }

    [Fact]
    public void Batches_tile_the_input_by_bases()
    {
        var record = SequenceRecord.FromText("a", new string('A', 10_000));

        var batches = BatchCutter.Cut(Enumerable.Repeat(record, 6000)).Select(batch => batch.Records).ToList();

        Assert.Equal(RecordRange.FromSizes(batches.Select(batch => batch.Count)), batches);
        Assert.Equal(6000, batches[^1].End);
        Assert.InRange(batches[0].Count * 10_000, BatchCutter.SmallestBatch, BatchCutter.SmallestBatch + 10_000);
    }

    [Fact]
    public void Records_without_bases_still_fill_a_batch()
    {
        Assert.True(BatchCutter.Cut(Enumerable.Repeat(SequenceRecord.FromText("a", ""), 20_000)).Count() > 1);
    }

    private static Task<FrameTotals> ScanAsync(byte[] bytes, RecordRange range) =>
        FrameScanner.CopyAsync(new MemoryStream(bytes), Stream.Null, FrameKind.Result, range, TestContext.Current.CancellationToken);
}
