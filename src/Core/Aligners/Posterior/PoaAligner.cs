using System.Runtime.CompilerServices;
using Ribomesh.Numerics;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior;

/// <summary>What happens to bases for which the row has no room.</summary>
/// <param name="KeepsEnds">Whether unaligned ends are written at all.</param>
/// <param name="Shifts">Whether aligned bases are pushed aside so that none is lost, as long as the query fits the width.</param>
internal readonly record struct RoomPolicy(bool KeepsEnds, bool Shifts)
{
    /// <summary>
    /// Unaligned ends that would push more of the aligned bases aside are cut. A short gene's reference has few free columns, so even a
    /// variable end of the gene itself pushes a large share.
    /// </summary>
    public static int MostShiftedForEnds(int aligned) => Math.Max(Math.Clamp(aligned / 3, 20, 50), aligned / 20);
}

/// <summary>
/// The default method: weigh the nearest rows, anchor the query on their graph, sum over all paths between the anchors, and decode.
/// docs/algorithm.md gives the reasons. One for each thread.
/// </summary>
internal sealed class PoaAligner : IAligner
{
    /// <summary>Anchors from a weaker chain may be chance, so the whole matrix is computed instead.</summary>
    private const int TrustedChain = 24;

    /// <summary>An anchored base is wrong about this seldom, when the curator made a choice that no relative shows.</summary>
    private const float AnchoredConfidence = 0.999f;

    /// <summary>
    /// Below this identity to the nearest row, matches get a bonus that grows to a quarter. The scores suit near relatives, and would
    /// rather leave a whole domain of 18S unaligned than place it among bacteria. Without proof of homology it would align junk too.
    /// </summary>
    private const double Distant = 0.8;

    private readonly ReferenceIndex index;
    private readonly ScoringModel model;
    private readonly RoomPolicy room;
    private readonly FamilyGraph graph;
    private readonly WindowSolver solver;
    private readonly ColumnDecoder decoder;
    private readonly ConfidenceEstimator estimator;
    private readonly Posteriors posteriors = new();
    private readonly SecondPass secondPass;
    private readonly int anchorTrim;
    private readonly List<Window> windows = [];
    private readonly List<WindowGraph> windowGraphs = [];
    private readonly List<int> inserted = [];
    private PairEvidence? testedPairs;

    public PoaAligner(ReferenceIndex index, ScoringModel model, RelativeFinder finder, RoomPolicy room)
    {
        (this.index, this.model, this.room) = (index, model, room);
        graph = new FamilyGraph(index, model.Settings, finder);
        solver = new WindowSolver(index.Columns, model, Lanes.VectorBits);
        decoder = new ColumnDecoder(index.Columns, index.Width);
        secondPass = new SecondPass(index, model, solver);
        estimator = new ConfidenceEstimator(model.Confidence);
        anchorTrim = model.Plan.AnchorTrim;
    }

    /// <summary>The family and anchors of the query last prepared.</summary>
    public FamilyGraph Graph => graph;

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

    /// <summary>
    /// The log odds of the prepared query under another model, with its base pairs unless it is below <paramref name="hopeless"/>.
    /// </summary>
    public double LogOdds(ReadOnlySpan<byte> query, ScoringModel other, double hopeless)
    {
        graph.SpanWholeGene(query);
        var odds = solver.LogOdds(GraphOf(0), query, other, graph.Profile, graph.Backbone);
        if (odds < hopeless || other.Pairs is null)
        {
            return odds;
        }

        posteriors.Reset(query.Length);
        solver.Backward(GraphOf(0), query.Length, posteriors);
        testedPairs ??= new PairEvidence(index.Columns, other.Pairs);
        testedPairs.Collect(query, posteriors);
        return odds + testedPairs.LogOdds();
    }

    /// <summary>Aligns the query that <see cref="Graph"/> was prepared for. Returns null if no base matches any column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public QueryAlignment? Finish(ReadOnlySpan<byte> query)
    {
        if (graph.Chain.Score < TrustedChain || graph.Chain.Anchors.IsEmpty)
        {
            graph.SpanWholeGene(query);
        }

        FindPosteriors(query);
        var (head, end) = posteriors.AlignedPart(query.Length);
        if (head == end)
        {
            return null;
        }

        var (columns, confidence) = (GC.AllocateUninitializedArray<int>(query.Length), new float[query.Length]);
        var shifted = Decode(head, end, columns, confidence);
        var (from, to) = WithoutForeignEnds(query, head, end);
        var (unshifted, likelihoods) =
            QueryAlignment.IsDistorted(shifted, end - head) ? DecodeUnshifted(query.Length, head, end) : (null, confidence);
        Insertions.Find(posteriors, likelihoods, from, to, inserted);
        estimator.Estimate(posteriors, columns, head..end, confidence);
        return new QueryAlignment
        {
            Columns = columns,
            Confidence = confidence,
            Head = from,
            Tail = query.Length - to,
            Inserted = [.. inserted],
            Shifted = shifted,
            Unshifted = unshifted,
            Quality = Quality(query[from..to], columns.AsSpan(from..to), inserted.Count),
            Family = graph.Family.Relatives(),
        };
    }

