using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior;

/// <summary>Looks again at what the first pass left in doubt, with the base pairs that it could not use. One for each thread.</summary>
internal sealed class SecondPass(ReferenceIndex index, ScoringModel model, WindowSolver solver)
{
    /// <summary>A window is solved again, with base pairs, if it is expected to misplace this many bases.</summary>
    private const float Doubt = 2;

    private readonly PairEvidence? pairs = model.Pairs is null ? null : new PairEvidence(index.Columns, model.Pairs);

    /// <param name="query">The bases.</param>
    /// <param name="family">The family and anchors that were prepared for them.</param>
    /// <param name="windows">The windows, in order. Consecutive ones share their ends with the anchor between them.</param>
    /// <param name="graphs">The graph of each window, as the first pass solved it.</param>
    /// <param name="posteriors">Has the first pass's columns, those of the anchors included, and gets better ones.</param>
    public void Improve(ReadOnlySpan<byte> query, FamilyGraph family, List<Window> windows, List<WindowGraph> graphs, Posteriors posteriors)
    {
        var isCollected = false;
        for (var i = 0; i < windows.Count; i++)
        {
            if (pairs is not null && posteriors.ExpectedErrors(windows[i].FirstBase, windows[i].Bases) >= Doubt)
            {
                if (!isCollected)
                {
                    pairs.Collect(query, posteriors);
                    isCollected = true;
                }

                if (pairs.Apply(graphs[i]))
                {
                    solver.Solve(graphs[i], query, windows[i], posteriors);
                }
            }
        }
    }
}
