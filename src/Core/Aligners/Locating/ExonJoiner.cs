using Ribomesh.Aligners.Posterior;
using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Aligners.Locating;

/// <summary>
/// Makes one gene of parts that follow each other in the record as their columns do, and finds the introns between them. A chain
/// bridges an intron by itself only if both exons are long, and the intron does not drown their k-mers. One for each thread.
/// </summary>
internal sealed class ExonJoiner(
    ReferenceIndex index, TurnedRecord record, FamilyGraph family, LocalScorer scorer, GeneEnds ends, GeneDetector detector)
{
    /// <summary>An exon that is too weak to be found alone is sought this many bases from the rest of its gene.</summary>
    public const int Reach = 3_000;

    /// <summary>It is sought in so many positions, if the gene lacks at least the fewer.</summary>
    private const int FewestSought = 20, MostSought = 100;

    /// <summary>Two exons may both claim this many columns, by chance matches.</summary>
    private const int SharedColumns = 12;

    /// <summary>Between the sure bases of two exons may lie this many columns, and this share of the gene's.</summary>
    private const int UnsureColumns = 60, UnsureShare = 4;

    /// <summary>A shorter match of a chain may be a chance one inside an intron.</summary>
    private const int SureMatch = 12;

    /// <summary>Introns drown the k-mers of their gene once they are one part in this many of it.</summary>
    private const int IntronShare = 3;

    /// <summary>Otherwise a chain's own introns are listed only where they drown the gene.</summary>
    public bool ListsEveryIntron { get; set; }

    /// <summary>Replaces the loci by whole genes, in any order. The family may be left prepared for other bases.</summary>
    public void Join(List<Locus> loci)
    {
        // Most records are one gene and little else.
        if (loci is [var only] && record.Length - only.Bases.Length < Introns.Shortest + FewestSought && !NeedsIntrons(only))
        {
            return;
        }

        var genes = JoinNeighbours(loci);
        loci.Clear();
        for (var i = 0; i < genes.Count; i++)
        {
            var before = i == 0 ? 0 : genes[i - 1].InRecord.End;
            var after = i == genes.Count - 1 ? record.Length : genes[i + 1].InRecord.Start;
            var free = new Stretch(before, after).Turned(genes[i].Strand, record.Length);
            foreach (var step in (ReadOnlySpan<int>)[-1, 1])
            {
                while (NextExon(genes[i], free, step) is { } exon)
                {
                    genes[i] = step < 0 ? exon.Then(genes[i]) : genes[i].Then(exon);
                }
            }

            var (gene, introns) = (genes[i], IntronsOf(genes[i]));
            loci.Add(new Locus(gene.InRecord, gene.Strand, gene.LogEValue) { First = gene.First, Last = gene.Last, Introns = introns });
        }
    }

    private int CoreOf(Landmark landmark) => index.Columns.Slots[landmark.Slot].CoresBefore;

    private int Excess(Landmark left, Landmark right) => right.Base - left.Base - (CoreOf(right) - CoreOf(left));

    private bool NeedsIntrons(Locus locus) =>
        ListsEveryIntron || Excess(locus.First, locus.Last) >= Math.Max(Introns.Shortest, locus.Bases.Length / IntronShare);

    private ReadOnlySpan<byte> Turned(Strand strand) => record.On(strand, new Stretch(0, record.Length));

    /// <summary>In the order of the record.</summary>
    private List<Part> JoinNeighbours(List<Locus> loci)
    {
        List<Part> genes = [];
        foreach (var locus in loci.OrderBy(locus => locus.Bases.Start))
        {
            var bases = locus.Bases.Turned(locus.Strand, record.Length);
            var part = new Part(bases, locus.Strand, record.Length, locus.LogEValue, locus.First, locus.Last, GapsOfChain(locus, bases));
            var earlier = genes.LastOrDefault();
            var (left, right) = earlier?.Bases.Start < bases.Start ? (earlier, part) : (part, earlier);
            if (earlier?.Strand == part.Strand && Follows(left, right!))
            {
                genes[^1] = left.Then(right!);
            }
            else
            {
                genes.Add(part);
            }
        }

        return genes;
    }

    private bool Follows(Part left, Part right)
    {
        var (skipped, excess) = (CoreOf(right.First) - CoreOf(left.Last), Excess(left.Last, right.First));
        return skipped >= -SharedColumns && CoreOf(left.First) < CoreOf(right.First) && CoreOf(left.Last) < CoreOf(right.Last)
            && excess <= Introns.Longest && (excess < Introns.Shortest || skipped <= UnsureColumns + index.FullLength / UnsureShare);
    }

    /// <summary>The long insertions of a locus's own chain.</summary>
    private List<Gap> GapsOfChain(Locus locus, Stretch bases)
    {
        List<Gap> gaps = [];
        if (!NeedsIntrons(locus) || !detector.Prepare(locus.Bases, locus.Strand))
        {
            return gaps;
        }

        Anchor? previous = null;
        foreach (var match in family.Chain.Chain)
        {
            if (match.End - match.Start < SureMatch)
            {
                continue;
            }

            var isBetweenSureBases = bases.Start + previous?.End > locus.First.Base && bases.Start + match.Start <= locus.Last.Base;
            if (previous is { } left && left.Diagonal - match.Diagonal >= Introns.Shortest && isBetweenSureBases)
            {
                gaps.Add(new Gap(At(left.End - 1, left.Diagonal), At(match.Start, match.Diagonal)));
            }

            previous = match;
        }

        return gaps;

        Landmark At(int place, int diagonal) => new(bases.Start + place, family.Backbone.Slots[place + diagonal]);
    }

    /// <summary>Seeks the columns that come next beyond one end of a gene, with the family of what is known of it.</summary>
    /// <param name="gene">What is known.</param>
    /// <param name="free">The gene and the bases around it that no other has, on its strand.</param>
    /// <param name="step">-1 towards the start, 1 towards the end.</param>
    private Part? NextExon(Part gene, Stretch free, int step)
    {
        var beyond = step < 0 ? free with { End = gene.Bases.Start } : free with { Start = gene.Bases.End };
        var sure = step < 0 ? gene.First : gene.Last;
        var lacking = step < 0 ? CoreOf(sure) : index.Columns.CoreCount - 1 - CoreOf(sure);
        if (lacking < FewestSought || beyond.Length < Introns.Shortest + FewestSought || !PrepareForExons(gene))
        {
            return null;
        }

        // The gene's end may have taken bases of the intron for those that it lacks, so only its close matches count.
        var bases = Turned(gene.Strand);
        var next = Outermost(bases, OnBackbone(sure), step).Position + step;
        var positions = (step < 0 ? new Stretch(next + 1 - MostSought, next + 1) : new Stretch(next, next + MostSought))
            .Widened(0, new Stretch(0, family.Backbone.Length));
        var near = gene.Bases.Widened(Reach, beyond);
        if (positions.Length < FewestSought || !detector.IsSignificant(scorer.ScorePart(bases[near.Range], positions), near.Length)
            || scorer.Envelope(near.Length) is not var (_, first, last))
        {
            return null;
        }

        // If the match runs on into columns that the gene has, it is of another copy.
        var core = new GeneCore(first, last, IsRemote: false).Moved(near.Start);
        core = step < 0 ? core with { Last = Outermost(bases, core.Last, 1) } : core with { First = Outermost(bases, core.First, -1) };
        if (step * (next - (step < 0 ? core.Last : core.First).Position) > SharedColumns || core.First.Base < beyond.Start
            || core.Last.Base >= beyond.End)
        {
            return null;
        }

        var found = ends.Around(bases[beyond.Range], core.Moved(-beyond.Start));
        var exon = gene with
        {
            Bases = new Stretch(beyond.Start + found.Start, beyond.Start + found.End),
            First = new Landmark(core.First.Base, family.Backbone.Slots[core.First.Position]),
            Last = new Landmark(core.Last.Base, family.Backbone.Slots[core.Last.Position]),
            Gaps = [],
        };
        return (step < 0 ? Follows(exon, gene) : Follows(gene, exon)) ? exon : null;
    }

    /// <summary>The furthest base that closely matches the family, going on from a foothold for at most <see cref="MostSought"/>.</summary>
    private Foothold Outermost(ReadOnlySpan<byte> bases, Foothold sure, int step)
    {
        var near = new Stretch(sure.Base, sure.Base + 1).Widened(MostSought, new Stretch(0, bases.Length));
        var (further, positions, _) = scorer.Extend(bases[near.Range], sure with { Base = sure.Base - near.Start }, step, isRemote: false);
        return new Foothold(sure.Base + step * further, Math.Clamp(sure.Position + step * positions, 0, family.Backbone.Length - 1));
    }

    /// <summary>Counted from the gene's first base.</summary>
    private Stretch[] IntronsOf(Part gene)
    {
        if (gene.Gaps.Count == 0 || !PrepareForExons(gene))
        {
            return [];
        }

        var (introns, limits) = (new List<Stretch>(), gene.Bases);
        foreach (var (left, right) in gene.Gaps)
        {
            var bases = Turned(gene.Strand);
            var (from, to) = (Outermost(bases, OnBackbone(left), step: 1), Outermost(bases, OnBackbone(right), step: -1));
            if (Introns.Between(bases, from, to, family.Backbone, limits) is { } intron)
            {
                introns.Add(new Stretch(intron.Start - gene.Bases.Start, intron.End - gene.Bases.Start));
                limits = limits with { Start = intron.End };
            }
        }

        return [.. introns];
    }

    /// <summary>Chooses the family by the bases outside the gaps, and builds its graph for the whole gene.</summary>
    private bool PrepareForExons(Part gene)
    {
        Stretch[] gaps =
        [
            .. gene.Gaps.Select(gap => new Stretch(gap.Left.Base + 1 - gene.Bases.Start, gap.Right.Base - gene.Bases.Start))
                .Where(gap => gap.Length > 0),
        ];
        return detector.PrepareWholeGene(Introns.Splice(Turned(gene.Strand)[gene.Bases.Range], gaps));
    }

    /// <summary>If the backbone skips the slot, it gets a position beside it.</summary>
    private Foothold OnBackbone(Landmark landmark)
    {
        var found = family.Backbone.Slots.AsSpan(0, family.Backbone.Length).BinarySearch(landmark.Slot);
        return new Foothold(landmark.Base, Math.Min(found >= 0 ? found : ~found, family.Backbone.Length - 1));
    }

    /// <summary>The sure bases on both sides of what may be an intron.</summary>
    private readonly record struct Gap(Landmark Left, Landmark Right);

    /// <summary>One or more exons. All its bases count in the record as turned to its strand.</summary>
    private sealed record Part(
        Stretch Bases, Strand Strand, int RecordLength, double LogEValue, Landmark First, Landmark Last, List<Gap> Gaps)
    {
        public Stretch InRecord => Bases.Turned(Strand, RecordLength);

        public Part Then(Part next) => this with
        {
            Bases = Bases with { End = next.Bases.End },
            LogEValue = Math.Min(LogEValue, next.LogEValue),
            Last = next.Last,
            Gaps = [.. Gaps, new Gap(Last, next.First), .. next.Gaps],
        };
    }
}
