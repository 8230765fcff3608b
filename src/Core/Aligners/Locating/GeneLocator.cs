using System.Runtime.InteropServices;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Locating;

/// <summary>
/// Finds every copy of a reference's gene in a record of any length. It takes the best copy, and then searches what is left on each side.
/// docs/algorithm.md gives the reasons. One for each thread and reference.
/// </summary>
internal sealed class GeneLocator
{
    /// <summary>A longer stretch is searched only tile by tile, since its chance k-mers would drown those of the gene.</summary>
    private const int LongestAtOnce = RecordStatus.LengthLimit;

    /// <summary>
    /// A tile is this many times the gene's length, unless its matrix would have more cells, or it would be shorter than this.
    /// </summary>
    private const int GenesPerTile = 4, CellsPerTile = 1_500_000, ShortestTile = 200;

    /// <summary>Tiles overlap by one part in this many.</summary>
    private const int OverlapShare = 3;

    /// <summary>A record of up to this many tiles gets the matrix even where no chain points to the gene.</summary>
    private const int TilesAlwaysSummed = 4;

    /// <summary>So does every tile for a gene of up to this length, whose matrix is cheap and whose chains are often weak.</summary>
    private const int ShortGene = 200;

    private readonly ReferenceIndex index;
    private readonly FamilyGraph family;
    private readonly TurnedRecord record = new();
    private readonly LocalScorer scorer;
    private readonly GeneEnds ends;
    private readonly GeneDetector detector;
    private readonly ExonJoiner joiner;
    private readonly int tileLength;
    private readonly List<Locus> loci = [];
    private readonly Stack<Stretch> unsearched = new();
    private Stretch wholeSearch;

    /// <param name="model">Names the reference.</param>
    /// <param name="family">Scratch memory that an aligner can share: see <see cref="Locate"/>.</param>
    /// <param name="strands">The orientations to try.</param>
    public GeneLocator(LocalModel model, FamilyGraph family, StrandChoice strands)
    {
        (index, this.family) = (model.Index, family);
        scorer = new LocalScorer(model, family);
        ends = new GeneEnds(index.Columns, family, scorer);
        detector = new GeneDetector(index, record, family, scorer, ends, strands);
        joiner = new ExonJoiner(index, record, family, scorer, ends, detector);
        tileLength = Math.Max(ShortestTile, Math.Min(GenesPerTile * index.FullLength, CellsPerTile / Math.Max(1, index.Columns.CoreCount)));
    }

    /// <summary>Whether the last record shared a k-mer with any row that it could use.</summary>
    public bool HasRelatives => detector.HasRelatives;

    /// <summary>
    /// The copies, which do not overlap, best first; valid until the next call. The family is left prepared for the first of them alone,
    /// on its strand. For a record that is all gene, that preparation is the whole cost.
    /// </summary>
    /// <param name="masks">The record as it came.</param>
    /// <param name="exclude">Rows that must not be used.</param>
    /// <param name="foreign">Genes of other references. What is found in their place is no copy.</param>
    public ReadOnlySpan<Locus> Locate(ReadOnlySpan<byte> masks, RowExclusion? exclude, Stretch[]? foreign = null)
    {
        detector.Begin(exclude, masks.Length);
        Search(masks, new Stretch(0, masks.Length), foreign, isScan: false);
        return loci.Count > 0 && detector.Prepare(loci[0].Bases, loci[0].Strand) ? CollectionsMarshal.AsSpan(loci) : [];
    }

    /// <summary>The copies in a stretch that a scan has picked, with all their introns. They are valid until the next call.</summary>
    /// <param name="masks">The stretch and its surroundings, in which further exons may lie.</param>
    /// <param name="picked">The stretch.</param>
    /// <param name="scanned">The length of the random DNA that E-values refer to.</param>
    public ReadOnlySpan<Locus> LocateWithin(ReadOnlySpan<byte> masks, Stretch picked, long scanned)
    {
        detector.Begin(excluded: null, scanned);
        Search(masks, picked, foreign: null, isScan: true);
        return CollectionsMarshal.AsSpan(loci);
    }

    private void Search(ReadOnlySpan<byte> masks, Stretch searched, Stretch[]? foreign, bool isScan)
    {
        (scorer.ExpectsAmplicons, joiner.ListsEveryIntron) = (!isScan, isScan);
        record.Load(masks);
        loci.Clear();
        unsearched.Push(wholeSearch = searched);
        SearchAll();
        if (foreign is [_, ..])
        {
            KeepOutOf(foreign);
        }

        joiner.Join(loci);
        if (loci.Count > 1)
        {
            loci.Sort(static (one, other) => (one.LogEValue, one.Bases.Start).CompareTo((other.LogEValue, other.Bases.Start)));
        }
    }

