using System.Text;
using Ribomesh.Analysis;
using Ribomesh.Core.Tests.Aligners.Posterior;
using Ribomesh.Extraction;
using Ribomesh.Formats;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;
using Ribomesh.Testing;
using static Ribomesh.Core.Tests.Aligners.Posterior.Simulated;

namespace Ribomesh.Core.Tests.Extraction;

/// <summary>Simulated genes, short and long, planted in random DNA.</summary>
public sealed class ExtractionTests
{
    /// <summary>A gene's outermost bases cannot be told from a flank that resembles them.</summary>
    private const int Blur = 20;

    private const int SmallPiece = 2 * RecordPiece.Margin;

    private static readonly Dictionary<int, Lazy<World>> Worlds =
        new[] { 130, 1400 }.ToDictionary(length => length, length => new Lazy<World>(() => new World(length)));

    public static TheoryData<int> Lengths => [.. Worlds.Keys];

    [Fact]
    public void The_vectors_spell_the_words_that_the_pattern_defines() => Seeds.Each(20, random =>
    {
        var letters = random.GetItems("ACGTUacgtuNRx*"u8, random.Next(SeedWords.Span, 700));
        var (codes, words, first) = (new BaseCodes(), new SeedWords(), random.Next(letters.Length - SeedWords.Span));
        var count = letters.Length - SeedWords.Span + 1 - first;

        codes.Load(letters);
        words.Spell(codes, first, count);

        Assert.Equal(Array.ConvertAll(letters, BaseCodes.Of), codes.Bases);
        for (var i = 0; i < count; i++)
        {
            var read = letters.Skip(first + i).Take(SeedWords.Span).Where((_, at) => at % 3 != 2);
            Assert.Equal(read.Select((letter, at) => (BaseCodes.Of(letter) & 3) << 2 * at).Sum(), words.Rows[i] | words.Bits[i] << 16);
        }
    });

    [Theory]
    [MemberData(nameof(Lengths))]
    public void Every_copy_is_found_once_on_its_strand_wherever_the_record_is_cut(int length)
    {
        // Copies follow each other closely across the first cut, as in a tandem array.
        var (world, random) = (Worlds[length].Value, new Random(1));
        var record = new StringBuilder(Bases(random, SmallPiece - 6 * length));
        List<(int Start, int End, Strand Strand)> planted = [];
        for (var i = 0; i < 12; i++)
        {
            var (gene, strand) = (world.Relative(random), i % 5 < 3 ? Strand.Forward : Strand.Reverse);
            planted.Add((record.Length, record.Length + gene.Length, strand));
            record.Append(strand == Strand.Forward ? gene : ReverseComplement(gene)).Append(Bases(random, i == 10 ? 100_000 : 80));
        }

        var (whole, cut) = (world.Extract(record.ToString()), world.Extract(record.ToString(), ownBases: SmallPiece));

        Assert.Equal(whole.Select(Summary), cut.Select(Summary));
        Assert.Equal(planted.Count, cut.Count);
        foreach (var (gene, copy) in cut.Zip(planted))
        {
            var (start, end) = gene.Site!.Bases;
            var bases = record.ToString((int)start, (int)(end - start));
            AssertNear((copy.Start, copy.End), gene.Site.Bases);
            Assert.Equal((copy.Strand, $"c.{start + 1}.{end}", false), (gene.Site.Strand, gene.Query.Name, gene.Site.IsPartial));
            Assert.Equal(copy.Strand == Strand.Forward ? bases : ReverseComplement(bases), Text(gene));
        }
    }

    [Theory]
    [MemberData(nameof(Lengths))]
    public void Random_DNA_of_any_composition_has_no_gene(int length)
    {
        var random = new Random(2);
        string[] alphabets = ["AAACGTTT", "ACGT", "ACCCGGGT", "AT", "ACGTN"];
        var record = string.Concat(alphabets.Select(letters => new string(random.GetItems<char>(letters, 300_000))));

        Assert.Empty(Worlds[length].Value.Extract(record));
    }

    [Theory]
    [InlineData(130, 0)]
    [InlineData(1400, 0)]
    [InlineData(1400, 30)]
    [InlineData(1400, 5000)]
    public void A_gene_that_is_cut_says_at_which_end_and_by_what(int length, int unknown) => Seeds.Each(4, random =>
    {
        var world = Worlds[length].Value;
        var kept = world.Relative(random)[..(length / 2)];
        var record = Bases(random, 900) + kept + (unknown > 0 ? new string('N', unknown) + Bases(random, 900) : "");

        foreach (var turned in new[] { record, TurnedWithNs(record) })
        {
            var gene = Assert.Single(world.Extract(turned));
            Assert.Equal(GeneEdge.Complete, gene.Site!.FivePrime);
            Assert.Equal(unknown > 0 ? GeneEdge.Gap : GeneEdge.RecordEnd, gene.Site.ThreePrime);
            Assert.InRange(gene.Site.Coverage, 0.4f, 0.6f);
            Assert.InRange(gene.Query.Residues.Length - kept.Length, -Blur, Blur);
            Assert.DoesNotContain('N', Text(gene));
        }
    });

