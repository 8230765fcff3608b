using System.IO.Compression;
using Ribomesh.Aligners;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Aligners.Posterior.Learning;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;
using Ribomesh.Testing;
using Ribomesh.Tools.Evaluation;

namespace Ribomesh.Core.Tests.Aligners.Posterior;

public sealed class EffortTests
{
    private const string Structure = "....<<<<<<<...<<<<<<<.....>>>>>>>......<<<<<<<<....>>>>>>>>....<<<<<<.......>>>>>>..>>>>>>>......";

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Summing_both_sides_of_a_helix_misplaces_fewer_bases_whether_the_pairs_are_given_or_found(bool isAnnotated)
    {
        var rows = Folded.Family(new Random(1), Structure, 300, changes: 0.4, losses: 0.02);
        using var trusted = isAnnotated ? Folded.Index(rows, Structure) : Simulated.Index(rows);
        using var trial = Trial.HeldOut(trusted, Enumerable.Range(0, 200), Enumerable.Range(200, 100));
        var evaluator = new Evaluator(trusted, new QueryConditions(), threads: 1);
        int Misplaced(Effort effort) => evaluator.Run(trial, new AlignOptions { Effort = effort })
            .Where(row => row.Status == RecordStatus.Aligned).Sum(row => row.Bases - row.Right);

        var bound = 0.85 * Misplaced(Effort.Fast);

        Assert.InRange(Misplaced(Effort.Normal), 1, bound);
        Assert.InRange(Misplaced(Effort.Thorough), 1, bound);
    }

    [Fact]
    public void Helices_are_found_in_forty_rows_and_a_gene_that_does_not_fold_has_none()
    {
        var partners = Ribomesh.Formats.SecondaryStructure.FromWuss(Structure)!;
        using var folded = Simulated.Index(Folded.Family(new Random(2), Structure, 40, changes: 0.25, losses: 0.02));
        using var plain = Simulated.Index(Folded.Family(new Random(2), new string('.', 300), 40, changes: 0.5, losses: 0.02));

        var found = folded.Pairs.ToArray().Count(pair => partners[pair.Left] == pair.Right);

        Assert.InRange(found, 0.85 * Structure.Count('<'), Structure.Count('<'));
        Assert.InRange(folded.Pairs.Length - found, 0, 3);
        Assert.Equal(0, plain.Pairs.Length);
    }

    [Theory]
    [InlineData("Normal")]
    [InlineData("Thorough")]
    public void Lessons_depend_on_the_reference_alone_and_survive_being_stored(string effortName)
    {
        var effort = Enum.Parse<Effort>(effortName);
        var rows = WithSpareColumns(Folded.Family(new Random(3), Structure, 60, changes: 0.4, losses: 0.04));
        using var bytes = new MemoryStream();
        IndexBuilder.BuildWith(LearntExtras.For(effort), Simulated.Records(rows), () => AlignmentAnnotations.None, bytes, threads: 2);
        using var stored = ReferenceIndex.FromBytes(bytes.ToArray(), "stored");
        using var bare = Simulated.Index(rows);

        var lessons = Lessons.Of(bare, effort);

        Assert.Equal(stored.StoredExtra(Lessons.ExtraFor(effort).Name), lessons.ToBytes());
        Assert.Contains(lessons.Opinions[0].Costs!.Weights, weight => weight != 0);
        Assert.Equal(lessons.Confidence.Values.ToArray().Order(), lessons.Confidence.Values.ToArray());
    }

    [Fact]
    public void The_model_that_is_right_gets_all_the_weight_and_two_that_err_on_different_bases_share_it()
    {
        int[] truth = [0, 1];
        Assert.Equal([0, 1, 0], Shares([5, 6], [0, 1], [7, 8]));
        Assert.Equal([0.5f, 0, 0.5f], Shares([0, 6], [5, 6], [5, 1]));

        float[] Shares(params int[][] rows)
        {
            var fitter = new ShareFitter(priceOfModel: 0);
            var models = Array.ConvertAll(rows, _ => new Posteriors());
            foreach (var (model, row) in models.Zip(rows))
            {
                model.Reset(row.Length);
                model.Add(0, row[0], 1);
                model.Add(1, row[1], 1);
            }

            fitter.Observe(models, truth);
            return fitter.Fit();
        }
    }

    /// <summary>The fixture must never be regenerated: users have such files.</summary>
    [Fact]
    public void Stored_lessons_are_read_whole_and_those_of_an_earlier_method_are_learnt_again()
    {
        using var bytes = new MemoryStream();
        using (var file = File.OpenRead(Checkout.PathOf("tests/Core.Tests/Aligners/Posterior/lessons-2.index.gz")))
        {
            new GZipStream(file, CompressionMode.Decompress).CopyTo(bytes);
        }

        using var index = ReferenceIndex.FromBytes(bytes.ToArray(), "fixture");

        var (normal, thorough) = (Lessons.Of(index, Effort.Normal), Lessons.Of(index, Effort.Thorough));

        Assert.Equal(index.StoredExtra(Lessons.ExtraFor(Effort.Normal).Name), normal.ToBytes());
        Assert.Equal(new Rehearsal(index, Effort.Thorough).Learn().ToBytes(), thorough.ToBytes());
    }