    private void SearchAll()
    {
        while (unsearched.TryPop(out var stretch))
        {
            if (Detect(ref stretch) is { } detection)
            {
                var locus = Delimit(detection, stretch);
                loci.Add(locus);
                SearchLater(new Stretch(locus.Bases.End, stretch.End));
                SearchLater(new Stretch(stretch.Start, locus.Bases.Start));
            }
        }
    }

    private void KeepOutOf(Stretch[] foreign)
    {
        loci.RemoveAll(locus => foreign.Any(gene => GeneJudge.AreOneGene(locus.Bases.Start, locus.Bases.End, gene.Start, gene.End)));
        if (loci.Count == 0)
        {
            // A chain that began in a foreign gene may have had the reference's own in it.
            new Stretch(0, record.Length).Without(foreign).ForEach(SearchLater);
            SearchAll();
        }
    }

    private void SearchLater(Stretch stretch)
    {
        if (stretch.Length >= GeneDetector.FewestBases)
        {
            unsearched.Push(stretch);
        }
    }

    /// <summary>Finds one copy. Tiles that have none are taken off the front of the stretch, but for what that copy could reach.</summary>
    private Detection? Detect(ref Stretch stretch)
    {
        var isPromising = false;
        if (stretch.Length <= LongestAtOnce && detector.ByChain(stretch, out isPromising) is { } evident)
        {
            return evident;
        }

        var isAlwaysSummed = index.FullLength <= ShortGene
            || (stretch == wholeSearch && stretch.Length <= TilesAlwaysSummed * tileLength);
        if (stretch.Length <= tileLength)
        {
            return isAlwaysSummed || isPromising ? detector.ByMatrix(stretch) : null;
        }

        for (var start = stretch.Start; ; start += tileLength - tileLength / OverlapShare)
        {
            var tile = new Stretch(Math.Min(start, stretch.End - tileLength), Math.Min(start + tileLength, stretch.End));
            if (DetectInTile(tile, stretch, isAlwaysSummed) is { } found)
            {
                stretch = stretch with { Start = tile.Widened(Reach, stretch).Start };
                return found;
            }

            if (tile.End == stretch.End)
            {
                return null;
            }
        }
    }

    /// <summary>How far a gene may extend from a tile that has a part of it.</summary>
    private int Reach => 2 * index.LongestRow;

    private Detection? DetectInTile(Stretch tile, Stretch limits, bool isAlwaysSummed)
    {
        if (detector.ByChain(tile, out var isPromising) is not null)
        {
            // The chain must have all of the gene, or an intron beyond the tile would end it.
            return detector.ByChain(tile.Widened(Reach, limits), out _) ?? detector.ByChain(tile, out _);
        }

        return isAlwaysSummed || isPromising ? detector.ByMatrix(tile) : null;
    }

    private Locus Delimit(Detection detection, Stretch limits)
    {
        var first = Mark(detection);
        var gene = Ends(detection, limits);
        if (gene == detection.Searched || !detector.Prepare(gene, detection.Strand) || detector.OfPreparedChain() is not { } alone)
        {
            return first with { Bases = gene };
        }

        // Where most k-mers were not the gene's, the first family may have been a poor one. The gene's own finds its ends again.
        var second = Mark(alone);
        return second with { Bases = detection.Searched.Length > 2 * gene.Length ? Ends(alone, limits) : gene };
    }

    /// <summary>A locus that lacks its ends. The backbone must still be that of the detection.</summary>
    private Locus Mark(Detection detection)
    {
        var (first, last, _) = detection.Core.Moved(detection.Searched.Turned(detection.Strand, record.Length).Start);
        return new Locus(default, detection.Strand, detection.LogEValue)
        {
            First = new Landmark(first.Base, family.Backbone.Slots[first.Position]),
            Last = new Landmark(last.Base, family.Backbone.Slots[last.Position]),
        };
    }

    private Stretch Ends(Detection detection, Stretch limits)
    {
        var (searched, strand, core, _) = detection;
        if (searched == limits && family.Family.HasAllKmers)
        {
            return limits;
        }

        if (searched != limits)
        {
            // The ends may lie beyond the part of the gene for which the graph was built. Backbone positions then count anew.
            var slots = (First: family.Backbone.Slots[core.First.Position], Last: family.Backbone.Slots[core.Last.Position]);
            family.SpanWholeGene(record.On(strand, searched));
            core = core with { First = OnBackbone(core.First, slots.First), Last = OnBackbone(core.Last, slots.Last) };
        }

        var found = ends.Around(record.On(strand, limits), core.Moved(TurnedRecord.OffsetOf(searched, strand, limits)));
        return TurnedRecord.InRecord(found, strand, limits);
    }

    private Foothold OnBackbone(Foothold foothold, int slot) =>
        foothold with { Position = family.Backbone.Slots.AsSpan(0, family.Backbone.Length).BinarySearch(slot) };
}
