using System.Text;
using Ribomesh.Cli.Shards;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Results;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests.Shards;

/// <summary>Shares inputs out and joins the parts again, in one process and without aligning.</summary>
public sealed class SharingTests : IDisposable
{
    private static readonly ReadOptions Reading = SequenceInput.ForQueries(prealigned: false, keepRaw: true);

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Any_inputs_in_any_number_of_shards_come_back_whole_and_in_order() => Seeds.Each(25, random =>
    {
        var inputs = Enumerable.Range(0, random.Next(1, 5)).Select(number =>
        {
            int[] sizes = [0, 1, 30, 300, 9000];
            var text = Records(random, sizes[random.Next(sizes.Length)], isFastq: random.Next(2) == 0);
            return scratch.Write($"input-{number}", random.Next(3) == 0 ? BlockCompressor.Gzip(text).ToArray() : text);
        }).ToList();
        var count = random.Next(1, random.Next(3) == 0 ? 12 : 4);

        var parts = PartSet.Open([.. Enumerable.Range(1, count).Select(number => WritePart(inputs, new Shard(number, count)))]);

        var expected = new SequenceInput(inputs, Reading).Records().Select(Refuse);
        Assert.Equal(expected.Select(Describe), parts.Results(_ => { }).Select(Describe));
    });

    [Theory]
    [InlineData(200, 8, false, true)]
    [InlineData(12_000, 4, true, true)]
    [InlineData(12_000, 4, false, false)]
    public void Shards_get_equal_shares(int records, int count, bool isGzip, bool isDealt)
    {
        var text = Records(new Random(1), records, isFastq: true);
        var path = scratch.Write("input", isGzip ? BlockCompressor.Gzip(text).ToArray() : text);
        Assert.All(Enumerable.Range(1, count), number =>
        {
            var input = new ShardInput([path], new Shard(number, count), Reading);
            Assert.InRange(input.Records().Count(), 0.9 * records / count, 1.1 * records / count);
            Assert.Equal(isDealt, Assert.Single(input.Pieces).IsDealt);
        });
    }

    [Fact]
    public void A_shard_parses_only_the_inputs_that_it_has_a_share_of()
    {
        var text = Records(new Random(1), 50, isFastq: true);
        var input = new ShardInput([scratch.Write("a", text), scratch.Write("b", new byte[text.Length])], new Shard(1, 2), Reading);
        Assert.Equal(50, input.Records().Count());
    }

    private static byte[] Records(Random random, int count, bool isFastq) => Encoding.ASCII.GetBytes(string.Concat(
        Enumerable.Range(0, count).Select(number =>
        {
            var bases = random.GetString("ACGT", random.Next(100, 500)) + (random.Next(20) == 0 ? "%" : "");
            return isFastq ? $"@r{number}\n{bases}\n+\n{new string('@', bases.Length)}\n" : $">r{number}\n{bases}\n";
        })));

    private static RecordResult Refuse(SequenceRecord record) =>
        RecordResult.Refused(record, record.Fault?.Status ?? RecordStatus.NotHomologous, record.Fault?.Detail ?? "not this gene");

    private static string Describe(RecordResult result) =>
        $"{result.Query.Origin} {result.Query.Origin.Number} {result.Detail} {Encoding.ASCII.GetString(result.Query.Raw!)}";

    private string WritePart(List<string> inputs, Shard shard)
    {
        var input = new ShardInput(inputs, shard, Reading);
        var manifest = new PartManifest
        {
            Shard = shard,
            Identity = new Dictionary<string, string> { ["the input"] = input.Fingerprint() },
            Outputs = new OutputOptions(),
            Run = new([.. input.Sources.Select(source => new RunInput(source.Name, source.Length))], "{}", "{}", new(null, ""), null),
            Pieces = input.Pieces,
        };
        var path = shard.PartPath(scratch["out"]);
        using var sink = new PartSink(path, () => manifest, withFamily: false);
        foreach (var record in input.Records())
        {
            sink.Write(Refuse(record));
        }

        sink.Complete();
        return path;
    }
}
