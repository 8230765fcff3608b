using System.Text;
using Ribomesh.Aligners;
using Ribomesh.Aligners.Locating;
using Ribomesh.Aligners.Published;
using Ribomesh.Core.Tests.Aligners.Posterior;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Core.Tests.Pipeline;

public sealed class PipelinePropertyTests
{
    private static readonly List<string> Gene = Simulated.Family(new Random(7), 120, 1100, 0.05);

    [Fact]
    public void Any_query_against_any_reference_gives_a_refusal_or_a_valid_row_that_accounts_for_every_base()
    {
        var aligned = 0;
        for (var seed = 0; seed < 250; seed++)
        {
            var random = new Random(seed);
            var rows = Simulated.Awkward(random);
            using var index = Simulated.Index(rows);
            var options = new AlignOptions
            {
                Overhang = (Overhang)(seed % 5),
                Method = new() { Insertion = new[] { InsertionPolicy.Auto, InsertionPolicy.Shift, InsertionPolicy.Remove }[seed % 3] },
                Strand = StrandChoice.Forward,
                KeepConfidence = true,
            };
            var processor = Processor(index, options);
            for (var i = 0; i < 12; i++)
            {
                var query =
                    Damage(random, Simulated.Ungap(Simulated.Mutate(random, rows[random.Next(rows.Count)], 0.2 * random.NextDouble())));
                var placement = Place(processor, query);
                Assert.True(i < 11 || Describe(placement) == Describe(Place(Processor(index, options), query)),
                    $"seed {seed}: an earlier query had an effect");
                if (placement is not null)
                {
                    var letters = Encoding.ASCII.GetString(placement.Residues);
                    Assert.True(query == placement.Removed.Aggregate(letters, (text, run) => text.Insert(run.Position, run.Letters)),
                        $"seed {seed}");
                    Assert.True(placement.Columns.Prepend(-1).Zip(placement.Columns.Append(index.Width))
                        .All(pair => pair.First < pair.Second), $"seed {seed}");
                    Assert.True(placement.Confidence!.All(value => value is >= 0 and <= 1), $"seed {seed}");
                    aligned++;
                }
            }
        }

        Assert.InRange(aligned, 1000, 3000);
    }

    [Fact]
    public void Any_part_of_a_row_gets_the_columns_of_a_row_that_contains_it()
    {
        var random = new Random(1);
        using var index = Simulated.Index(Gene);
        var processor = Processor(index);
        for (var i = 0; i < 300; i++)
        {
            var from = random.Next(1000);
            var part = Simulated.Keep(Gene[random.Next(Gene.Count)], from, random.Next(from + 70, 1101));
            var placement = Place(processor, part)!;
            Assert.Equal(Simulated.Ungap(part), string.Concat(placement.Columns.Select(column => Gene[placement.NearestRow][column])));
            Assert.Equal(
                Simulated.Ungap(part), Simulated.Ungap(Gene[placement.NearestRow][placement.Columns[0]..(placement.Columns[^1] + 1)]));
        }
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(400, 0)]
    [InlineData(20_000, 0)]
    [InlineData(0, 150)]
    [InlineData(0, 30_000)]
    public void The_gene_keeps_its_columns_beside_an_intron_or_long_flanks(int intron, int flanks)
    {
        var random = new Random(2);
        using var index = Simulated.Index(Gene);
        var truth = Simulated.Mutate(random, Gene[9], 0.08);
        var gene = Simulated.Ungap(truth);
        var query = Simulated.Bases(random, flanks) + gene.Insert(300, Simulated.Bases(random, intron)) + Simulated.Bases(random, flanks);
        var placement = Place(Processor(index), query)!;

        var columns = placement.Columns.ToList();
        Array.ForEach(placement.Removed, run => columns.InsertRange(run.Position, Enumerable.Repeat(-1, run.Letters.Length)));
        var right = Simulated.Columns(truth).Where((column, j) => columns[flanks + j + (j < 300 ? 0 : intron)] == column).Count();
        Assert.InRange(right, 0.93 * gene.Length, gene.Length);
        Assert.InRange(placement.LongestInsertion, intron - 10, intron + 10);
    }

