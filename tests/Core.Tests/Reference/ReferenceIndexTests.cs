using System.IO.Compression;
using Ribomesh.Core.Tests.Aligners.Posterior;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Reference;

public sealed class ReferenceIndexTests
{
    [Fact]
    public void Every_row_reads_back_as_it_went_in()
    {
        for (var seed = 0; seed < 200; seed++)
        {
            var rows = Simulated.Awkward(new Random(seed));
            using var index = Simulated.Index(rows);
            Assert.True(
                rows.SequenceEqual(Enumerable.Range(0, index.RowCount).Select(row => index.Record(row).ToGappedText())), $"seed {seed}");
            Assert.Equal([rows.Count - 1], index.RowsNamed($"r{rows.Count - 1}"));
        }
    }

    [Fact]
    public void A_changed_byte_or_a_cut_anywhere_is_detected_and_named()
    {
        using var scratch = new Scratch();
        var whole = Bytes(threads: 1, leaderLimit: 32);
        var random = new Random(1);
        foreach (var at in Enumerable.Range(0, 30).Concat(Enumerable.Range(whole.Length - 300, 300))
            .Concat(random.GetItems([.. Enumerable.Range(0, whole.Length)], 100)))
        {
            var changed = whole.ToArray();
            changed[at] ^= (byte)(1 << random.Next(8));
            foreach (var bytes in new[] { changed, whole[..at] })
            {
                var path = scratch.Write("bad.index", bytes);
                Assert.Matches("bad.index: .*`ribomesh index`", Assert.Throws<BadIndexException>(() => ReferenceIndex.Open(path)).Message);
            }
        }
    }

    [Fact]
    public void An_index_of_a_later_version_asks_for_an_upgrade()
    {
        var bytes = Bytes(threads: 1, leaderLimit: 1000);
        bytes[IndexLayout.Magic.Length] = 99;
        Assert.Contains("version 99", Assert.Throws<BadIndexException>(() => ReferenceIndex.FromBytes(bytes, "new.index")).Message);
    }

    [Fact]
    public void An_extra_is_read_from_an_index_that_stores_it_and_made_once_for_one_that_does_not()
    {
        var made = 0;
        var extra = new IndexExtra("first-row-1", index => [.. index.Record(0).Residues, (byte)++made]);
        using var bytes = new MemoryStream();
        IndexBuilder.BuildWith([extra], Simulated.Records(Rows()), () => AlignmentAnnotations.None, bytes, threads: 1);
        using var with = ReferenceIndex.FromBytes(bytes.ToArray(), "with.index");
        using var without = Simulated.Index(Rows());

        Assert.Equal([.. with.Record(0).Residues, 1], with.Extra(extra));
        Assert.Equal(Rows(), Enumerable.Range(0, with.RowCount).Select(row => with.Record(row).ToGappedText()));
        Assert.Null(without.StoredExtra(extra.Name));
        Assert.Equal((2, 2), (without.Extra(extra)[^1], without.Extra(extra)[^1]));
    }

    [Fact]
    public void The_file_does_not_depend_on_the_threads() =>
        Assert.Equal(Bytes(threads: 1, leaderLimit: 32), Bytes(threads: 3, leaderLimit: 32));

    [Theory]
    [InlineData("'r1' has 5 columns, but 'r0' has 6", "ACG-TA", "ACGTA")]
    [InlineData("'r1' has 'E' in column 3", "ACG-TA", "ACE-TA")]
    [InlineData("no sequences", "---", "---")]
    [InlineData("no sequences")]
    public void A_reference_that_is_no_nucleotide_alignment_is_refused(string message, params string[] rows) =>
        Assert.Contains(message, Assert.Throws<RibomeshException>(() => Simulated.Index(rows)).Message);

    [Fact]
    public void Columns_that_change_together_are_found_to_pair()
    {
        var random = new Random(2);
        using var index = Simulated.Index(Enumerable.Range(0, 100).Select(_ => Simulated.Bases(random, 6)).Select(
            stem => stem + "GAAA" + string.Concat(stem.Reverse().Select(letter => "TGCA"["ACGT".IndexOf(letter)])) + Simulated.Bases(
                random, 20)));
        Assert.Equal(Enumerable.Range(0, 6).Select(i => (i, 15 - i)), index.Pairs.ToArray().Select(pair => (pair.Left, pair.Right)));
    }

    /// <summary>The fixture was written by the first release. It must never be regenerated: users have such files.</summary>
    [Fact]
    public void An_index_of_format_version_1_opens_whole()
    {
        using var bytes = new MemoryStream();
        using (var file =
            new GZipStream(File.OpenRead(Checkout.PathOf("tests/Core.Tests/Reference/version-1.index.gz")), CompressionMode.Decompress))
        {
            file.CopyTo(bytes);
        }

        using var index = ReferenceIndex.FromBytes(bytes.ToArray(), "version-1.index");
        using var pipeline = new AlignPipeline(index, new AlignOptions());
        var processor = pipeline.CreateProcessor();
        Assert.True(index.Kmers.IsGrouped);
        Assert.Equal(Rows(), Enumerable.Range(0, index.RowCount).Select(row => index.Record(row).ToGappedText()));
        Assert.Equal([new Field("number", "7")], index.Fields(7));
        Assert.Equal([new Field("RF", "x")], index.Annotations.ColumnLines);
        Assert.All(Rows(), row => Assert.Equal(1, processor.Process(SequenceRecord.FromText("q", row)).Placement?.Identity));
    }

    private static List<string> Rows() => Simulated.Family(new Random(5), 80, 120, 0.1);

    private static byte[] Bytes(int threads, int leaderLimit)
    {
        using var bytes = new MemoryStream();
        var rows = Simulated.Records(Rows()).Select((row, i) => row with { Fields = [new Field("number", $"{i}")] });
        IndexBuilder.Build(
            rows, () => new AlignmentAnnotations { ColumnLines = [new Field("RF", "x")] }, bytes, threads, null, leaderLimit);
        return bytes.ToArray();
    }
}