    [Theory]
    [InlineData(20, 1)]
    [InlineData(UnknownBases.ShortestGap, 2)]
    public void Only_a_long_run_of_Ns_parts_a_gene(int unknown, int genes)
    {
        var (world, random) = (Worlds[1400].Value, new Random(3));
        var gene = world.Relative(random);
        var unread = gene[..600] + new string('N', unknown) + gene[(600 + unknown)..];

        var found = world.Extract(Bases(random, 500) + unread + Bases(random, 500));

        Assert.Equal(genes, found.Count);
        Assert.All(found, one => Assert.Empty(one.Site!.Introns));
    }

    [Theory]
    [InlineData(130, 300)]
    [InlineData(1400, 1_500)]
    [InlineData(1400, 260_000)]
    public void A_gene_over_the_origin_of_a_circle_is_whole(int length, int rest) => Seeds.Each(2, random =>
    {
        var world = Worlds[length].Value;
        var (gene, at) = (world.Relative(random), length / 2 + random.Next(10));
        var record = gene[at..] + Bases(random, rest) + gene[..at];

        var circle = Assert.Single(world.Extract(record, new() { Circular = true }, SmallPiece));

        AssertNear((record.Length - at, record.Length - at + gene.Length), circle.Site!.Bases);
        Assert.Equal(record.Length, circle.Site.CircleLength);
        Assert.Contains(gene[Blur..^Blur], Text(circle));
        Assert.Equal([GeneEdge.RecordEnd, GeneEdge.Complete], world.Extract(record).Select(half => half.Site!.FivePrime));
    });

    [Theory]
    [InlineData(130, 400, new[] { 65 })]
    [InlineData(130, 2000, new[] { 55 })]
    [InlineData(1400, 400, new[] { 45, 700, 1290 })]
    [InlineData(1400, 8000, new[] { 500 })]
    public void Exons_are_one_gene_with_its_introns_listed(int length, int intron, int[] places) => Seeds.Each(6, random =>
    {
        var world = Worlds[length].Value;
        var (gene, isReverse) = (world.Relative(random), random.Next(2) == 0);
        var split = places.Reverse().Aggregate(gene, (bases, at) => bases.Insert(at, Bases(random, intron)));
        var record = Bases(random, 1000) + (isReverse ? ReverseComplement(split) : split) + Bases(random, 1000);
        var introns = places.Select((at, i) => at + i * intron).Select(at => 1000 + (isReverse ? split.Length - at - intron : at)).Order();

        var found = Assert.Single(world.Extract(record, new() { Splice = true }));

        AssertNear((1000, 1000 + split.Length), found.Site!.Bases);
        Assert.Equal(places.Length, found.Site.Introns.Length);
        Assert.All(introns.Zip(found.Site.Introns), pair => AssertNear((pair.First, pair.First + intron), pair.Second));
        Assert.InRange(found.Query.Residues.Length - gene.Length, -Blur, Blur);
    });

    [Theory]
    [MemberData(nameof(Lengths))]
    public void A_truncated_copy_takes_no_exon_from_a_whole_one(int length) => Seeds.Each(6, random =>
    {
        var world = Worlds[length].Value;
        var (before, middle, after) = (world.Relative(random), world.Relative(random)[35..^35], world.Relative(random));

        var found = world.Extract(string.Concat(new[] { before, middle, after, "" }.Select(gene => Bases(random, 700) + gene)));

        Assert.Equal([0, 0, 0], found.Select(gene => gene.Site!.Introns.Length));
    });

    [Theory]
    [InlineData(100)]
    [InlineData(400)]
    [InlineData(2000)]
    public void The_aligner_takes_a_short_gene_with_a_long_intron_for_one_copy(int intron) => Seeds.Each(12, random =>
    {
        var world = Worlds[130].Value;
        using var pipeline = new AlignPipeline(world.Index, new AlignOptions());
        var (gene, processor) = (world.Relative(random, 0.2), pipeline.CreateProcessor());
        var split = gene.Insert(random.Next(50, 80), Bases(random, intron));
        split = random.Next(2) == 0 ? split : ReverseComplement(split);

        var plain = processor.Process(SequenceRecord.FromText("plain", gene)).Placement!;
        var placement = processor.Process(SequenceRecord.FromText("split", split)).Placement!;

        Assert.Equal(0, placement.Gene!.FurtherCopies);
        Assert.InRange(placement.Columns.Intersect(plain.Columns).Count(), gene.Length - Blur, gene.Length);
        Assert.Equal(split.Length, placement.Residues.Length + placement.Removed.Sum(run => run.Letters.Length));
    });

