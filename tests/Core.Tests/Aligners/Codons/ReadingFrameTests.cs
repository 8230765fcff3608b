using Ribomesh.Aligners.Codons;
using Ribomesh.Core.Tests.Aligners.Posterior;
using Ribomesh.Formats;
using Ribomesh.Reference;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Aligners.Codons;

public sealed class ReadingFrameTests
{
    [Theory]
    [InlineData(1, "ATGTGAAGAATATAA", "M*RI*")]
    [InlineData(2, "ATGTGAAGAATATAA", "MW*M*")]
    [InlineData(5, "ATGTGAAGAATATAA", "MWSM*")]
    [InlineData(6, "TAATAGTGA", "QQ*")]
    [InlineData(11, "GCNTARTTNMGA", "A*XR")]
    public void Codons_are_translated_by_the_tables_of_NCBI(int code, string bases, string protein) =>
        Assert.Equal(protein, new CodingGene(new Random(1), code).Translate(bases));

    [Fact]
    public void The_frame_is_found_wherever_the_alignment_and_its_rows_start() => Seeds.Each(6, random =>
    {
        var gene = new CodingGene(random);
        var cut = random.Next(9);
        var rows = gene.Rows.Select((row, i) => i % 3 == 1 ? new string('-', 100 + i) + row[(100 + i)..] : row).Select(row => row[cut..]);
        using var index = Simulated.Index(rows);

        var reference = new CodingReference(index, GeneticCode.Of(11));

        Assert.Equal(CodingGene.Codons - (cut + 2) / 3, reference.Columns.Count);
        Assert.Equal(Triple.From((9 - cut) % 3), reference.Columns[0]);
        Assert.Empty(reference.Warnings);
    });

    [Fact]
    public void Each_row_of_a_ragged_reference_is_read_in_its_own_frame() => Seeds.Each(6, random =>
    {
        var gene = new CodingGene(random);
        using var index = Simulated.Index(gene.Ragged(random));

        var reference = new CodingReference(index, GeneticCode.Of(11));

        Assert.All(Enumerable.Range(0, index.RowCount), row => Assert.Equal(
            gene.Translate(Simulated.Ungap(gene.Rows[row])),
            string.Concat(reference.Row(row).Select(codon => reference.Code[codon.Value]))));
    });

    [Fact]
    public void Rows_with_frameshifts_do_not_disturb_the_columns()
    {
        var rows = new CodingGene(new Random(1)).Rows
            .Select((row, i) => i % 4 == 0 ? row.Remove(90 + 20 * i, 1).Insert(90 + 20 * i, "-") : row);
        using var index = Simulated.Index(rows);

        var columns = new CodingReference(index, GeneticCode.Of(11)).Columns;

        Assert.Equal(CodingGene.Codons, columns.Count);
        Assert.All(Enumerable.Range(0, columns.Count), i => Assert.Equal(Triple.From(3 * i), columns[i]));
    }

    [Theory]
    [InlineData(11, "have a stop codon")]
    [InlineData(28, "synonymous")]
    public void Ribosomal_RNA_is_refused(int code, string cause)
    {
        using var index = ReferenceIndex.FromRecords(SequenceReader.ReadAll(Checkout.ExampleReference).Take(30));

        Assert.Contains(cause, Assert.Throws<NotCodingException>(() => new CodingReference(index, GeneticCode.Of(code))).Message);
    }

    [Fact]
    public void The_wrong_code_is_refused_and_the_right_one_named()
    {
        using var index = Simulated.Index(new CodingGene(new Random(3), codeNumber: 5).Rows);

        var refusal = Assert.Throws<NotCodingException>(() => new CodingReference(index, GeneticCode.Of(1)));

        Assert.Matches(@"would be under codes (\d+, )*5,", refusal.Message);
    }

    [Fact]
    public void A_reference_on_the_other_strand_is_refused_as_that()
    {
        var rows = new CodingGene(new Random(1)).Rows.Select(Simulated.ReverseComplement);
        using var index = Simulated.Index(rows);

        Assert.Contains("other strand", Assert.Throws<NotCodingException>(() => new CodingReference(index, GeneticCode.Of(11))).Message);
    }
}
