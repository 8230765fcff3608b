using Ribomesh.Aligners.Locating;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Extraction;

/// <summary>
/// Finds one reference's genes in a piece of a record: the scan picks stretches, and the <see cref="GeneLocator"/> judges them and finds
/// the ends. A gene depends only on the bases near it, so two pieces that overlap agree on it. One for each thread and reference.
/// </summary>
internal sealed class GeneFinder
{
    /// <summary>E-values are for so many bases, so that they do not depend on a record's length.</summary>
    public const int EValueBases = 1_000_000;

    /// <summary>With its flanks and a chain's span, a gene of this length still fits a piece's margin.</summary>
    public const int LongestGene = 10_000;

    /// <summary>The bits that a chain needs for a gene of about 100 bases. Each doubling of the gene makes a false one cost more.</summary>
    private const int LeastChainBits = 29, BitsPerDoubling = 2, BasesOfShortGene = 100;

    /// <summary>A weaker chain is judged by its own bases first, since the room for the rest of a long gene is costly to search.</summary>
    private const int SureChainBits = 56;

    /// <summary>Beside room for what a chain lacks, its stretch has flanks of these bases, or of this share of the gene if more.</summary>
    private const int LeastFlank = 100, FlankShare = 4;

    /// <summary>A gene is complete at an end where it lacks at most these columns, and this share of the gene's.</summary>
    private const int ToleratedColumns = 10, ToleratedShare = 40;

    private readonly ReferenceIndex index;
    private readonly ExtractOptions options;
    private readonly SeedScanner scanner;
    private readonly MatchChains chains = new();
    private readonly GeneLocator locator;
    private readonly List<SeedMatch> matches = [];
    private readonly int leastScore, flank;

    /// <summary>The length for which the locator's bar lets through all that the options do, and the way back from its E-values.</summary>
    private readonly long judgedBases;
    private readonly double logCorrection;

    public GeneFinder(LocalModel model, SeedTable table, ExtractOptions options)
    {
        (index, this.options, scanner) = (model.Index, options, new SeedScanner(table));
        var family = new FamilyGraph(index, LocalModel.Settings, new NearestRelatives(index, exhaustive: false));
        locator = new GeneLocator(model, family, StrandChoice.Forward);
        leastScore = (LeastChainBits + BitsPerDoubling * int.Log2(Math.Max(1, index.FullLength / BasesOfShortGene))) * SeedTable.Bit;
        flank = Math.Max(LeastFlank, index.FullLength / FlankShare);

        // The locator sees one strand, and the scan has seen two.
        const int ScannedBases = 2 * EValueBases;
        judgedBases = (long)(ScannedBases * Math.Min(1, GeneDetector.GreatestEValue / options.MaxEValue));
        logCorrection = PortableMath.Log((double)ScannedBases / judgedBases);
    }

    /// <summary>The genes in a stretch between two gaps or ends, in any order.</summary>
    /// <param name="letters">The piece.</param>
    /// <param name="codes">The same, encoded.</param>
    /// <param name="contig">The stretch.</param>
    public List<FoundGene> Find(ReadOnlySpan<byte> letters, BaseCodes codes, Stretch contig)
    {
        matches.Clear();
        scanner.Scan(codes, contig, matches);
        List<FoundGene> found = [];
        foreach (var whole in matches.Count == 0 ? [] : chains.Find(matches, leastScore))
        {
            // A match in a gene that a better chain has led to says nothing new, and must not tie that gene to a neighbour.
            var known = found.FindAll(gene => whole.Matches.Exists(match => Explains(gene, match)));
            var chain = whole with { Matches = whole.Matches.FindAll(match => !known.Exists(gene => Explains(gene, match))) };
            if (chain.Matches.Count == 0)
            {
                continue;
            }

            var bases = new Stretch(chain.Matches.Min(match => match.Bases.Start), chain.Matches.Max(match => match.Bases.End));
            var free = known.Aggregate(contig, (limits, gene) => Beside(gene.Bases, bases, limits));

            // Twice the columns that the chain lacks leave room for insertions, and keep the stretch's end from passing for a record's.
            var (before, after) = (chain.Matches[0].Cores.Start, Math.Max(0, index.Columns.CoreCount - chain.Matches[^1].Cores.End));
            var roomy = new Stretch(bases.Start - 2 * before, bases.End + 2 * after).Widened(flank, free);
            var tight = bases.Widened(LeastFlank, free);
            var isCostlyGuess = chain.Score < SureChainBits * SeedTable.Bit && roomy.Length >= 2 * tight.Length;
            if (!isCostlyGuess || Locate(letters, contig, tight, chain) is [_, ..])
            {
                found.AddRange(Locate(letters, contig, roomy, chain));
            }
        }

        return WithoutRepeats(found);
    }

    private static bool Explains(FoundGene gene, SeedMatch match) =>
        gene.Strand == match.Strand && 2 * match.Bases.Widened(0, gene.Bases).Length > match.Bases.Length;