    [Theory]
    [InlineData("Poa")]
    [InlineData("Sina")]
    [InlineData("Nast")]
    public void Under_every_method_a_flank_does_not_displace_the_gene_and_quality_has_one_scale(string method)
    {
        var random = new Random(8);
        using var index = Simulated.Index(Gene);
        var processor = Processor(index, new AlignOptions { Method = new() { Kind = Enum.Parse<AlignmentMethod>(method) } });
        var gene = Simulated.Ungap(Simulated.Mutate(random, Gene[9], 0.05));

        var (plain, flanked) = (Place(processor, gene)!, Place(processor, gene + Simulated.Bases(random, 250))!);

        Assert.InRange(plain.Columns.Zip(flanked.Columns).Count(pair => pair.First != pair.Second), 0, 20);
        Assert.InRange(plain.Quality - Place(Processor(index), gene)!.Quality, -3, 3);
    }

    [Fact]
    public void The_family_covers_the_whole_query_when_all_the_nearest_rows_are_partial()
    {
        var random = new Random(3);
        var truth = Simulated.Mutate(random, Gene[0], 0.02);
        var partial = Enumerable.Range(0, 100).Select(_ => Simulated.Keep(Simulated.Mutate(random, truth, 0.005), 300, 1100));
        using var index = Simulated.Index([.. partial, .. Gene.Take(5).Select(row => Simulated.Mutate(random, row, 0.1))]);
        var placement = Place(Processor(index), truth)!;

        Assert.Contains(placement.Family, relative => relative.Row >= 100);
        Assert.InRange(placement.Columns.Zip(Simulated.Columns(truth)).Count(pair => pair.First != pair.Second), 0, 10);
    }

    [Fact]
    public void Random_and_repetitive_sequences_and_a_primer_on_foreign_DNA_are_refused_but_a_distant_relative_is_not()
    {
        var random = new Random(4);
        using var index = Simulated.Index(Gene);
        var processor = Processor(index);
        var primer = Simulated.Ungap(Gene[0])[200..225];
        string[] foreign =
        [
            .. Enumerable.Range(0, 150).Select(_ => Simulated.Bases(random, random.Next(20, 400))),
            .. Enumerable.Range(0, 20).Select(_ => primer + Simulated.Bases(random, 230)),
            Simulated.Bases(random, 90_000), new('A', 500), new('N', 500), string.Concat(Enumerable.Repeat("CA", 200)),
        ];

        Assert.All(
            foreign, query => Assert.Equal(RecordStatus.NotHomologous, processor.Process(SequenceRecord.FromText("q", query)).Status));
        Assert.All(Gene.Take(10), row => Assert.NotNull(Place(processor, Simulated.Mutate(random, row, 0.5))));
    }

    [Theory]
    [InlineData(60)]
    [InlineData(400)]
    public void A_gene_that_resembles_its_reverse_complement_is_put_on_the_strand_that_fits_best(int arm)
    {
        var random = new Random(6);
        var stem = Simulated.Bases(random, arm);
        var ancestor = stem + Simulated.Bases(random, 12) + Simulated.Ungap(Simulated.Mutate(random, Reverse(stem), 0.1));
        using var index = Simulated.Index(Enumerable.Range(0, 30).Select(_ => Simulated.Mutate(random, ancestor, 0.03)));
        var processor = Processor(index);
        for (var i = 0; i < 20; i++)
        {
            var query = Simulated.Ungap(Simulated.Mutate(random, ancestor, 0.05));
            Assert.Equal((Strand.Forward, Strand.Reverse), (Place(processor, query)!.Strand, Place(processor, Reverse(query))!.Strand));
        }

        static string Reverse(string bases) => string.Concat(bases.Reverse().Select(letter => "TGCA"["ACGT".IndexOf(letter)]));
    }

    [Fact]
    public void A_distant_relative_is_aligned_to_its_ends()
    {
        var random = new Random(5);
        using var index = Simulated.Index(Gene);
        var processor = Processor(index);
        var ends = Gene.Take(10)
            .Select(row => Simulated.Mutate(random, row[..500], 0.55) + row[500..580] + Simulated.Mutate(random, row[580..], 0.55))
            .Select(row => Place(processor, row)!).Select(placement => placement.Head + placement.Tail);
        Assert.InRange(ends.Average(), 0, 40);
    }

    [Theory]
    [InlineData("", RecordStatus.Empty, "no bases")]
    [InlineData("ACGTACGT", RecordStatus.TooShort, "8 bases")]
    [InlineData("ACGTACGTAC?TACGTACGTACGT", RecordStatus.IllegalCharacter, "'?' at position 11")]
    [InlineData("MKVLAAGIVELPQEFLRSTWYHH", RecordStatus.IllegalCharacter, "protein")]
    public void A_record_that_cannot_be_aligned_says_why(string query, string status, string detail)
    {
        using var index = Simulated.Index(Gene[0]);
        var result = Processor(index).Process(SequenceRecord.FromText("q", query));
        Assert.Equal(status, result.Status);
        Assert.Contains(detail, result.Detail);
    }

