using Ribomesh.Aligners;
using Ribomesh.Aligners.Locating;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Analysis;
using Ribomesh.Core.Tests.Aligners.Posterior;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Core.Tests.Pipeline;

/// <summary>What must not change a result, for short and long genes, and for sparse, dense and masked references.</summary>
public sealed class GeneAloneTests
{
    /// <summary>A gene's outermost bases cannot be told from a flank that resembles them.</summary>
    private const int Blur = 12;

    private static readonly (int Length, string Shape)[] AllCases =
        [.. from length in new[] { 130, 450, 1400 } from shape in new[] { "sparse", "dense", "masked" } select (length, shape)];

    private static readonly Dictionary<(int, string), Lazy<World>> Worlds =
        AllCases.ToDictionary(one => one, one => new Lazy<World>(() => new World(one.Length, one.Shape)));

    public static TheoryData<int, string> Cases => [.. AllCases];

    [Theory]
    [MemberData(nameof(Cases))]
    public void Flanks_and_strand_change_neither_columns_nor_findings(int length, string shape)
    {
        var (world, random) = (Worlds[(length, shape)].Value, new Random(1));
        var processor = world.Processor();
        var changed = 0;
        for (var i = 0; i < 20; i++)
        {
            var gene = Simulated.Ungap(world.Relative(random));
            var (head, tail) = (Noise(random, i % 3 * 150), Noise(random, random.Next(30, 900)));
            var isReverse = i % 2 == 1;
            var record = isReverse ? Simulated.ReverseComplement(head + gene + tail) : head + gene + tail;

            var (bare, flanked) = (Process(processor, gene), Process(processor, record));

            var (one, other) = (bare.Placement!, flanked.Placement!);
            var start = isReverse ? tail.Length : head.Length;
            Assert.Equal((isReverse ? Strand.Reverse : Strand.Forward, 0), (other.Strand, other.Gene!.FurtherCopies));
            Assert.InRange(other.Gene.Start - start, -2 * Blur, 2 * Blur);
            Assert.InRange(other.Gene.End - start - gene.Length, -2 * Blur, 2 * Blur);
            Assert.Equal(bare.Findings!.Chimera is null, flanked.Findings!.Chimera is null);
            Assert.InRange(flanked.Findings.Hits![0].Identity - bare.Findings.Hits![0].Identity, -8f / length, 8f / length);
            Assert.InRange(other.Identity - one.Identity, -8f / length, 8f / length);

            var columns = ColumnOfEachBase(other);
            Assert.DoesNotContain(columns[..Math.Max(0, head.Length - 2 * Blur)], world.IsInGene);
            Assert.DoesNotContain(columns[(head.Length + gene.Length + 2 * Blur)..], world.IsInGene);
            var inside = columns[(head.Length + Blur)..(head.Length + gene.Length - Blur)];
            changed += ColumnOfEachBase(one).AsSpan(Blur..^Blur).SequenceEqual(inside) ? 0 : 1;
        }

        // A base more or less at an end moves the family's weights a little, and that can tip a tie.
        Assert.InRange(changed, 0, 3);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void An_insertion_moves_only_its_near_neighbours(int length, string shape)
    {
        var (world, random) = (Worlds[(length, shape)].Value, new Random(2));
        var processor = world.Processor();
        foreach (var inserted in new[] { 1, 2, 7, 30, Math.Min(length / 2, 400) })
        {
            var gene = Simulated.Ungap(world.Rows[random.Next(world.Rows.Count)]);
            var at = random.Next(45, gene.Length - 45);

            var plain = ColumnOfEachBase(Process(processor, gene).Placement!);
            var placement = Process(processor, gene.Insert(at, Simulated.Bases(random, inserted))).Placement!;

            var columns = ColumnOfEachBase(placement).ToList();
            columns.RemoveRange(at, inserted);
            var moved = Enumerable.Range(0, gene.Length).Where(j => columns[j] != plain[j]).ToList();
            var far = moved.FindAll(j => Math.Abs(j - at) > InsertionBudget.Reach + Blur);
            Assert.True(
                far.Count <= length / 200 + 3, $"{inserted} bases at {at} moved {string.Join(' ', far)}; the gene is {placement.Gene}");
            Assert.InRange(placement.Shifted, 0, shape == "masked" ? 0 : 20);
            Assert.Equal(0, placement.Gene!.FurtherCopies);
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void Random_DNA_of_any_composition_is_refused_but_not_a_read_over_the_end_of_the_gene(int length, string shape)
    {
        var (world, random) = (Worlds[(length, shape)].Value, new Random(3));
        var processor = world.Processor();
        for (var i = 0; i < 12; i++)
        {
            var end = Simulated.Ungap(world.Rows[i])[^60..];

            Assert.Equal(RecordStatus.NotHomologous, Process(processor, Noise(random, random.Next(50, 700))).Status);
            var gene = Process(processor, end + Noise(random, 240)).Placement!.Gene!;
            Assert.Equal(0, gene.Start);
            Assert.InRange(gene.End, 60 - Blur, 60 + Blur);
            Assert.InRange(gene.LogEValue, float.MinValue, Math.Log(1e-8));
        }
    }

    [Theory]
    [InlineData(130, 4_000)]
    [InlineData(450, 60)]
    [InlineData(1400, 300)]
    [InlineData(1400, 40_000)]
    public void Every_copy_is_located_on_its_own_strand_in_a_record_of_any_length(int length, int spacer)
    {
        var (world, random) = (Worlds[(length, "dense")].Value, new Random(4));
        var (record, planted) = ("", new List<(int Start, int End, Strand Strand)>());
        foreach (var strand in new[] { Strand.Forward, Strand.Forward, Strand.Reverse, Strand.Reverse, Strand.Forward })
        {
            var gene = Simulated.Ungap(world.Relative(random));
            record += Noise(random, spacer);
            planted.Add((record.Length, record.Length + gene.Length, strand));
            record += strand == Strand.Reverse ? Simulated.ReverseComplement(gene) : gene;
        }

        var family = new FamilyGraph(world.Index, new ScoringSettings(), new NearestRelatives(world.Index, exhaustive: false));
        var loci = new GeneLocator(new LocalModel(world.Index), family, StrandChoice.Both).Locate(Simulated.Masks(record), null).ToArray();

        Assert.Equal(loci.Select(locus => locus.LogEValue).Order(), loci.Select(locus => locus.LogEValue));
        Assert.Equal(planted.Count, loci.Length);
        foreach (var (locus, copy) in loci.OrderBy(locus => locus.Bases.Start).Zip(planted))
        {
            Assert.Equal(copy.Strand, locus.Strand);
            Assert.InRange(Math.Max(Math.Abs(locus.Bases.Start - copy.Start), Math.Abs(locus.Bases.End - copy.End)), 0, 2 * Blur);
        }
    }

    [Fact]
    public void Two_reads_joined_by_Ns_are_compared_where_they_have_bases()
    {
        var world = Worlds[(1400, "dense")].Value;
        var gene = Simulated.Ungap(world.Rows[3]);

        var hit = Process(world.Processor(), gene[100..350] + new string('N', 10) + gene[800..1050]).Findings!.PairwiseHit!;

        Assert.Equal((1f, 1f), (hit.PairwiseIdentity, hit.PairwiseCoverage));
    }

    [Fact]
    public void Pairwise_identity_counts_an_insertion_that_the_row_lacks()
    {
        var world = Worlds[(450, "masked")].Value;
        var gene = Simulated.Ungap(world.Rows[5]);

        var result = Process(world.Processor(), gene.Insert(200, "GATTACAGAT"));

        Assert.Equal(10, Assert.Single(result.Placement!.Removed).Letters.Length);
        Assert.Equal((float)gene.Length / (gene.Length + 10), result.Findings!.PairwiseHit!.PairwiseIdentity);
    }

    [Fact]
    public void The_sample_of_k_mers_hardly_ever_moves_when_bases_are_added_at_the_ends()
    {
        var (random, kmers, kept) = (new Random(5), new int[1000], 0);
        for (var i = 0; i < 100; i++)
        {
            Kmer.All(Simulated.Masks(Simulated.Bases(random, 1009)), 10, kmers);
            kept += Kmer.Landmark(kmers) == Kmer.Landmark(kmers.AsSpan(3..^4)) + 3 ? 1 : 0;
        }

        Assert.InRange(kept, 96, 100);
    }

    private static RecordResult Process(RecordProcessor processor, string bases) => processor.Process(SequenceRecord.FromText("q", bases));

    private static string Noise(Random random, int length) =>
        new(random.GetItems<char>(random.GetItems(["AAACGTTT", "ACGT", "ACCCGGGT"], 1)[0], length));

    private static int[] ColumnOfEachBase(Placement placement)
    {
        var columns = placement.Columns.ToList();
        Array.ForEach(placement.Removed, run => columns.InsertRange(run.Position, Enumerable.Repeat(-1, run.Letters.Length)));
        return [.. columns];
    }

    /// <summary>A gene's reference, with 20 empty columns on each side.</summary>
    private sealed class World : IDisposable
    {
        private const int Margin = 20;

        private readonly AlignPipeline pipeline;

        public World(int length, string shape)
        {
            var random = new Random(length);
            var gaps = shape switch { "sparse" => 0.8, "dense" => 0.15, _ => 0 };
            List<string> rows = [Simulated.Row(random, (int)(length / (1 - gaps)), gaps)];
            while (rows.Count < 40)
            {
                rows.Add(Simulated.Mutate(random, rows[random.Next(rows.Count)], 0.05));
            }

            Rows = rows.ConvertAll(row => $"{new string('-', Margin)}{row}{new string('-', Margin)}");
            Index = Simulated.Index(Rows);
            pipeline = new AlignPipeline(Index, new AlignOptions { Analysis = new() { Search = new(), Quality = new QualityOptions() } });
        }

        public List<string> Rows { get; }

        public ReferenceIndex Index { get; }

        public RecordProcessor Processor() => pipeline.CreateProcessor();

        public string Relative(Random random) => Simulated.Mutate(random, Rows[random.Next(Rows.Count)][Margin..^Margin], 0.05);

        public bool IsInGene(int column) => column >= Index.Columns.CoreColumns[0] && column <= Index.Columns.CoreColumns[^1];

        public void Dispose() => pipeline.Dispose();
    }
}
