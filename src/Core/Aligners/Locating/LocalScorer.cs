using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Numerics;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Locating;

/// <summary>A base that is surely in the gene, and its position on the family's backbone.</summary>
internal readonly record struct Foothold(int Base, int Position);

/// <summary>How the gene goes on from a foothold.</summary>
/// <param name="Bases">The bases beyond the foothold that are in the gene.</param>
/// <param name="Positions">The backbone positions that they pass.</param>
/// <param name="LogOdds">Against random DNA, in nats.</param>
internal readonly record struct Extension(int Bases, int Positions, double LogOdds);

/// <summary>
/// Scores bases against a family's graph under the <see cref="LocalModel"/>, summed over all paths. The odds that leave each node add up
/// to one, so random DNA gains nothing on average, however long it is and however gappy the reference. One for each thread.
/// </summary>
internal sealed class LocalScorer(LocalModel model, FamilyGraph family)
{
    /// <summary>A base with this posterior can be a foothold.</summary>
    private const float Sure = 0.9f;

    /// <summary>The gene ends with the outermost base that matches some column with this probability.</summary>
    private const float InGene = 0.85f;

    /// <summary>The odds of a gene ending with the record, and where all its relatives end, against those of any other place.</summary>
    private const float AtRecordEnd = 12, AtRelativesEnd = 20;

    /// <summary>For a remote gene, this share of each column's bases is taken to be random.</summary>
    private const float RemoteNoise = 0.5f;

    /// <summary>An extension's band has this many lanes on each side, and one more for so many bases.</summary>
    private const int LeastMargin = 16, BasesPerLane = 6;

    /// <summary>An extension takes at most twice as many bases as it has positions, or the other way round, and this many more.</summary>
    private const int SpareReach = 16;

    private const int Unbanded = 1 << 28;

    private static readonly float InsertionExtend = (float)PortableMath.Exp(-LocalModel.Settings.InsertionExtend);
    private static readonly float DeletionExtend = (float)PortableMath.Exp(-LocalModel.Settings.DeletionExtend);

    private readonly WindowGraphBuilder builder = new(model.Index.Columns);
    private readonly ForwardBackward matrix = ForwardBackward.Create(Lanes.VectorBits);
    private readonly WindowGraph graph = new() { InsertionExtend = InsertionExtend, DeletionExtend = DeletionExtend };
    private readonly Posteriors posteriors = new();
    private PairEvidence? pairs;

    /// <summary>
    /// Rows that begin or end inside the gene mostly do so at a primer. That makes it a likely end of an amplicon, but not of a gene in
    /// a genome.
    /// </summary>
    public bool ExpectsAmplicons { get; set; } = true;

    /// <summary>
    /// The log odds, in nats, that the gene lies anywhere in these bases, against random DNA of their own composition. The family must be
    /// prepared for them. Below <paramref name="hopeless"/> the base pairs are not added, and <see cref="Envelope"/> may not be called.
    /// </summary>
    public double Score(ReadOnlySpan<byte> bases, double hopeless)
    {
        family.SpanWholeGene(bases);
        return ScorePart(bases, new Stretch(0, family.Backbone.Length), hopeless);
    }

    /// <summary>The same for some positions of the backbone, which may be that of other bases.</summary>
    public double ScorePart(ReadOnlySpan<byte> bases, Stretch positions, double hopeless = 0)
    {
        var window = new Window(0, bases.Length - 1, positions.Start, positions.End - 1, IsStartOpen: true, IsEndOpen: true);
        builder.Build(graph, model.Odds, family.Profile, family.Backbone, window);
        Normalise(
            LocalModel.Shares(bases.Count(Nucleotide.A), bases.Count(Nucleotide.C), bases.Count(Nucleotide.G), bases.Count(Nucleotide.T)),
            noise: 0);
        if (graph.SetBand(bases.Length, -Unbanded, Unbanded) > ForwardBackward.BlockLimit || !matrix.Forward(graph, bases))
        {
            return double.NegativeInfinity;
        }

        var score = matrix.LogOdds();
        if (score < hopeless)
        {
            return score;
        }

        posteriors.Reset(bases.Length);
        matrix.Backward(graph, posteriors, 0, bases.Length);
        if (model.Odds.Pairs is not { } pairOdds)
        {
            return score;
        }

        pairs ??= new PairEvidence(model.Index.Columns, pairOdds);
        pairs.Collect(bases, posteriors);
        return score + pairs.LogOdds();
    }

    /// <summary>
    /// After <see cref="Score"/>: the bases that likely match, and the outermost sure ones among them. Null if none does.
    /// </summary>
    public (Stretch Bases, Foothold First, Foothold Last)? Envelope(int length)
    {
        var (from, to) = posteriors.AlignedPart(length);
        Foothold? first = null, last = null, surest = null;
        var highest = 0f;
        for (var j = from; j < to; j++)
        {
            if (posteriors.First[j] < 0 || posteriors.Best(j) is var best && PositionOf(best.Column) is var position && position < 0)
            {
                continue;
            }

            var foothold = new Foothold(j, position);
            if (best.Probability >= Sure)
            {
                (first, last) = (first ?? foothold, foothold);
            }

            if (best.Probability > highest)
            {
                (highest, surest) = (best.Probability, foothold);
            }
        }

        return surest is { } fallback ? (new Stretch(from, to), first ?? fallback, last ?? fallback) : null;
    }