    /// <summary>
    /// What is cut here counts as unaligned, but keeps its likeliest columns, because a gene's own variable end can look the same.
    /// Far from all rows, the whole gene does.
    /// </summary>
    private (int From, int To) WithoutForeignEnds(ReadOnlySpan<byte> query, int head, int end) =>
        graph.Chain is { Score: >= TrustedChain, Anchors: [var first, ..] anchors } && graph.Family.NearestIdentity >= Distant
            ? (head + EndTrimmer.Count(query, head, first.Start, posteriors, graph.Profile, index.Columns),
                end - EndTrimmer.Count(query, end - 1, anchors[^1].End - 1, posteriors, graph.Profile, index.Columns))
            : (head, end);

    /// <summary>
    /// Keeps every base if the query fits the width, unless its unaligned ends would push much of the gene out of its columns.
    /// </summary>
    private int Decode(int head, int end, int[] columns, float[] confidence)
    {
        var (forWhole, limit) = (int.MaxValue, RoomPolicy.MostShiftedForEnds(end - head));
        if (room is { KeepsEnds: true, Shifts: true } && columns.Length <= index.Width)
        {
            forWhole = DecodeWhole();
            if (forWhole <= limit || end - head == columns.Length)
            {
                return forWhole;
            }
        }

        var fits = (room.KeepsEnds ? columns.Length : end - head) <= index.Width;
        var forGene = decoder.Decode(posteriors, head, end, room.Shifts && fits, head..end, columns, confidence);
        if (forWhole - forGene <= limit)
        {
            // It was an insertion that pushed them, not the ends.
            return DecodeWhole();
        }

        if (room.KeepsEnds)
        {
            decoder.AttachEnds(head..end, columns);
        }

        return forGene;

        int DecodeWhole() => decoder.Decode(posteriors, 0, columns.Length, keepAll: true, head..end, columns, confidence);
    }

    private (int[]? Columns, float[] Posteriors) DecodeUnshifted(int length, int head, int end)
    {
        var (columns, chosen) = (new int[length], new float[length]);
        decoder.Decode(posteriors, head, end, keepAll: false, head..end, columns, chosen);
        decoder.AttachEnds(head..end, columns);
        return (columns, chosen);
    }

    private void FindPosteriors(ReadOnlySpan<byte> query)
    {
        var anchors = graph.Chain.Score < TrustedChain ? [] : graph.Chain.Trimmed(anchorTrim);
        ListWindows(anchors, query.Length);
        var bonus = HomologyTest.IsEvident(this) ? 1 + (float)Math.Clamp(3 * (Distant - graph.Family.NearestIdentity), 0, 0.25) : 1;
        posteriors.Reset(query.Length);
        for (var i = 0; i < windows.Count; i++)
        {
            solver.Build(GraphOf(i), graph.Profile, graph.Backbone, windows[i]);
            GraphOf(i).Favour(bonus);
            solver.Solve(GraphOf(i), query, windows[i], posteriors);
        }

        foreach (var (start, end, diagonal) in anchors)
        {
            posteriors.Fix(start, graph.Backbone.Slots.AsSpan(start + diagonal, end - start), index.Columns.Slots, AnchoredConfidence);
        }

        secondPass.Improve(query, graph, windows, windowGraphs, posteriors);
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
            windows.Add(new Window(left.End - 1, right.Start, left.End - 1 + left.Diagonal, right.Start + right.Diagonal, false, false));
        }

        var (last, position) = (anchors[^1].End - 1, anchors[^1].End - 1 + anchors[^1].Diagonal);
        if (last < length - 1)
        {
            var (bases, positions) = Reach(length - 1 - last, lastPosition - position);
            windows.Add(new Window(last, last + bases, position, position + positions, false, true));
        }

        // An end can reach only so far: bases and columns beyond that are left out of the matrix.
        static (int Bases, int Positions) Reach(int bases, int positions) =>
            (Math.Min(bases, 2 * positions + 64), Math.Min(positions, 2 * bases + 4));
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
