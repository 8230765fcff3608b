using System.Text;
using Ribomesh.Formats;
using Ribomesh.Formats.Conversion;
using Ribomesh.Sequences;

namespace Ribomesh.Core.Tests.Formats;

public sealed class InsertFormatTests
{
    private const string A3m = ">a\nttAC-GgcaT-\n>b\n-Cc-GT-aa\n>c\nACGGaTA\n";

    [Theory]
    [InlineData("A3m", A3m)]
    [InlineData("A2m", ">a\nttAC.-GgcaT-..\n>b\n..-Cc-G...T-aa\n>c\n..AC.GGa..TA..\n")]
    [InlineData("Fasta", ">a\nAC-GT.\n>b\n.C-GT.\n>c\nACGGTA\n")]
    public void A3M_is_read_and_its_inserts_keep_their_place_or_are_reported_lost(string format, string expected)
    {
        List<string> notices = [];

        Assert.Equal(expected, Convert(new ConvertOptions { Format = Enum.Parse<AlignmentFormat>(format) }, notices.Add));
        Assert.Equal(format == "Fasta" ? 1 : 0, notices.Count);
    }

    [Fact]
    public void Unaligned_sequences_get_their_inserts_back() => Assert.Equal(
        ">a\nTTACGGCAT\n>b\nCCGTAA\n>c\nACGGATA\n",
        Convert(new ConvertOptions { Format = AlignmentFormat.Fasta, Unaligned = true }, Assert.Fail));

    [Fact]
    public void Stockholm_gives_inserts_columns_of_their_own_and_moves_the_structure_along()
    {
        var structure = new AlignmentAnnotations { PairedColumn = [-1, 4, -1, -1, 1, -1] };

        var written = Samples.Write(AlignmentFormat.StockholmWithInserts, Read(), annotations: structure);
        var (rows, annotations) = Samples.ReadAll(new MemoryStream(written));

        Assert.Equal(["a=ttAC--GgcaT---", "b=---Cc-G---T-aa", "c=--AC-GGa--TA--"], Samples.Show(rows));
        Assert.Contains(new Field("RF", "..xx.xx...xx.."), annotations.ColumnLines);
        Assert.Equal((10, 3), (annotations.PairedColumn![3], annotations.PairedColumn[10]));
    }

    [Fact]
    public void Queries_keep_their_inserts_and_a_reference_is_told_that_it_does_not()
    {
        List<string> notices = [];

        Assert.Equal("a=ttACGgcaT", Samples.Show(Read(new ReadOptions { KeepColumns = false, Warn = Assert.Fail }))[0]);
        Assert.Equal("a=AC-GT-", Samples.Show(Read(new ReadOptions { Warn = notices.Add }))[0]);
        Assert.Contains("lower-case bases have no column", Assert.Single(notices));
    }

    private static List<SequenceRecord> Read(ReadOptions? options = null)
    {
        using var reader = SequenceReader.Open(new MemoryStream(Encoding.ASCII.GetBytes(A3m)), "in.a3m", options);
        return [.. reader.Records()];
    }

    private static string Convert(ConvertOptions options, Action<string> warn)
    {
        using var output = new MemoryStream();
        new Converter(options, warn).Run(Read(), () => AlignmentAnnotations.None, output);
        return Encoding.ASCII.GetString(output.ToArray());
    }
}
