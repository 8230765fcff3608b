using Ribomesh.IO;
using Ribomesh.Results;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Results;

public sealed class TaggedFieldsTests
{
    /// <summary>A result as the first build with tags stored it.</summary>
    private const string Version2 =
        "gpUBA2IBAQECA0FDRwMHAwDHAYaFAwQMAACAPgAAAD8AAIA/BQgBBgEBAwIBVAYBBwcHbmVhcmVzdAgBAAkEAABAPwoEAAAAAAwBAA0BAA4BAQ"
        + "8BAxABABEBABIBABMHAQcMAAAAPwQvARcBFQEBBwIHbmVhcmVzdAMEAABAPwQBAAIRAQUCAUEBQgIIAACAPwAAAD8DAQA=";

    private static readonly RecordResult Stored = new(
        SequenceRecord.FromText("query", "ACGT"),
        RecordStatus.Aligned,
        null,
        new Placement
        {
            Strand = Strand.Reverse,
            Residues = "ACG"u8.ToArray(),
            Columns = [0, 200, 49_999],
            Confidence = [0.25f, 0.5f, 1],
            Removed = [new RemovedBases(3, "T")],
            NearestRow = 7,
            NearestName = "nearest",
            Identity = 0.75f,
            AlignedPart = 1..3,
            Family = [new Relative(7, 12, 0.5f)],
        },
        new Findings { Taxonomy = new Classification(["A", "B"], [1, 0.5f]), Hits = [new SearchHit(7, "nearest", 0.75f, [])] });

    [Fact]
    public void A_result_of_version_2_is_still_read() =>
        Assert.Equivalent(Stored, ResultCodec.Read(new ByteReader(Convert.FromBase64String(Version2)), Stored.Query), strict: true);

    [Fact]
    public void A_result_with_genes_of_two_references_is_still_read()
    {
        const string TwoReferences = "gj8BDGxvdy1pZGVudGl0eQYQAQMxNlMCAzE4UwMEAABIQQcdAYIaAQxsb3ctaWRlbnRpdHkGCgECNVMDBAAAoEI=";

        var result = ResultCodec.Read(new ByteReader(Convert.FromBase64String(TwoReferences)), Stored.Query);

        Assert.Equal(new ReferenceChoice("16S", "18S", 12.5f), result.Choice);
        Assert.Equal(new ReferenceChoice("5S", null, 80), Assert.Single(result.OtherReferences).Choice);
    }

    [Fact]
    public void A_reader_skips_fields_of_a_later_build_and_misses_none_in_any_order()
    {
        var bytes = new ByteWriter();
        var fields = new TaggedWriter(bytes);
        fields.Text(300, "unknown");
        fields.Float(5, 1.5f);
        fields.Number(99, -1);
        fields.Text(2, "right");
        fields.Number(3, 700);

        Assert.Equal(new Chimera("", "right", 700, 0, 1.5f), Chimera.Read(new TaggedFields(bytes.Written.ToArray())));
    }

    [Fact]
    public void Bytes_that_are_cut_short_are_refused()
    {
        var bytes = Convert.FromBase64String(Version2);

        Assert.All(Enumerable.Range(0, bytes.Length), length =>
            Assert.Throws<InvalidDataException>(() => ResultCodec.Read(new ByteReader(bytes.AsMemory(0, length)), Stored.Query)));
    }

    [Fact]
    public void Damaged_bytes_are_read_or_refused_and_never_crash() => Seeds.Each(2000, random =>
    {
        var bytes = Convert.FromBase64String(Version2);
        bytes[random.Next(1, bytes.Length)] = (byte)random.Next(256);

        var error = Record.Exception(() => ResultCodec.Read(new ByteReader(bytes), Stored.Query));

        Assert.True(error is null or InvalidDataException or ArgumentOutOfRangeException, $"{error}");
    });
}
