using Ribomesh.Aligners.Locating;
using Ribomesh.Analysis;
using Ribomesh.IO;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;
using Ribomesh.Testing;
using static Ribomesh.Testing.MixedSample;

namespace Ribomesh.Core.Tests.Pipeline;

public sealed class MixedProcessorTests
{
    private static readonly Dictionary<string, ReferenceIndex> Indexes = Names.ToDictionary(
        name => name, name => ReferenceIndex.FromRecords(RowsOf(name).Select(row => SequenceRecord.FromText(row.Name, row.Row))));

    [Fact]
    public void Every_gene_goes_to_its_own_reference_and_gets_the_row_that_this_gives_alone()
    {
        var process = Processor();
        Seeds.Each(40, random =>
        {
            var (record, names) = RandomRecord(random);

            var results = All(process(record));

            Assert.Equal(string.Join(' ', names), string.Join(' ', results.Select(result => result.Choice!.Reference)));
            Assert.All(results, result =>
            {
                using var alone = new AlignPipeline(Indexes[result.Choice!.Reference], new AlignOptions());
                var (expected, actual) = (alone.CreateProcessor().Process(record).Placement!, result.Placement!);
                Assert.Equal(expected.Columns, actual.Columns);
                Assert.Equal((expected.Gene! with { FurtherCopies = 0 }, expected.Strand), (actual.Gene, actual.Strand));
            });
        });
    }

    [Fact]
    public void The_order_of_the_references_changes_neither_the_winner_nor_its_lead()
    {
        string[][] orders = [[.. Names], [.. Enumerable.Reverse(Names)], [Names[1], Names[2], Names[0]]];
        var sorters = Array.ConvertAll(orders, order => new GeneSorter(
            [.. order.Select(name => new LocalModel(Indexes[name]))], [.. order.Select(_ => StrandChoice.Both)]));
        Seeds.Each(40, random =>
        {
            var masks = Nucleotide.Encode(RandomRecord(random).Record.Residues);

            var outcomes = orders.Zip(sorters, (order, sorter) => sorter.Sort(masks).ConvertAll(
                gene => (order[gene.Reference], gene.Bases, gene.Next is { } next ? order[next] : null, gene.Lead))).ToList();

            Assert.NotEmpty(outcomes[0]);
            Assert.All(outcomes, outcome => Assert.Equal(outcomes[0], outcome));
        });
    }

    [Fact]
    public void A_tie_goes_to_the_earlier_reference_in_whatever_order_the_claims_come()
    {
        var judge = new GeneJudge([new(Indexes["bac"]), new(Indexes["bac"])]);
        var masks = Nucleotide.Encode(SequenceRecord.FromText("", Gene("bac", new Random(1))).Residues);
        Claim first = new(0, 0, Strand.Forward, masks), second = first with { Reference = 1 };

        Assert.Equal([new Award(0, Next: 1, Lead: 0)], judge.Decide([first, second]));
        Assert.Equal([new Award(1, Next: 1, Lead: 0)], judge.Decide([second, first]));
    }

    [Fact]
    public void A_reference_aligns_the_gene_that_it_won_though_another_one_scores_higher_with_it()
    {
        var random = new Random(2);
        var record = SequenceRecord.FromText("both", Gene("bac", random)[..90] + Bases(random, 200) + Gene("euk", random));
        using var alone = new AlignPipeline(Indexes["bac"], new AlignOptions());

        var results = All(Processor()(record));

        Assert.InRange(alone.CreateProcessor().Process(record).Placement!.Gene!.Start, 250, 330);
        Assert.Equal(["bac", "euk"], results.Select(result => result.Choice!.Reference));
        Assert.InRange(results[0].Placement!.Gene!.End, 80, 110);
        Assert.Equal("bac", results[1].Choice!.Next);
    }

    [Fact]
    public void The_rest_of_a_gene_whose_reference_has_only_a_region_is_no_second_gene()
    {
        // The relative is remote but for the gene's end, so that nearly all of its chain lies beside the region.
        var noise = new Random(500);
        var kin = string.Concat(Gene("bac", noise).Select((letter, i) => i % (i < 420 ? 3 : 20) == 0 ? Bases(noise, 1)[0] : letter));
        using var region = ReferenceIndex.FromRecords(RowsOf("bac").Select(row => SequenceRecord.FromText(row.Name, row.Row[..170])));
        using var relative = ReferenceIndex.FromRecords([SequenceRecord.FromText("kin", kin), SequenceRecord.FromText("twin", kin)]);
        var sorter = new GeneSorter([new(region), new(relative)], [StrandChoice.Both, StrandChoice.Both]);

        Seeds.Each(20, random => Assert.Single(sorter.Sort(Nucleotide.Encode(SequenceRecord.FromText("", Gene("bac", random)).Residues))));
    }

    [Fact]
    public void A_gene_that_its_reference_refuses_goes_to_no_other_and_spares_the_rest_of_the_record()
    {
        var random = new Random(3);
        var process = Processor(name => name == "bac" ? new() { MinIdentity = 0.999 } : new());

        var alone = process(SequenceRecord.FromText("alone", Gene("bac", random)));
        var operon = All(process(SequenceRecord.FromText("operon", Gene("bac", random) + Bases(random, 100) + Gene("5S", random))));

        Assert.Equal((RecordStatus.LowIdentity, "bac"), (alone.Status, Assert.Single(All(alone)).Choice!.Reference));
        Assert.Equal(
            [(RecordStatus.Aligned, "5S"), (RecordStatus.LowIdentity, "bac")], operon.Select(one => (one.Status, one.Choice!.Reference)));
    }

