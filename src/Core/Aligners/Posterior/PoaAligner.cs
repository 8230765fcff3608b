using System.Runtime.CompilerServices;
using Ribomesh.Numerics;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior;

/// <summary>
/// The default method: weigh the nearest rows, anchor the query on their graph, sum over all paths between the anchors, and decode.
/// docs/algorithm.md gives the reasons. One for each thread.
/// </summary>
internal sealed class PoaAligner : IAligner
{
    /// <summary>Anchors from a weaker chain may be chance, so the whole matrix is computed instead.</summary>
    private const int TrustedChain = 24;

    /// <summary>A chain of this score proves that the query is the gene.</summary>
    private const int ProvenChain = 40;

    /// <summary>An anchored base is wrong about this seldom, when the curator made a choice that no relative shows.</summary>
    private const float AnchoredConfidence = 0.999f;

    /// <summary>For a base between two anchors on one diagonal. It is an estimate, not calibrated.</summary>
    private const float BridgedConfidence = 0.97f;

    /// <summary>
    /// Below this identity to the nearest row, matches get a bonus that grows to a quarter. The scores suit near relatives, and would
    /// rather leave a whole domain of 18S unaligned than place it among bacteria. Without proof of homology it would align junk too.
    /// </summary>
    private const double Distant = 0.8;

    /// <summary>The bonus grows by this much for each point of identity that is lacking, up to the greatest.</summary>
    private const double BonusSlope = 3, GreatestBonus = 0.25;

    /// <summary>An open window takes at most twice as many bases as it has positions, or the other way round, and these more.</summary>
    private const int SpareBases = 64, SparePositions = 4;

    private readonly ReferenceIndex index;
    private readonly InsertionPolicy insertion;
    private readonly FamilyGraph graph;
    private readonly WindowSolver solver;
    private readonly ColumnDecoder decoder;
    private readonly RoomMaker roomMaker;
    private readonly ConfidenceEstimator estimator;
    private readonly Posteriors posteriors = new();
    private readonly SecondPass secondPass;
    private readonly int anchorTrim, longestBridge;
    private readonly float share;
    private readonly PoaAligner[] advisors;
    private readonly List<Window> windows = [];
    private readonly List<WindowGraph> windowGraphs = [];
    private readonly List<int> inserted = [];

    public PoaAligner(ReferenceIndex index, ScoringModel model, RelativeFinder finder, InsertionPolicy insertion)
    {
        (this.index, this.insertion) = (index, insertion);
        graph = new FamilyGraph(index, model.Settings, finder, model.Plan.Shortcuts);
        LocatingGraph = model.Locating == model
            ? graph
            : new FamilyGraph(index, model.Locating.Settings, finder, model.Locating.Plan.Shortcuts);
        solver = new WindowSolver(index.Columns, model, Lanes.VectorBits);
        decoder = new ColumnDecoder(index.Columns, index.Width);
        roomMaker = new RoomMaker(decoder, InsertionBudget.Of(index), index.Width);
        secondPass = new SecondPass(index, model, solver);
        estimator = new ConfidenceEstimator(model.Confidence);
        (anchorTrim, longestBridge, share) = (model.Plan.AnchorTrim, model.Plan.Shortcuts.LongestBridge, model.Share);
        advisors = Array.ConvertAll(model.Advisors, other => new PoaAligner(index, other, finder, insertion));
    }

    /// <summary>The family and anchors of the query last prepared.</summary>
    public FamilyGraph Graph => graph;

    /// <summary>The graph to locate the gene with. Afterwards, call <see cref="TakeOver"/>.</summary>
    public FamilyGraph LocatingGraph { get; }

    /// <summary>A count of the work on matrices and lattices so far. Unlike a time, it is the same on every machine.</summary>
    public long Work => solver.Work + secondPass.Work;

    /// <summary>The windows of the query last aligned.</summary>
    public IReadOnlyList<Window> Windows => windows;