    /// <summary>The part of the limits that is on the same side of a gene as these bases.</summary>
    private static Stretch Beside(Stretch gene, Stretch bases, Stretch limits) =>
        gene.End <= bases.Start ? limits with { Start = Math.Max(limits.Start, gene.End) }
        : gene.Start >= bases.End ? limits with { End = Math.Min(limits.End, gene.Start) }
        : limits;

    /// <summary>Several chains can lead to one gene, or to its two strands. The best account of it stands.</summary>
    private static List<FoundGene> WithoutRepeats(List<FoundGene> found)
    {
        List<FoundGene> kept = [];
        foreach (var gene in found.OrderBy(gene => (gene.LogEValue, -gene.Bases.Length, gene.Bases.Start, gene.Strand)))
        {
            if (!kept.Exists(better => GeneJudge.AreOneGene(better.Bases.Start, better.Bases.End, gene.Bases.Start, gene.Bases.End)))
            {
                kept.Add(gene);
            }
        }

        return kept;
    }

    /// <summary>The genes that have a match of the chain. A neighbour in the stretch may be cut, and has a chain of its own.</summary>
    private List<FoundGene> Locate(ReadOnlySpan<byte> letters, Stretch contig, Stretch picked, MatchChain chain)
    {
        var (strand, around) = (chain.Matches[0].Strand, picked.Widened(ExonJoiner.Reach, contig));
        var masks = FoundGene.Masks(letters[around.Range]);
        Strands.Turn(masks, strand);
        var start = TurnedRecord.OffsetOf(picked, strand, around);
        List<FoundGene> genes = [];
        foreach (var found in locator.LocateWithin(masks, new Stretch(start, start + picked.Length), judgedBases).ToArray())
        {
            var locus = UnknownBases.Trim(found, masks);
            var bases = TurnedRecord.InRecord(locus.Bases, strand, around);
            if (!chain.Matches.Exists(match => match.Bases.Start < bases.End && bases.Start < match.Bases.End)
                || bases.Length - locus.Introns.Sum(intron => intron.Length) < options.MinBases)
            {
                continue;
            }

            var logEValue = LogEValueOfExons(locus, masks) + logCorrection;
            if (logEValue <= PortableMath.Log(options.MaxEValue))
            {
                var gene = new FoundGene(bases, strand, logEValue, locus.Introns);
                genes.Add(WithEdges(gene, locus, masks, contig, letters.Length));
            }
        }

        return genes;
    }

    /// <summary>Exons that were found one by one are better proof together.</summary>
    private double LogEValueOfExons(Locus locus, byte[] masks)
    {
        if (locus.Introns.Length == 0)
        {
            return locus.LogEValue;
        }

        var exons = Introns.Splice(masks.AsSpan(locus.Bases.Range), locus.Introns);
        return locator.LocateWithin(exons, new Stretch(0, exons.Length), judgedBases) is [var spliced, ..]
            ? Math.Min(locus.LogEValue, spliced.LogEValue)
            : locus.LogEValue;
    }

    private FoundGene WithEdges(FoundGene gene, Locus locus, byte[] masks, Stretch contig, int pieceLength)
    {
        // Beyond its sure bases, a gene is taken to fill one column with each base.
        var (slots, cores) = (index.Columns.Slots, index.Columns.CoreCount);
        var lackingStart = Math.Max(0, slots[locus.First.Slot].CoresBefore - (locus.First.Base - locus.Bases.Start));
        var lackingEnd = Math.Max(0, cores - slots[locus.Last.Slot].CoresBefore - (locus.Bases.End - locus.Last.Base));
        var low = contig.Start == 0 ? GeneEdge.RecordEnd : GeneEdge.Gap;
        var high = contig.End == pieceLength ? GeneEdge.RecordEnd : GeneEdge.Gap;
        var (upstream, downstream) = gene.Strand == Strand.Forward ? (low, high) : (high, low);
        var seen = locus.Bases.Widened(UnknownBases.Glance, new Stretch(0, masks.Length));
        return gene with
        {
            FivePrime = Edge(lackingStart, masks.AsSpan(seen.Start..locus.Bases.Start), upstream),
            ThreePrime = Edge(lackingEnd, masks.AsSpan(locus.Bases.End..seen.End), downstream),
            Coverage = Math.Max(0, (float)(cores - lackingStart - lackingEnd) / cores),
        };

        GeneEdge Edge(int lacking, ReadOnlySpan<byte> beyond, GeneEdge ofContig)
        {
            GeneEdge? cut = UnknownBases.HasRun(beyond) ? GeneEdge.Gap : beyond.Length <= GeneEnds.ShortEnd ? ofContig : null;
            var tolerated = ToleratedColumns + (cut is null ? cores / ToleratedShare : 0);
            return lacking <= tolerated ? GeneEdge.Complete : cut ?? GeneEdge.Partial;
        }
    }
}