    /// <summary>Follows the gene outwards from a foothold, as far as it explains the bases better than random DNA does.</summary>
    /// <param name="bases">All that the gene may reach.</param>
    /// <param name="from">A foothold in them.</param>
    /// <param name="step">-1 towards the start, 1 towards the end.</param>
    /// <param name="isRemote">Expects about 55% identity to the family, not 85%.</param>
    public Extension Extend(ReadOnlySpan<byte> bases, Foothold from, int step, bool isRemote)
    {
        var room = step < 0 ? from.Position : family.Backbone.Length - 1 - from.Position;
        var found = Extend(bases, from, step, room, isRemote, AtRelativesEnd);

        // The odds for ending where the relatives do also favour every base on the way there. A copy in a genome that stops short of
        // that end is truncated, and must do without them.
        var stopsShort = !ExpectsAmplicons && found.Bases > 0 && room - found.Positions > GeneEnds.ShortEnd;
        return stopsShort ? Extend(bases, from, step, room, isRemote, atRelativesEnd: 0) : found;
    }

    /// <param name="room">The positions beyond the foothold.</param>
    /// <param name="atRelativesEnd">In place of <see cref="AtRelativesEnd"/>.</param>
    private Extension Extend(ReadOnlySpan<byte> bases, Foothold from, int step, int room, bool isRemote, float atRelativesEnd)
    {
        var beyond = step < 0 ? from.Base : bases.Length - 1 - from.Base;
        var (reach, positions) = (Math.Min(beyond, 2 * room + 4 * SpareReach), Math.Min(room, 2 * beyond + SpareReach));
        var window = step < 0
            ? new Window(from.Base - reach, from.Base, from.Position - positions, from.Position, IsStartOpen: true, IsEndOpen: false)
            : new Window(from.Base, from.Base + reach, from.Position, from.Position + positions, IsStartOpen: false, IsEndOpen: true);
        builder.Build(graph, model.Odds, family.Profile, family.Backbone, window);

        // The reference's composition, not the record's: the end of a gene must not depend on what its flank is made of.
        Normalise(model.Composition, isRemote ? RemoteNoise : 0);
        OpenEnd(step, reachesRecordEnd: reach == beyond, atRelativesEnd);
        var diagonal = step < 0 ? reach - positions : 0;
        var margin = LeastMargin + Math.Min(reach, positions) / BasesPerLane;
        if (graph.SetBand(window.Bases, diagonal - margin, diagonal + margin) > ForwardBackward.BlockLimit
            || !matrix.Forward(graph, bases.Slice(window.FirstBase, window.Bases)))
        {
            return new Extension(0, 0, 0);
        }

        var logOdds = matrix.LogOdds();
        posteriors.Reset(window.Bases);
        matrix.Backward(graph, posteriors, 0, window.Bases);

        // A flank's first bases often match by chance, so even odds are not enough.
        var outermost = step < 0 ? 0 : reach;
        while (outermost >= 0 && outermost <= reach && posteriors.Matched(outermost) < InGene)
        {
            outermost -= step;
        }

        if (outermost < 0 || outermost > reach)
        {
            return new Extension(0, 0, logOdds);
        }

        var position = PositionOf(posteriors.Best(outermost).Column);
        var passed = Math.Abs((position < 0 ? ~position : position) - from.Position);
        return new Extension(Math.Abs(window.FirstBase + outermost - from.Base), passed, logOdds);
    }

    /// <summary>The backbone position of a column; or, if the backbone skips it, the complement of the next position.</summary>
    private int PositionOf(int column) =>
        family.Backbone.Slots.AsSpan(0, family.Backbone.Length).BinarySearch(model.Index.Columns.SlotOfColumn[column]);

    /// <summary>Turns each node's match odds into those of a probability model against this background.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Normalise(Vector128<float> background, float noise)
    {
        foreach (ref var node in graph.Nodes.AsSpan(0, graph.NodeCount))
        {
            // The links that leave a node add up to one, and gaps of every length come on top.
            var leaving = 1 + node.InsertionOpen / (1 - InsertionExtend) + node.DeletionOpen / (1 - DeletionExtend);
            var odds = node.Emission;
            var shares = odds / (odds[0] + odds[1] + (odds[2] + odds[3]));
            node.Emission = (shares / background * (1 - noise) + Vector128.Create(noise)) / leaving;
        }
    }

    /// <summary>Lets the path end anywhere at no cost, as a local alignment does.</summary>
    private void OpenEnd(int step, bool reachesRecordEnd, float atRelativesEnd)
    {
        var (profile, layout) = (family.Profile, model.Index.Columns);
        foreach (ref var node in graph.Nodes.AsSpan(0, graph.NodeCount))
        {
            var slot = layout.SlotOfColumn[node.Column];
            var fromGeneEnd = step < 0 ? layout.Slots[slot].CoresBefore : layout.CoreCount - layout.Slots[slot].CoresBefore;
            var relatives = ExpectsAmplicons || fromGeneEnd <= GeneEnds.ShortEnd ? (step < 0 ? profile.Starting : profile.Ending)[slot] : 0;
            var inside = 1 + atRelativesEnd * relatives / profile.TotalWeight;
            var outermost = reachesRecordEnd ? inside * AtRecordEnd : inside;
            if (step < 0)
            {
                (node.Start, node.ClippedStart) = (outermost, inside);
            }
            else
            {
                (node.End, node.ClippedEnd) = (outermost, inside);
            }
        }
    }
}