    /// <summary>The graph and band of one of <see cref="Windows"/>; the next one is made when first asked for.</summary>
    public WindowGraph GraphOf(int window)
    {
        if (window == windowGraphs.Count)
        {
            windowGraphs.Add(new WindowGraph());
        }

        return windowGraphs[window];
    }

    /// <summary>The likely columns of the query last aligned.</summary>
    public Posteriors Posteriors => posteriors;

    public QueryAlignment? Align(ReadOnlySpan<byte> query, RowExclusion? exclude) => graph.Prepare(query, exclude) ? Finish(query) : null;

    /// <summary>Prepares <see cref="Graph"/> for the gene that was located, unless that is done already.</summary>
    public bool TakeOver(ReadOnlySpan<byte> gene, RowExclusion? exclude) => LocatingGraph == graph || graph.Prepare(gene, exclude);

    /// <summary>Aligns the query that <see cref="Graph"/> was prepared for. Returns null if no base matches any column.</summary>
    public QueryAlignment? Finish(ReadOnlySpan<byte> query)
    {
        FindPosteriors(query);
        var blended = share;
        foreach (var advisor in advisors)
        {
            if (advisor.graph.Adopt(graph, query))
            {
                advisor.FindPosteriors(query);
                blended += advisor.share;
                posteriors.Blend(advisor.posteriors, advisor.share / blended, query.Length);
            }
        }

        return Conclude(query);
    }

    /// <summary>The second half of <see cref="Finish"/>: makes the row from <see cref="Posteriors"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public QueryAlignment? Conclude(ReadOnlySpan<byte> query)
    {
        var (head, end) = posteriors.AlignedPart(query.Length);
        if (head == end)
        {
            return null;
        }

        var (columns, confidence) = (Unplaced(query.Length), new float[query.Length]);
        var shifted = Decode(head, end, columns, confidence);
        var (unshifted, chosen) = (default(int[]), confidence);
        if (QueryAlignment.IsDistorted(shifted, end - head))
        {
            (unshifted, chosen) = (Unplaced(query.Length), new float[query.Length]);
            decoder.Decode(posteriors, head..end, ..index.Width, keepAll: false, unshifted, chosen);
        }

        Insertions.Find(posteriors, chosen, head, end, inserted);
        estimator.Estimate(posteriors, columns, head..end, confidence);
        return new QueryAlignment
        {
            Columns = columns,
            Confidence = confidence,
            Head = head,
            Tail = query.Length - end,
            Inserted = [.. inserted],
            Shifted = shifted,
            Unshifted = unshifted,
            Quality = Quality(query[head..end], columns.AsSpan(head..end), inserted.Count),
            Family = graph.Family.Relatives(),
        };
    }

    private static int[] Unplaced(int length)
    {
        var columns = GC.AllocateUninitializedArray<int>(length);
        Array.Fill(columns, QueryAlignment.Removed);
        return columns;
    }

    /// <summary>Gives columns to the aligned bases, and returns how many of them were pushed out of their own.</summary>
    private int Decode(int head, int end, int[] columns, float[] chosen)
    {
        var keepAll = insertion == InsertionPolicy.Shift && end - head <= index.Width;
        var shifted = keepAll
            ? decoder.Decode(posteriors, head..end, ..index.Width, keepAll, columns, chosen)
            : decoder.DecodeBetweenAnchors(posteriors, head..end, columns, chosen);
        if (insertion != InsertionPolicy.Auto || !columns.AsSpan(head..end).Contains(QueryAlignment.Removed))
        {
            return shifted;
        }

        roomMaker.Apply(posteriors, head, end, columns, chosen);
        return ColumnDecoder.CountShifted(posteriors, head, end, columns, chosen);
    }

