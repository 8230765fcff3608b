using System.Runtime.CompilerServices;
using Ribomesh.Aligners.Posterior.Refining;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior;

/// <summary>
/// Looks again at what the first pass left in doubt, with what that could not use: the base pairs, and the single relatives.
/// <see cref="EffortPlan"/> says how closely. One for each thread.
/// </summary>
internal sealed class SecondPass(ReferenceIndex index, ScoringModel model, WindowSolver solver)
{
    private readonly EffortPlan plan = model.Plan;
    private readonly PairEvidence? pairs = model.Pairs is null ? null : new PairEvidence(index.Columns, model.Pairs);
    private Refiner? refiner;

    /// <summary>The steps spent on lattices so far.</summary>
    public long Work => refiner?.Work ?? 0;

    /// <param name="query">The bases.</param>
    /// <param name="family">The family and anchors that were prepared for them.</param>
    /// <param name="windows">The windows, in order. Consecutive ones share their ends with the anchor between them.</param>
    /// <param name="graphs">The graph of each window, as the first pass solved it.</param>
    /// <param name="posteriors">Has the first pass's columns, those of the anchors included, and gets better ones.</param>
    public void Improve(ReadOnlySpan<byte> query, FamilyGraph family, List<Window> windows, List<WindowGraph> graphs, Posteriors posteriors)
    {
        if (plan.UsesLattice && (pairs is not null || model.FollowsRelatives)
            && posteriors.ExpectedErrors(0, query.Length) >= plan.DoubtForLattice)
        {
            refiner ??= new Refiner(index, model, solver);
            if (refiner.Refine(query, family.Family, windows, graphs, posteriors))
            {
                return;
            }
        }

        if (pairs is not null && float.IsFinite(plan.DoubtForPairs))
        {
            SolveWithPartners(pairs, query, windows, graphs, posteriors);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SolveWithPartners(
        PairEvidence evidence, ReadOnlySpan<byte> query, List<Window> windows, List<WindowGraph> graphs, Posteriors posteriors)
    {
        var isCollected = false;
        for (var i = 0; i < windows.Count; i++)
        {
            if (posteriors.ExpectedErrors(windows[i].FirstBase, windows[i].Bases) < plan.DoubtForPairs)
            {
                continue;
            }

            if (!isCollected)
            {
                evidence.Collect(query, posteriors);
                isCollected = true;
            }

            if (evidence.Apply(graphs[i]))
            {
                solver.Solve(graphs[i], query, windows[i], posteriors);
            }
        }
    }
}
