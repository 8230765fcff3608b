using System.Runtime.CompilerServices;
using Ribomesh.Aligners.Posterior.Refining;
using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Posterior.Learning;

/// <summary>
/// Moves the costs towards those under which the curator's rows are likely. For one row that was aligned without itself, the gradient of
/// a weight is how often the paths near the curator's use it, less how often all paths do. Each step is Newton's, with the sum of the
/// squared gradients so far as the curvature, so a weight moves less the more that is known of it.
/// </summary>
internal sealed class CostLearner
{
    private const int GeneWeights = LearntCosts.GeneWeights;

    /// <summary>A path counts as near the curator's by this factor for each base that it has in the right column.</summary>
    private const float RightBase = 4.5f;

    // The curvature that each kind of weight starts with: the greater, the more rows it takes to move it. A slope, such as the cost of
    // each further base of a gap, has much larger gradients than a single event does.
    private const float BasePrior = 30, EdgePrior = 12, GapPrior = 4, EndPrior = 2, OpeningPrior = 4, SlopePrior = 160;

    /// <summary>A smaller change in the probability of a match or an arc is not worth its logarithms.</summary>
    private const float LeastChange = 1e-3f;

    private const int SolvingRounds = 50;

    private readonly ColumnLayout layout;
    private readonly float caution;

    // For each weight: the gradient of the current row, that of the rows since the last step, and the sum of all rows' squares.
    private readonly float[] rowGradient, gradient, curvature;
    private readonly double[,] geneCurvature = new double[GeneWeights, GeneWeights];
    private readonly List<int> touched = [];

    // For each edge of the current row's graphs, its odds by the family's share alone; and for each arc, its probability among all paths.
    private readonly float[] familyShares;
    private float[] usual = [];

    /// <param name="layout">The columns.</param>
    /// <param name="caution">Multiplies the priors of the weights of single columns and edges.</param>
    public CostLearner(ColumnLayout layout, float caution)
    {
        (this.layout, this.caution, Costs) = (layout, caution, new LearntCosts(layout));
        var count = Costs.Weights.Length;
        (rowGradient, gradient, curvature) = (new float[count], new float[count], new float[count]);
        familyShares = new float[layout.Edges.Length];
    }

    public LearntCosts Costs { get; }

    /// <summary>Notes the family's share of each edge in one of the next row's windows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void NoteShares(WindowGraph graph, ScoringModel model)
    {
        var linkCount = graph.NodeCount == 0 ? 0 : graph.Nodes[graph.NodeCount - 1].IncomingEnd;
        foreach (var link in graph.Links.AsSpan(0, linkCount))
        {
            var (from, to) = (graph.Nodes[link.From].Column, graph.Nodes[link.To].Column);
            var edge = layout.EdgeBetween(layout.SlotOfColumn[from], layout.SlotOfColumn[to]);
            familyShares[edge] = link.Odds / model.EdgeOdds[edge];
        }
    }

    /// <summary>Adds the gradient of one row. Its lattice is spoilt.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Observe(PathLattice lattice, ReadOnlySpan<byte> bases, ReadOnlySpan<int> trustedColumns, ScoringModel model)
    {
        var cells = lattice.Cells;
        Buffers.Reserve(ref usual, lattice.Arcs.Length);
        for (int i = 1, arc = 0; i < cells.Length; i++)
        {
            for (; arc < cells[i].ArcsEnd; arc++)
            {
                usual[arc] = cells[i].Probability * lattice.Arcs[arc].Share;
            }

            var isRight = i < cells.Length - 1 && layout.Slots[cells[i].Slot].Column == trustedColumns[cells[i].Base];
            lattice.Reweigh(i, isRight ? RightBase : 1);
        }

        lattice.Propagate();
        for (int i = 1, arc = 0; i < cells.Length; i++)
        {
            var matches = 0f;
            for (; arc < cells[i].ArcsEnd; arc++)
            {
                var change = cells[i].Probability * lattice.Arcs[arc].Share - usual[arc];
                matches += change;
                if (Math.Abs(change) > LeastChange && !(cells[i].IsAnchored && cells[lattice.Arcs[arc].From].IsAnchored))
                {
                    AddArc(cells[lattice.Arcs[arc].From], cells[i], lattice.Arcs[arc].IsDeletion, change, model);
                }
            }

            if (i < cells.Length - 1 && Math.Abs(matches) > LeastChange)
            {
                AddMatch(cells[i].Slot, bases[cells[i].Base], matches, model);
            }
        }

        EndRow();
    }