    /// <summary>The first half of <see cref="Finish"/>, under this aligner's own model alone.</summary>
    public void FindPosteriors(ReadOnlySpan<byte> query)
    {
        if (graph.Chain.Score < TrustedChain || graph.Chain.Anchors.IsEmpty)
        {
            graph.SpanWholeGene(query);
        }

        var anchors = graph.Chain.Score < TrustedChain ? [] : graph.Chain.Trimmed(anchorTrim);
        ListWindows(anchors, query.Length);
        var lacking = graph.Chain.Score < ProvenChain || graph.Family.IsNear ? 0 : Distant - graph.Family.NearestIdentity;
        var bonus = 1 + (float)Math.Clamp(BonusSlope * lacking, 0, GreatestBonus);
        posteriors.Reset(query.Length);
        for (var i = 0; i < windows.Count; i++)
        {
            solver.Build(GraphOf(i), graph.Profile, graph.Backbone, windows[i]);
            GraphOf(i).Favour(bonus);
            solver.Solve(GraphOf(i), query, windows[i], posteriors);
        }

        for (var i = 0; i < anchors.Length; i++)
        {
            if (i > 0 && IsBridged(anchors[i - 1], anchors[i]))
            {
                Fix(new Anchor(anchors[i - 1].End, anchors[i].Start, anchors[i].Diagonal), BridgedConfidence);
            }

            Fix(anchors[i], AnchoredConfidence);
        }

        secondPass.Improve(query, graph, windows, windowGraphs, posteriors);
    }

    private bool IsBridged(Anchor left, Anchor right) =>
        left.Diagonal == right.Diagonal && right.Start - left.End is > 0 and var between && between <= longestBridge;

    private void Fix(Anchor bases, float confidence)
    {
        var slots = graph.Backbone.Slots.AsSpan(bases.Start + bases.Diagonal, bases.End - bases.Start);
        posteriors.Fix(bases.Start, slots, index.Columns.ColumnOfSlot, confidence);
    }

    private void ListWindows(ReadOnlySpan<Anchor> anchors, int length)
    {
        var lastPosition = graph.Backbone.Length - 1;
        windows.Clear();
        if (anchors.IsEmpty)
        {
            windows.Add(new Window(0, length - 1, 0, lastPosition, true, true));
            return;
        }

        var (start, _, diagonal) = anchors[0];
        if (start > 0)
        {
            var (bases, positions) = Reach(start, start + diagonal);
            windows.Add(new Window(start - bases, start, start + diagonal - positions, start + diagonal, true, false));
        }

        for (var i = 1; i < anchors.Length; i++)
        {
            var (left, right) = (anchors[i - 1], anchors[i]);
            if (!IsBridged(left, right))
            {
                var (from, to) = (left.End - 1, right.Start);
                windows.Add(new Window(from, to, from + left.Diagonal, to + right.Diagonal, false, false));
            }
        }

        var (last, position) = (anchors[^1].End - 1, anchors[^1].End - 1 + anchors[^1].Diagonal);
        if (last < length - 1)
        {
            var (bases, positions) = Reach(length - 1 - last, lastPosition - position);
            windows.Add(new Window(last, last + bases, position, position + positions, false, true));
        }

        // An end can reach only so far: bases and columns beyond that are left out of the matrix.
        static (int Bases, int Positions) Reach(int bases, int positions) =>
            (Math.Min(bases, 2 * positions + SpareBases), Math.Min(positions, 2 * bases + SparePositions));
    }

    /// <summary>
    /// As SINA scores: 2 for a base that some relative has in its column, -1 for any other, and -2 more for an inserted one; as a
    /// percentage of 2 for every base.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public float Quality(ReadOnlySpan<byte> bases, ReadOnlySpan<int> columns, int insertions)
    {
        var (layout, matches) = (index.Columns, 0);
        for (var j = 0; j < bases.Length; j++)
        {
            matches += columns[j] >= 0 && graph.Profile.Has(layout, columns[j], bases[j]) ? 1 : 0;
        }

        return Math.Max(0, 50f * (3 * matches - bases.Length - 2 * insertions) / bases.Length);
    }
}
