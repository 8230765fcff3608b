using BenchmarkDotNet.Attributes;
using Ribomesh.Aligners.Locating;
using Ribomesh.Extraction;
using Ribomesh.Formats;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Stages;

/// <summary>The time for one base of random DNA in each step of `extract`'s scan, beside the aligner's plain way to spell k-mers.</summary>
public class ScanBenchmarks
{
    private const int Bases = PieceCutter.OwnBases;

    private readonly byte[] letters = new Random(1).GetItems("ACGT"u8, Bases);
    private readonly byte[] masks = new byte[Bases];
    private readonly int[] kmers = new int[Bases];
    private readonly BaseCodes codes = new();
    private readonly SeedWords words = new();
    private readonly SeedScanner scanner;
    private readonly GeneFinder finder;
    private readonly List<SeedMatch> matches = [];

    public ScanBenchmarks()
    {
        var model = Workload.Current.Pipeline.LocalModel;
        var table = new SeedTable(model);
        (scanner, finder) = (new SeedScanner(table), new GeneFinder(model, table, new ExtractOptions()));
        codes.Load(letters);
    }

    [Benchmark(OperationsPerInvoke = Bases, Baseline = true)]
    public int ScalarKmers() => Nucleotide.Encode(letters, masks) + Kmer.All(masks, ReferenceIndex.MaxK, kmers);

    [Benchmark(OperationsPerInvoke = Bases)]
    public void EncodeAndSpell()
    {
        codes.Load(letters);
        for (var first = 0; first < Bases; first += SeedWords.Block)
        {
            words.Spell(codes, first, Math.Min(SeedWords.Block, Bases - first));
        }
    }

    /// <summary>With the look-ups and the extensions.</summary>
    [Benchmark(OperationsPerInvoke = Bases)]
    public void Match()
    {
        codes.Load(letters);
        matches.Clear();
        scanner.Scan(codes, new Stretch(0, Bases), matches);
    }

    /// <summary>With the chains, and the locator's look at the false ones.</summary>
    [Benchmark(OperationsPerInvoke = Bases)]
    public int Find()
    {
        codes.Load(letters);
        return finder.Find(letters, codes, new Stretch(0, Bases)).Count;
    }
}
