using BenchmarkDotNet.Attributes;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Formats;
using Ribomesh.Numerics;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Stages;

/// <summary>The time for one query in each stage, and beside them the two limits of the machine that they are compared with.</summary>
[MemoryDiagnoser(displayGenColumns: false)]
public class StageBenchmarks
{
    private const int Queries = Workload.Queries;

    private static readonly Workload Work = Workload.Current;
    private readonly byte[] fasta = Work.Fasta;
    private readonly RowStyle style = new();
    private readonly KmerSearch search = new(Work.Index);
    private readonly FamilyProfile profile = new(Work.Index);
    private readonly Backbone backbone = new(Work.Index.Columns);
    private readonly AnchorChain chain = new(Work.Pipeline.Options.Scoring.AnchorMargin);
    private readonly WindowGraphBuilder builder = new(Work.Index.Columns);
    private readonly WindowGraph window = new();
    private readonly ForwardBackward matrix = ForwardBackward.Create(Lanes.VectorBits);
    private readonly Posteriors posteriors = new();
    private readonly ColumnDecoder decoder = new(Work.Index.Columns, Work.Index.Width);
    private readonly RecordProcessor processor = Work.Pipeline.CreateProcessor();
    private readonly int[] columns = new int[RecordStatus.LengthLimit];
    private readonly float[] confidence = new float[RecordStatus.LengthLimit];
    private readonly byte[] memory = Enumerable.Repeat((byte)1, 256 << 20).ToArray();

    [Benchmark(OperationsPerInvoke = Queries)]
    public int Parse()
    {
        using var reader = SequenceReader.Open(new MemoryStream(fasta), "queries");
        return reader.Records().Count();
    }

    [Benchmark(OperationsPerInvoke = Queries)]
    public void Search() => Each(one => search.Promising(one.Masks, Work.Pipeline.Options.Scoring.FamilySize));

    [Benchmark(OperationsPerInvoke = Queries)]
    public void Graph() => Each(one =>
    {
        profile.Build(one.Members, one.FromCore, one.ToCore);
        backbone.Build(profile);
    });

    [Benchmark(OperationsPerInvoke = Queries)]
    public void Anchors() => Each(one => chain.Find(one.Masks, one.Backbone));

    [Benchmark(OperationsPerInvoke = Queries)]
    public void Windows() => Each(one =>
    {
        foreach (var (place, _, _) in one.Windows)
        {
            builder.Build(window, Work.Pipeline.Model, one.Profile, one.Backbone, place);
        }
    });

    [Benchmark(OperationsPerInvoke = Queries)]
    public void Matrix() => Each(one =>
    {
        posteriors.Reset(one.Masks.Length);
        foreach (var (place, graph, _) in one.Windows)
        {
            if (matrix.Forward(graph, one.Masks.AsSpan(place.FirstBase, place.Bases)))
            {
                matrix.Backward(graph, posteriors, place.FirstBase, place.Bases);
            }
        }
    });

    [Benchmark(OperationsPerInvoke = Queries)]
    public void Decode() => Each(one =>
    {
        var length = one.Masks.Length;
        decoder.Decode(one.Posteriors, 0..length, 0..Work.Index.Width, keepAll: false, columns.AsSpan(0, length), confidence);
    });

    [Benchmark(OperationsPerInvoke = Queries)]
    public void Write()
    {
        using var writer = AlignmentWriter.Create(Stream.Null, AlignmentFormat.Fasta, Work.Index.Width, style, AlignmentAnnotations.None);
        Each(one => writer.Write(one.Row));
        writer.Complete();
    }

    /// <summary>
    /// Everything between parsing and writing. An exclusion that excludes nothing keeps repeated queries from being remembered.
    /// </summary>
    [Benchmark(OperationsPerInvoke = Queries, Baseline = true)]
    public void Pipeline() => Each(one => processor.Process(one.Query, static _ => false));

    /// <summary>The limit of search, graph and writing: reading 100 KB from main memory.</summary>
    [Benchmark(OperationsPerInvoke = (256 << 10) / 100)]
    public int Read100Kilobytes() => memory.AsSpan().IndexOf((byte)0);

    private static void Each(Action<Workload.Case> stage) => Array.ForEach(Work.Cases, stage);
}