    [Fact]
    public void Primers_leave_only_the_reference_of_the_amplicon()
    {
        var random = new Random(4);
        var gene = Gene("bac", random);
        var primers = new PrimerOptions { Forward = gene[100..120], Reverse = ReverseComplement(gene[350..370]) };
        var record = SequenceRecord.FromText("operon", Gene("5S", random) + Bases(random, 100) + gene);

        var result = Assert.Single(All(Processor(_ => new() { Primers = primers })(record)));

        Assert.Equal(("bac", 230), (result.Choice!.Reference, result.Placement!.Residues.Length));
    }

    [Fact]
    public void A_row_that_is_left_out_does_not_speak_for_its_reference()
    {
        var (name, row) = RowsOf("bac").First();
        var record = SequenceRecord.FromText(name, row.Replace("-", ""));

        var (with, without) = (Processor()(record), Processor(_ => new() { LeaveQueryOut = true })(record));

        Assert.True(without.Choice!.Lead < with.Choice!.Lead);
        Assert.NotEqual(name, without.Placement!.NearestName);
    }

    [Fact]
    public void A_record_that_recurs_or_is_stored_keeps_all_its_genes_under_its_own_name()
    {
        var process = Processor();
        var bases = Queries().Single(query => query.Name == "operon").Bases;
        var first = process(SequenceRecord.FromText("first", bases));

        var again = process(SequenceRecord.FromText("again", bases));
        var bytes = new ByteWriter();
        ResultCodec.Write(bytes, again);
        var stored = ResultCodec.Read(new ByteReader(bytes.Written.ToArray()), again.Query);

        Assert.Equal(["again", "again"], All(again).Select(result => result.Query.Name));
        Assert.Equal(All(first).Select(result => result.Choice), All(stored).Select(result => result.Choice));
        Assert.Equal(All(first).Select(result => result.Placement!.Columns), All(stored).Select(result => result.Placement!.Columns));
    }

    [Fact]
    public void The_options_of_the_first_build_with_several_references_are_still_read()
    {
        const string Stored = """
            {"keepConfidence":true,"references":[{"name":"16S","options":{"minIdentity":0.5}},{"name":"18S","options":{}}]}
            """;

        var options = AlignOptions.FromJson(Stored);

        options.Validate();
        Assert.Equal((0.5, true, 0), (options.Of("16S").MinIdentity, options.Of("16S").KeepConfidence, options.Of("18S").MinIdentity));
        Assert.Equal(options.ToJson(), AlignOptions.Mixing([("18S", options.Of("18S")), ("16S", options.Of("16S"))]).ToJson());
    }

    [Theory]
    [InlineData("""{"references":[]}""", "from 1 to 16")]
    [InlineData("""{"references":[null]}""", "from 1 to 16")]
    [InlineData("""{"references":[{"name":"../a","options":{}}]}""", "a name is")]
    [InlineData("""{"references":[{"name":"b","options":{}},{"name":"a","options":{}}]}""", "ordinal order")]
    [InlineData("""{"references":[{"name":"A","options":{}},{"name":"a","options":{}}]}""", "different names")]
    [InlineData("""{"minIdentity":0.5,"references":[{"name":"a","options":{}}]}""", "go into each")]
    [InlineData("""{"references":[{"name":"a","options":{"references":[]}}]}""", "of the whole run")]
    public void Options_that_would_be_ignored_or_ambiguous_are_refused(string json, string cause) =>
        Assert.Contains(cause, Assert.Throws<RibomeshException>(AlignOptions.FromJson(json).Validate).Message);

    private static Func<SequenceRecord, RecordResult> Processor(Func<string, AlignOptions>? optionsOf = null) => new RunPipelines(
        AlignOptions.Mixing(Names.Select(name => (name, optionsOf?.Invoke(name) ?? new()))),
        new Dictionary<string, string>(),
        Indexes.ToDictionary(index => Attachment.Of(index.Key, Attachment.Reference), index => index.Value)).CreateProcessor();

    private static List<RecordResult> All(RecordResult result) =>
        [result, .. Enumerable.Range(0, result.OtherReferences.Length).Select(result.OtherReference)];

    /// <summary>A read with or without flanks, or up to three whole genes with spacers, each on either strand.</summary>
    private static (SequenceRecord Record, string[] Names) RandomRecord(Random random)
    {
        var names = Names.ToArray();
        random.Shuffle(names);
        names = names[..random.Next(1, 4)];
        var bases = Bases(random, random.Next(2) * 80);
        foreach (var name in names)
        {
            var gene = Gene(name, random);
            gene = names.Length > 1 ? gene : gene.Substring(random.Next(gene.Length - 100), 100);
            bases += (random.Next(2) == 0 ? gene : ReverseComplement(gene)) + Bases(random, names.Length > 1 ? random.Next(60, 300) : 0);
        }

        return (SequenceRecord.FromText("query", bases), names);
    }
}
