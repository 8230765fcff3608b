using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Analysis;

/// <summary>Runs the stages after alignment on one query at a time. One for each thread.</summary>
internal sealed class AnalysisWorker
{
    /// <summary>The most relatives that classification and the anomaly tests look at.</summary>
    private const int Relatives = 24;

    /// <summary>A smaller family, as NAST's single template, is filled up by a k-mer search.</summary>
    private const int LeastFamily = 8;

    private readonly Analyser shared;
    private readonly AnalysisOptions options;
    private readonly KmerSearch referenceKmers, searchedKmers;
    private readonly DifferenceMap referenceMap, searchedMap;
    private readonly NeighbourSearch? search;
    private readonly WeightedClassifier? classifier;
    private readonly PairScorer? pairs;
    private readonly ChimeraTest? chimeras;
    private byte[] placedMasks = [];

    public AnalysisWorker(Analyser shared, bool isExhaustive)
    {
        (this.shared, options) = (shared, shared.Options);
        var (reference, searched, run) = (shared.Reference, shared.Searched, shared.Description);
        referenceKmers = new KmerSearch(reference, isExhaustive);
        searchedKmers = run.SearchDatabase ? new KmerSearch(searched, isExhaustive) : referenceKmers;
        referenceMap = new DifferenceMap(reference, Relatives + LeastFamily + ChimeraTest.ExtraRows);
        searchedMap = run.SearchDatabase ? new DifferenceMap(searched, Relatives) : referenceMap;
        if (run.Search || run.LcaFields.Count > 0 || (run.Taxonomy && options.Classification.Method == Classifier.Lca))
        {
            var kmers = options.Search?.KmerLength is { } k ? new KmerSearch(searched.WithK(k), isExhaustive) : searchedKmers;
            search = new NeighbourSearch(searched, options.Search ?? new SearchOptions(), kmers);
        }

        if (shared is { Taxonomy: { } taxonomy, Spacing: { } spacing })
        {
            classifier = new WeightedClassifier(taxonomy, spacing, shared.SearchedVariability, options.Classification.MinConfidence);
        }

        pairs = run.PairScore ? new PairScorer(reference.Annotations.PairedColumn!) : null;
        chimeras = run.Chimeras ? new ChimeraTest(reference, shared.Variability, referenceKmers) : null;
    }

    /// <param name="placement">The query in the reference's columns.</param>
    /// <param name="masks">The whole query on the reference's strand, with the bases that the placement leaves out.</param>
    /// <param name="exclude">Reference rows that may not be used.</param>
    /// <param name="leftOutName">Rows of a search database with this name are not used.</param>
    /// <param name="foreignEnds">Ends to screen for vectors even where the placement has them aligned.</param>
    /// <param name="unshifted">Stands in for a placement with many shifted bases, wherever the query is compared with rows.</param>
    public Findings Analyse(
        Placement placement,
        ReadOnlySpan<byte> masks,
        RowExclusion? exclude = null,
        string? leftOutName = null,
        (int Head, int Tail) foreignEnds = default,
        Placement? unshifted = null)
    {
        var compared = unshifted ?? placement;
        var placed = new PlacedBases(compared.Residues, MasksOf(compared, masks), compared.Columns);
        var aligned = placed[compared.AlignedPart];
        var isSeparate = shared.Description.SearchDatabase;
        var excludeSearched = isSeparate ? RowsNamed(leftOutName) : exclude;
        if (options.Quality is not null || (classifier is not null && !isSeparate))
        {
            LoadRelatives(referenceMap, referenceKmers, aligned, placement.Family, exclude);
        }

        if (classifier is not null && isSeparate)
        {
            LoadRelatives(searchedMap, searchedKmers, aligned, [], excludeSearched);
        }

        var hits = search?.Find(placed, excludeSearched) ?? [];
        var taxonomy = classifier?.Classify(searchedMap) ?? (shared.Taxonomy is { } lineages ? Lca(hits, lineages) : null);
        var quality = options.Quality is { } gene ? Measure(placement, masks, aligned, gene, foreignEnds) : null;

        // This comes last, because it adds rows to the map.
        var chimera = chimeras?.Test(referenceMap, aligned, exclude);
        return new Findings
        {
            Hits = options.Search is null ? null : hits,
            Taxonomy = taxonomy,
            FieldLcas = shared.FieldTaxonomies.Length == 0 ? [] : Array.ConvertAll(shared.FieldTaxonomies, field => Lca(hits, field)),
            Quality = quality,
            Chimera = chimera is null ? null : InRow(chimera, compared, placement),
        };
    }

