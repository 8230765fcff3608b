using System.Runtime.CompilerServices;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior.Refining;

/// <summary>Makes a query's lattice, lets relatives and helices reweigh it, and reads off the columns. One for each thread.</summary>
internal sealed class Refiner(ReferenceIndex index, ScoringModel model, WindowSolver solver)
{
    private readonly PathLattice lattice = new();
    private readonly LatticeBuilder builder = new(index.Columns, solver, model.Plan.LatticeFloor);
    private readonly RelativeMosaic? mosaic = model.FollowsRelatives ? new(index) : null;
    private readonly InsideOutside? helices = model.Pairs is null ? null : new(model.Helices);

    /// <summary>The arcs and vectors gone through so far.</summary>
    public long Work => builder.Work + (helices?.Work ?? 0);

    /// <summary>Takes what <see cref="SecondPass.Improve"/> does. Returns false, and changes nothing, if there is no lattice.</summary>
    public bool Refine(
        ReadOnlySpan<byte> query, FamilyChooser family, List<Window> windows, List<WindowGraph> graphs, Posteriors posteriors)
    {
        if (!builder.Build(lattice, query, windows, graphs, posteriors))
        {
            return false;
        }

        mosaic?.Apply(lattice, query, family.Relatives());
        if (helices?.Apply(lattice, query, model.Plan.LatticeFloor * LatticeBuilder.ArcFloor) == false)
        {
            return false;
        }

        Store(posteriors);
        return true;
    }

    /// <summary>Replaces the candidates of all bases but the anchored ones.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Store(Posteriors posteriors)
    {
        var cells = lattice.Cells;
        var firstFree = 0;
        foreach (var cell in cells[1..])
        {
            if (cell.IsAnchored)
            {
                posteriors.Forget(firstFree, cell.Base - firstFree);
                firstFree = cell.Base + 1;
            }
        }

        for (var i = cells.Length - 2; i > 0; i--)
        {
            if (!cells[i].IsAnchored && cells[i].Probability > posteriors.LeastKept)
            {
                posteriors.Add(cells[i].Base, index.Columns.Slots[cells[i].Slot].Column, Math.Min(cells[i].Probability, 1));
            }
        }
    }
}
