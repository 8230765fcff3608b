using Ribomesh.Aligners.Posterior.Refining;
using Ribomesh.Numerics;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior.Learning;

/// <summary>One opinion at work on a batch of rows that it knows nothing of.</summary>
internal sealed class Pupil
{
    private const float LatticeFloor = 1e-3f;

    private readonly HeldOutRows batch;
    private readonly ScoringModel model;
    private readonly LatticeBuilder builder;
    private readonly PathLattice lattice = new();

    public Pupil(ReferenceIndex index, EffortPlan plan, Opinion opinion, HeldOutRows batch, RelativeFinder finder)
    {
        this.batch = batch;
        model = new ScoringModel(index, new ScoringSettings(), plan, Lessons.Only(opinion), batch);
        Aligner = new PoaAligner(index, model, finder, InsertionPolicy.Auto);
        builder = new LatticeBuilder(index.Columns, new WindowSolver(index.Columns, model, Lanes.VectorBits), LatticeFloor);
    }

    public PoaAligner Aligner { get; }

    /// <summary>The work on the whole batch, once all its rows are done.</summary>
    public long Work => Aligner.Work + builder.Work + batch.Bases;

    /// <summary>Finds a row's posteriors, and has the learner compare its paths with the curator's. False without relatives.</summary>
    public bool Study(byte[] masks, int[] trustedColumns, CostLearner learner)
    {
        if (!Aligner.Graph.Prepare(masks, batch.Contains))
        {
            return false;
        }

        Aligner.FindPosteriors(masks);
        List<WindowGraph> graphs = [.. Aligner.Windows.Select((_, i) => Aligner.GraphOf(i))];
        if (builder.Build(lattice, masks, [.. Aligner.Windows], graphs, Aligner.Posteriors))
        {
            graphs.ForEach(graph => learner.NoteShares(graph, model));
            learner.Observe(lattice, masks, trustedColumns, model);
        }

        return true;
    }
}