    [Fact]
    public void The_thorough_effort_finds_and_refuses_the_same_genes_as_the_normal_one()
    {
        var random = new Random(7);
        var rows = WithSpareColumns(Folded.Family(random, Structure, 60, changes: 0.4, losses: 0.04));
        using var index = Simulated.Index(rows);
        var queries = rows.Select((row, i) => SequenceRecord.FromText(
            "q", Simulated.Bases(random, i % 3 * 20) + Simulated.Ungap(Simulated.Mutate(random, row, 0.2 + 0.006 * i)))).ToList();

        var genes = GenesFound(Effort.Normal);

        Assert.Equal(genes, GenesFound(Effort.Thorough));
        Assert.InRange(genes.Count(gene => gene is null), 1, queries.Count - 10);

        List<GeneLocation?> GenesFound(Effort effort)
        {
            using var pipeline = new AlignPipeline(index, new AlignOptions { Effort = effort });
            return [.. pipeline.CreateProcessor().Process(queries).Select(result => result.Placement?.Gene)];
        }
    }

    [Fact]
    public void A_small_reference_teaches_nothing()
    {
        using var index = Simulated.Index(WithSpareColumns(Folded.Family(new Random(4), Structure, 19, changes: 0.4, losses: 0.04)));
        Assert.Equal(Lessons.None.ToBytes(), Lessons.Of(index, Effort.Normal).ToBytes());
    }

    [Fact]
    public void A_masked_reference_teaches_nothing_and_allows_no_shortcuts()
    {
        var rows = Folded.Family(new Random(6), Structure + Structure + Structure, 200, changes: 0.2, losses: 0.02);
        using var masked = Simulated.Index(rows);
        using var roomy = Simulated.Index(WithSpareColumns(rows));

        Assert.Equal(Lessons.None.ToBytes(), Lessons.Of(masked, Effort.Normal).ToBytes());
        Assert.Equal(Shortcuts.None, EffortPlan.Of(Effort.Normal, masked).Shortcuts);
        Assert.Equal(Shortcuts.Safe, EffortPlan.Of(Effort.Normal, roomy).Shortcuts);
    }

    [Fact]
    public void A_confidence_that_is_too_high_is_brought_down_to_how_often_it_was_right()
    {
        var (fitter, random) = (new ConfidenceCurve.Fitter(), new Random(5));
        for (var i = 0; i < 50_000; i++)
        {
            var estimate = random.NextSingle();
            fitter.Add(estimate, random.NextDouble() < 0.7 * estimate);
        }

        var curve = fitter.Fit();

        Assert.All([0.2f, 0.5f, 0.85f], estimate => Assert.Equal(0.7 * estimate, curve.Apply(estimate), tolerance: 0.03));
        Assert.Equal(0.999f, curve.Apply(0.999f));
    }

    [Theory]
    [InlineData("Fast")]
    [InlineData("Thorough")]
    public void Awkward_references_and_queries_give_a_valid_row_that_does_not_depend_on_earlier_ones(string effort)
    {
        var placed = 0;
        for (var seed = 0; seed < 60; seed++)
        {
            var random = new Random(seed);
            var rows = Simulated.Awkward(random);
            using var index = Simulated.Index(rows);
            using var pipeline = new AlignPipeline(index, new AlignOptions { Effort = Enum.Parse<Effort>(effort), KeepConfidence = true });
            var used = pipeline.CreateProcessor();
            foreach (var row in rows.Take(6))
            {
                var bases = Simulated.Ungap(Simulated.Mutate(random, row, 0.15));
                var record = SequenceRecord.FromText("q", bases.Insert(bases.Length / 2, Simulated.Bases(random, random.Next(2) * 12)));
                var (result, afresh) = (used.Process(record, _ => false), pipeline.CreateProcessor().Process(record, _ => false));
                if (result.Placement is { } placement)
                {
                    placed++;
                    Assert.True(placement.Columns.Zip(placement.Columns[1..]).All(pair => pair.First < pair.Second), $"seed {seed}");
                    Assert.True(placement.Confidence!.All(value => value is >= 0 and <= 1), $"seed {seed}");
                    Assert.Equal(afresh.Placement!.Columns, placement.Columns);
                    Assert.Equal(afresh.Placement.Confidence, placement.Confidence);
                }
            }
        }

        Assert.InRange(placed, 150, 360);
    }

    /// <summary>Without columns for insertions, a reference counts as masked.</summary>
    private static List<string> WithSpareColumns(List<string> rows) =>
        rows.ConvertAll(row => row.Insert(row.Length / 2, new string('-', 30)));
}