    /// <summary>Takes one step, by the rows observed since the last.</summary>
    public void Update()
    {
        var weights = Costs.Weights;
        var step = SolveGeneStep();
        for (var i = 0; i < GeneWeights; i++)
        {
            weights[i] += (float)step[i];
        }

        for (int i = GeneWeights, firstEdge = Costs.PlaceOfEdge(0); i < weights.Length; i++)
        {
            if (gradient[i] != 0)
            {
                var prior = i < firstEdge ? PriorOf((SlotWeight)((i - GeneWeights) % LearntCosts.SlotWeights)) : EdgePrior;
                weights[i] += gradient[i] / (caution * prior + curvature[i]);
            }
        }

        Array.Clear(gradient);
    }

    private static float PriorOf(SlotWeight kind) => kind switch
    {
        SlotWeight.InsertionOpen or SlotWeight.DeletionOpen => GapPrior,
        SlotWeight.Start or SlotWeight.End => EndPrior,
        _ => BasePrior,
    };

    private void AddMatch(int slot, byte mask, float change, ScoringModel model)
    {
        Add(LearntCosts.PlaceOf(slot, SlotWeight.Match), change);
        if (!Nucleotide.IsAmbiguous(mask))
        {
            var code = Nucleotide.CodeOfMask[mask];
            Add(LearntCosts.PlaceOf(slot, (SlotWeight)code), change);
            Add(GeneWeight.ReferenceBases, change * PortableMath.Log(4 * model.Slots[slot].Frequencies[code]));
        }
    }

    private void AddArc(in Cell from, in Cell to, bool isDeletion, float change, ScoringModel model)
    {
        var inserted = to.Base - from.Base - 1;
        if (from.Slot < 0 || to.Slot == int.MaxValue)
        {
            var (slot, kind) = from.Slot < 0 ? (to.Slot, SlotWeight.Start) : (from.Slot, SlotWeight.End);
            Add(LearntCosts.PlaceOf(slot, kind), change);
        }
        else if (isDeletion)
        {
            var passed = layout.Slots[to.Slot].CoresBefore - layout.Slots[from.Slot + 1].CoresBefore;
            Add(LearntCosts.PlaceOf(from.Slot, SlotWeight.DeletionOpen), change);
            Add(GeneWeight.DeletionOpen, change);
            Add(GeneWeight.DeletionExtend, change * Math.Max(passed - 1, 0));
        }
        else if (layout.EdgeBetween(from.Slot, to.Slot) is >= 0 and var edge)
        {
            Add(Costs.PlaceOfEdge(edge), change);
            Add(GeneWeight.FamilyEdges, change * PortableMath.Log(familyShares[edge]) / model.Settings.EdgePower);
            Add(GeneWeight.ReferenceEdges, change * model.LogReferenceShare(edge));
            if (inserted > 0)
            {
                Add(LearntCosts.PlaceOf(from.Slot, SlotWeight.InsertionOpen), change);
                Add(GeneWeight.InsertionOpen, change);
                Add(GeneWeight.InsertionExtend, change * (inserted - 1));
            }
        }
    }

    private void Add(GeneWeight kind, double change) => rowGradient[(int)kind] += (float)change;

    private void Add(int place, float change)
    {
        touched.Add(place);
        rowGradient[place] += change;
    }

    private void EndRow()
    {
        for (var i = 0; i < GeneWeights; i++)
        {
            gradient[i] += rowGradient[i];
            for (var j = 0; j < GeneWeights; j++)
            {
                geneCurvature[i, j] += (double)rowGradient[i] * rowGradient[j];
            }
        }

        rowGradient.AsSpan(0, GeneWeights).Clear();
        foreach (var place in touched)
        {
            gradient[place] += rowGradient[place];
            curvature[place] += rowGradient[place] * rowGradient[place];
            rowGradient[place] = 0;
        }

        touched.Clear();
    }

    /// <summary>The gene's weights stand in for each other, so their step is solved for together, by Gauss-Seidel iteration.</summary>
    private double[] SolveGeneStep()
    {
        var step = new double[GeneWeights];
        for (var round = 0; round < SolvingRounds; round++)
        {
            for (var i = 0; i < GeneWeights; i++)
            {
                double rest = gradient[i];
                for (var j = 0; j < GeneWeights; j++)
                {
                    rest -= j == i ? 0 : geneCurvature[i, j] * step[j];
                }

                var prior = (GeneWeight)i is GeneWeight.InsertionOpen or GeneWeight.DeletionOpen ? OpeningPrior : SlopePrior;
                step[i] = rest / (geneCurvature[i, i] + prior);
            }
        }

        return step;
    }
}
