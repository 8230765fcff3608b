using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Analysis;

/// <summary>
/// The aligned query that a thread's stages are working on. What several stages need of it, such as its relatives or its hits, is worked
/// out when the first one asks, and kept until the next query is loaded.
/// </summary>
internal sealed class PlacedQuery(StageInputs inputs, bool exhaustiveKmers)
{
    /// <summary>The most relatives that the anomaly tests look at.</summary>
    private const int MostRelatives = 24;

    /// <summary>A smaller family, as NAST's single template, is filled up by a k-mer search.</summary>
    private const int LeastFamily = 8;

    private Placement? placement, compared;
    private byte[] wholeMasks = [], comparedMasks = [];
    private int length;
    private string? leftOutName;
    private KmerSearch? referenceKmers, searchedKmers;
    private DifferenceMap? referenceMap;
    private NeighbourSearch? search;
    private bool hasReferenceMap;
    private SearchHit[]? hits;

    /// <summary>The row as it is written.</summary>
    public Placement Placement => placement ?? throw new InvalidOperationException("No query is loaded.");

    /// <summary>The row as it is compared with others: the same, unless many bases of that were shifted.</summary>
    public Placement Compared => compared ?? Placement;

    /// <summary>The whole query on the reference's strand, with the bases that the row lacks.</summary>
    public ReadOnlySpan<byte> WholeMasks => wholeMasks.AsSpan(0, length);

    /// <summary>The bases of <see cref="Compared"/>.</summary>
    public PlacedBases Placed => new(
        Compared.Residues,
        Compared.Residues.Length == length ? WholeMasks : comparedMasks.AsSpan(0, Compared.Residues.Length),
        Compared.Columns);

    /// <summary>Those of them that lie between the unaligned ends.</summary>
    public PlacedBases Aligned => Placed[Compared.AlignedPart];

    /// <summary>Ends to screen for vectors, even where the row has them aligned.</summary>
    public (int Head, int Tail) ForeignEnds { get; private set; }

    /// <summary>Reference rows that may not be used.</summary>
    public RowExclusion? Exclude { get; private set; }

    /// <summary>Null unless the run's table of counts has the query.</summary>
    public Abundance? Abundance { get; set; }

    public KmerSearch ReferenceKmers => referenceKmers ??= new KmerSearch(inputs.Reference, exhaustiveKmers);

    public KmerSearch SearchedKmers =>
        searchedKmers ??= inputs.HasSearchDatabase ? new KmerSearch(inputs.Searched, exhaustiveKmers) : ReferenceKmers;

    /// <summary>The searched rows that may not be used.</summary>
    public RowExclusion? ExcludeSearched
    {
        get
        {
            if (!inputs.HasSearchDatabase)
            {
                return Exclude;
            }

            return leftOutName is { } name ? row => inputs.Searched.Name(row) == name : null;
        }
    }

    /// <param name="placement">The query in the reference's columns.</param>
    /// <param name="masks">The whole query on the reference's strand, with the bases that the placement leaves out.</param>
    /// <param name="exclude">Reference rows that may not be used.</param>
    /// <param name="leftOutName">Rows of a search database with this name are not used.</param>
    /// <param name="foreignEnds">Ends to screen for vectors even where the placement has them aligned.</param>
    /// <param name="unshifted">Stands in for a placement with many shifted bases, wherever the query is compared with rows.</param>
    public void Load(
        Placement placement,
        ReadOnlySpan<byte> masks,
        RowExclusion? exclude,
        string? leftOutName,
        (int Head, int Tail) foreignEnds,
        Placement? unshifted)
    {
        (this.placement, compared, Exclude, this.leftOutName, ForeignEnds) = (placement, unshifted, exclude, leftOutName, foreignEnds);
        (hasReferenceMap, hits) = (false, null);
        length = masks.Length;
        Buffers.Reserve(ref wholeMasks, length);
        masks.CopyTo(wholeMasks);
        if (Compared.Residues.Length != length)
        {
            Buffers.Reserve(ref comparedMasks, Compared.Residues.Length);
            Nucleotide.Encode(Compared.Residues, comparedMasks);
        }
    }

    /// <summary>Where the query differs from its nearest reference rows. The chimera test adds further rows.</summary>
    public DifferenceMap RelativesInReference()
    {
        referenceMap ??= new DifferenceMap(inputs.Reference, MostRelatives + LeastFamily + ChimeraTest.ExtraRows);
        if (!hasReferenceMap)
        {
            LoadRelatives(referenceMap, ReferenceKmers, Placement.Family, Exclude);
            hasReferenceMap = true;
        }

        return referenceMap;
    }

    /// <summary>The most identical rows, best first, by the run's search options or else the default ones.</summary>
    public SearchHit[] Hits()
    {
        if (search is null)
        {
            var options = inputs.Options.Search ?? new SearchOptions { Pairwise = false };
            var kmers = options.KmerLength is { } k ? new KmerSearch(inputs.Searched.WithK(k), exhaustiveKmers) : SearchedKmers;
            search = new NeighbourSearch(inputs.Searched, options, kmers);
        }

        return hits ??= search.Find(Aligned, ExcludeSearched);
    }

    /// <summary>The hits, and after them any further rows that are worth realigning in pairs.</summary>
    public SearchHit[] HitsAndRunnersUp()
    {
        var found = Hits();
        return [.. found, .. search!.RunnersUp(found)];
    }

    private void LoadRelatives(DifferenceMap map, KmerSearch kmers, Relative[] family, RowExclusion? exclude)
    {
        var query = Aligned;
        map.Load(query.Masks, query.Columns);
        foreach (var relative in family.AsSpan(0, Math.Min(family.Length, MostRelatives)))
        {
            map.Add(relative.Row);
        }

        if (family.Length < LeastFamily)
        {
            foreach (var hit in kmers.Promising(query.Masks, MostRelatives, exclude))
            {
                map.Add(hit.Row);
            }
        }
    }
}