    /// <summary>Finds the breakpoint's base among those of the row, by way of its position in the query.</summary>
    private static Chimera InRow(Chimera chimera, Placement compared, Placement row)
    {
        var position = compared.Removed.Aggregate(
            compared.Columns.AsSpan().BinarySearch(chimera.BreakpointColumn),
            (at, run) => run.Position <= at ? at + run.Letters.Length : at);
        var residue = position - row.Removed.Sum(run => Math.Clamp(position + 1 - run.Position, 0, run.Letters.Length));
        return chimera with { Breakpoint = residue, BreakpointColumn = row.Columns[residue] };
    }

    private static void LoadRelatives(DifferenceMap map, KmerSearch kmers, PlacedBases query, Relative[] family, RowExclusion? exclude)
    {
        map.Load(query.Masks, query.Columns);
        foreach (var relative in family.AsSpan(0, Math.Min(family.Length, Relatives)))
        {
            map.Add(relative.Row);
        }

        if (family.Length < LeastFamily)
        {
            foreach (var hit in kmers.Promising(query.Masks, Relatives, exclude))
            {
                map.Add(hit.Row);
            }
        }
    }

    private ReadOnlySpan<byte> MasksOf(Placement placement, ReadOnlySpan<byte> whole)
    {
        if (placement.Residues.Length == whole.Length)
        {
            return whole;
        }

        Buffers.Reserve(ref placedMasks, placement.Residues.Length);
        Nucleotide.Encode(placement.Residues, placedMasks);
        return placedMasks.AsSpan(0, placement.Residues.Length);
    }

    private RowExclusion? RowsNamed(string? name) => name is null ? null : row => shared.Searched.Name(row) == name;

    private Classification Lca(SearchHit[] hits, RowTaxonomy taxonomy) =>
        QuorumLca.Of(Array.ConvertAll(hits, hit => taxonomy[hit.Row]), options.Classification.Quorum);

    private QualityMeasures Measure(
        Placement placement, ReadOnlySpan<byte> masks, PlacedBases aligned, QualityOptions gene, (int Head, int Tail) foreignEnds)
    {
        var composition = Composition.Of(masks[placement.Head..^placement.Tail]);
        var head = Math.Max(placement.Head, foreignEnds.Head);
        var tail = Math.Min(Math.Max(placement.Tail, foreignEnds.Tail), masks.Length - head);
        var vectorBases = shared.Vectors?.CountMatches(masks[..head]) + shared.Vectors?.CountMatches(masks[^tail..]);
        var columns = placement.Columns.AsSpan(placement.AlignedPart);
        return new QualityMeasures
        {
            GeneBases = (gene.GeneLastColumn is { } last ? SortedColumns.CountBefore(columns, last + 1) : columns.Length)
                - SortedColumns.CountBefore(columns, gene.GeneFirstColumn),
            AmbiguityPercent = (float)composition.AmbiguityPercent,
            HomopolymerPercent = (float)composition.HomopolymerPercent,
            HomopolymerEvents = composition.Homopolymers,
            VectorPercent = 100f * vectorBases / Math.Max(1, masks.Length - head - tail),
            SequenceQuality = (float)composition.SequenceQuality,
            PairScore = pairs?.Score(aligned.Masks, aligned.Columns),
            PintailQuality = shared.Pintail?.Score(referenceMap),
        };
    }
}