    [Fact]
    public void Rows_can_be_left_out_by_name_and_by_identity_whether_the_query_is_aligned_or_not()
    {
        using var index = Simulated.Index(Gene);
        foreach (var query in new[] { Gene[40], Simulated.Ungap(Gene[40]) }.Select(text => SequenceRecord.FromText("r40", text)))
        {
            Assert.Equal("r40", Processor(index).Process(query).Placement!.NearestName);
            Assert.NotEqual("r40", Processor(index, new AlignOptions { LeaveQueryOut = true }).Process(query).Placement!.NearestName);
            Assert.InRange(Processor(index, new AlignOptions { MaxIdentity = 0.9 }).Process(query).Placement!.Identity, 0.8, 0.91);
            Assert.Equal(RecordStatus.NoRelatives, Processor(index, new AlignOptions { MaxIdentity = 0.1 }).Process(query).Status);
        }
    }

    [Theory]
    [InlineData(0, 39)]
    [InlineData(20, 28)]
    [InlineData(33, 33)]
    [InlineData(60, 33)]
    public void Foreign_ends_inside_the_gene_count_as_unaligned_and_real_ones_do_not(int flank, int leastOf40)
    {
        using var index = Simulated.Index(Gene[20..]);
        var (random, processor) = (new Random(flank), Processor(index));
        var ends = Gene.Take(20)
            .Select(row => Simulated.Bases(random, flank) + Simulated.Ungap(row)[80..^80] + Simulated.Bases(random, flank))
            .Select(bases => processor.Process(SequenceRecord.FromText("q", bases)).Placement!)
            .SelectMany(placement => new[] { placement.Head, placement.Tail });
        Assert.InRange(ends.Count(end => end >= flank / 2 && end <= flank + 15), leastOf40, 40);
    }

    [Theory]
    [InlineData(0.85)]
    [InlineData(0.9)]
    [InlineData(0.97)]
    public void No_row_above_the_identity_limit_is_nearest_whatever_flanks_the_query_has(double limit)
    {
        using var index = Simulated.Index(Gene);
        var (random, processor) = (new Random(5), Processor(index, new AlignOptions { MaxIdentity = limit }));
        var placements = Gene.Take(40)
            .Select(row => Simulated.Bases(random, random.Next(60)) + Simulated.Ungap(row)[40..^40] + Simulated.Bases(random, 30))
            .Select(bases => processor.Process(SequenceRecord.FromText("q", bases)).Placement)
            .OfType<Placement>()
            .ToList();
        Assert.InRange(placements.Count, 30, 40);
        Assert.All(placements, placement => Assert.InRange(placement.Identity, 0.5f, (float)limit));
    }

    [Fact]
    public void A_repeated_query_shares_the_first_result_under_its_own_name()
    {
        using var index = Simulated.Index(Gene);
        var results = Processor(index).Process([.. Simulated.Records([Gene[1], Gene[2], Gene[1]])]);
        Assert.Same(results[0].Placement, results[2].Placement);
        Assert.Equal(["r0", "r1", "r2"], results.Select(result => result.Query.Name));
    }

    /// <summary>Adds foreign bases at the ends or inside, cuts a piece out, or repeats one.</summary>
    private static string Damage(Random random, string bases)
    {
        var (at, junk) = (random.Next(bases.Length + 1), Simulated.Bases(random, random.Next(random.Next(2) == 0 ? 20 : 500)));
        return random.Next(6) switch
        {
            0 => junk + bases,
            1 => bases + junk,
            2 => bases.Insert(at, junk),
            3 => bases.Remove(at, random.Next(bases.Length - at + 1)),
            4 => bases.Insert(at, bases[..at]),
            _ => bases,
        };
    }

    private static RecordProcessor Processor(ReferenceIndex index, AlignOptions? options = null) =>
        new AlignPipeline(index, options ?? new AlignOptions()).CreateProcessor();

    private static Placement? Place(RecordProcessor processor, string row) =>
        processor.Process(SequenceRecord.FromText("q", Simulated.Ungap(row))).Placement;

    private static string Describe(Placement? placement) => placement is null
        ? ""
        : $"{string.Join(' ', placement.Columns)} {placement.ExpectedAccuracy} {placement.Quality} {placement.Identity}";
}