    [Fact]
    public void Each_gene_of_an_operon_goes_to_one_reference_and_gets_the_row_that_it_would_alone()
    {
        var (random, large, small) = (new Random(4), Worlds[1400].Value, Worlds[130].Value);
        var cousin = new World(Mutate(random, large.Rows[0], 0.2));
        var worlds = new Dictionary<string, World> { ["cousin"] = cousin, ["large"] = large, ["small"] = small };
        string[] order = ["large", "small", "cousin", "large"];
        var record = string.Concat(order.Select(name => Bases(random, 150) + worlds[name].Relative(random))) + Bases(random, 150);
        var options = AlignOptions.Mixing(worlds.Keys.Select(name => (name, new AlignOptions())));
        options = options with { Extract = new() { Aligned = true } };
        var indexes = worlds.ToDictionary(world => Attachment.Of(world.Key, Attachment.Reference), world => world.Value.Index);
        using var pipelines = new RunPipelines(options, new Dictionary<string, string>(), indexes);

        var genes = pipelines.CreateProcessor()(SequenceRecord.FromText("c", record)).Genes!;

        Assert.Equal(order, genes.Select(gene => gene.Choice!.Reference));
        Assert.Equal(["cousin", null, "large", "cousin"], genes.Select(gene => gene.Choice!.Next));
        foreach (var gene in genes)
        {
            using var alone = new AlignPipeline(worlds[gene.Choice!.Reference].Index, new AlignOptions());
            Assert.Equal(alone.CreateProcessor().Process(gene.Query).Placement!.Columns, gene.Placement!.Columns);
        }
    }

    [Fact]
    public void No_awkward_reference_or_record_throws_or_gives_a_gene_outside_its_record() => Seeds.Each(40, random =>
    {
        var rows = Awkward(random);
        using var index = Index(rows);
        var parts = Enumerable.Range(0, 12).Select(_ => (random.Next(4), Ungap(rows[random.Next(rows.Count)])) switch
        {
            (0, _) => new string('N', random.Next(150)),
            (1, _) => Bases(random, random.Next(300)),
            (_, var row) => row[random.Next(row.Length / 2)..^random.Next(row.Length / 2)],
        });
        var record = "A" + string.Concat(parts);
        var options = new ExtractOptions { Circular = random.Next(2) == 0, Splice = true, MaxEValue = 1 };

        foreach (var site in World.Extract(index, record, options, SmallPiece).Select(gene => gene.Site!))
        {
            Assert.InRange(site.Bases.Start, 0, record.Length - 1);
            Assert.InRange(site.Bases.End, site.Bases.Start + 1, record.Length + (options.Circular ? site.Bases.Start : 0));
            Assert.All(site.Introns, intron => Assert.True(site.Bases.Start < intron.Start && intron.End < site.Bases.End));
        }
    });

    private static string Text(RecordResult gene) => Encoding.ASCII.GetString(gene.Query.Residues);

    private static (string, float, int) Summary(RecordResult gene) => (gene.Query.Name, gene.Site!.LogEValue, gene.Site.Introns.Length);

    private static string TurnedWithNs(string bases) => ReverseComplement(bases.Replace('N', '-')).Replace('-', 'N');

    private static void AssertNear((int Start, int End) expected, SourceSpan found) => Assert.True(
        Math.Max(Math.Abs(found.Start - expected.Start), Math.Abs(found.End - expected.End)) <= Blur, $"{found} is far from {expected}");

    private sealed class World
    {
        private const double Gaps = 0.15;

        public World(int length)
            : this(Row(new Random(length), (int)(length / (1 - Gaps)), Gaps))
        {
        }

        public World(string root)
        {
            var random = new Random(root.Length + 1);
            Rows = [root];
            while (Rows.Count < 30)
            {
                Rows.Add(Mutate(random, Rows[random.Next(Rows.Count)], 0.05));
            }

            Index = Simulated.Index(Rows);
        }

        public List<string> Rows { get; }

        public ReferenceIndex Index { get; }

        public static List<RecordResult> Extract(ReferenceIndex index, string bases, ExtractOptions options, int ownBases)
        {
            var indexes = new Dictionary<string, ReferenceIndex> { [Attachment.Reference] = index };
            using var pipelines = new RunPipelines(new AlignOptions { Extract = options }, new Dictionary<string, string>(), indexes);
            var record = new SequenceRecord { Header = [(byte)'c'], Residues = Encoding.ASCII.GetBytes(bases) };
            var pieces = new PieceCutter(options.Circular, _ => "", ownBases).Cut([record]);
            return [.. pieces.Select(pipelines.CreateProcessor()).SelectMany(piece => piece.Genes!)];
        }

        public List<RecordResult> Extract(string bases, ExtractOptions? options = null, int ownBases = PieceCutter.OwnBases) =>
            Extract(Index, bases, options ?? new(), ownBases);

        public string Relative(Random random, double rate = 0.08) => Ungap(Mutate(random, Rows[random.Next(Rows.Count)], rate));
    }
}
