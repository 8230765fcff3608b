using Ribomesh.Numerics;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior;

/// <summary>
/// Finds the posteriors of one window: builds its graph, chooses a band, and widens that while probability reaches its edge.
/// </summary>
internal sealed class WindowSolver(ColumnLayout layout, ScoringModel model, int vectorBits)
{
    /// <summary>A gap that the anchors prove to be there costs at most this, however long. It also keeps the floats in range.</summary>
    private const double KnownGapCost = 16;

    /// <summary>The most by which a long known insertion lowers the odds of opening one.</summary>
    private const float LeastOpening = 1e-5f;

    /// <summary>A band starts with one more lane on each side for so many bases, and then grows by this factor.</summary>
    private const int BasesPerLane = 8, Widening = 4;

    private const int WorkPerBlock = 4;

    private const int Unbanded = 1 << 28;

    private readonly int leastBand = model.Plan.Shortcuts.LeastBand;
    private readonly WindowGraphBuilder builder = new(layout);
    private readonly ForwardBackward matrix = ForwardBackward.Create(vectorBits);
    private readonly float insertionExtend = (float)PortableMath.Exp(-model.Settings.InsertionExtend);
    private readonly float deletionExtend = (float)PortableMath.Exp(-model.Settings.DeletionExtend);

    /// <summary>The work of <see cref="Solve"/> so far, in steps that take about as long as a base does outside the matrix.</summary>
    public long Work { get; private set; }

    public void Build(WindowGraph graph, FamilyProfile family, Backbone backbone, Window window)
    {
        builder.Build(graph, model, family, backbone, window);
        var surplus = window.IsClosed ? window.Bases - window.Positions : 0;
        graph.InsertionExtend = Extension(insertionExtend, model.Settings.InsertionExtend, surplus);
        graph.DeletionExtend = Extension(deletionExtend, model.Settings.DeletionExtend, -surplus);
        if (graph.InsertionExtend != insertionExtend)
        {
            // A long insertion can be split in very many ways. Opening must cost more, or chance matches inside it would win.
            var ratio = (float)(KnownGapCost / (surplus * model.Settings.InsertionExtend));
            foreach (ref var node in graph.Nodes.AsSpan(0, graph.NodeCount))
            {
                node.InsertionOpen *= Math.Max(ratio * ratio, LeastOpening);
            }
        }
    }

    /// <summary>A window whose band would exceed <see cref="ForwardBackward.BlockLimit"/> gets no posteriors.</summary>
    public void Solve(WindowGraph graph, ReadOnlySpan<byte> query, Window window, Posteriors posteriors)
    {
        var (low, high) = Diagonals(window);
        var isAnchored = !window.IsStartOpen || !window.IsEndOpen;
        var margin = isAnchored ? leastBand + Math.Min(window.Bases, window.Positions) / BasesPerLane : Unbanded;
        for (; ; margin *= Widening)
        {
            var blocks = graph.SetBand(window.Bases, low - margin, high + margin);
            if (blocks > ForwardBackward.BlockLimit)
            {
                return;
            }

            Work += WorkPerBlock * blocks;
            var isWhole = margin >= window.Bases + window.Positions;
            if (matrix.Forward(graph, query.Slice(window.FirstBase, window.Bases)))
            {
                posteriors.Forget(window.FirstBase, window.Bases);
                isWhole |= !matrix.Backward(graph, posteriors, window.FirstBase, window.Bases);
            }

            if (isWhole)
            {
                return;
            }
        }
    }

    /// <summary>
    /// The log odds of the query under a model, summed over all paths with both ends open; -∞ if the matrix is too large.
    /// </summary>
    public double LogOdds(WindowGraph graph, ReadOnlySpan<byte> query, ScoringModel other, FamilyProfile family, Backbone backbone)
    {
        builder.Build(graph, other, family, backbone, new Window(0, query.Length - 1, 0, backbone.Length - 1, true, true));
        graph.InsertionExtend = (float)PortableMath.Exp(-other.Settings.InsertionExtend);
        graph.DeletionExtend = (float)PortableMath.Exp(-other.Settings.DeletionExtend);
        return graph.SetBand(query.Length, -Unbanded, Unbanded) <= ForwardBackward.BlockLimit && matrix.Forward(graph, query)
            ? matrix.LogOdds()
            : double.NegativeInfinity;
    }

    /// <summary>After <see cref="LogOdds"/> has found a path: adds the query's likely columns.</summary>
    public void Backward(WindowGraph graph, int bases, Posteriors posteriors) => matrix.Backward(graph, posteriors, 0, bases);

    /// <summary>The lowest and highest diagonal through the window's closed ends, as bases consumed less positions passed.</summary>
    private static (int Low, int High) Diagonals(Window window)
    {
        var surplus = window.Bases - window.Positions;
        if (window.IsClosed)
        {
            return (Math.Min(surplus, 0), Math.Max(surplus, 0));
        }

        return window.IsStartOpen ? (surplus, surplus) : (0, 0);
    }

    /// <summary>The odds of extending a gap, raised if one of the known length would cost over <see cref="KnownGapCost"/>.</summary>
    private static float Extension(float odds, double cost, int knownLength) =>
        knownLength * cost <= KnownGapCost ? odds : (float)PortableMath.Exp(-KnownGapCost / knownLength);
}
