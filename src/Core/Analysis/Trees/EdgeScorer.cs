using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Ribomesh.Sequences;

namespace Ribomesh.Analysis.Trees;

/// <summary>A query on the edge above a node.</summary>
/// <param name="Score">The log-likelihood of the query, given the tree's rows; under parsimony, the changes that it adds.</param>
/// <param name="Position">Where it branches off: 0 at the node, and 1 at its parent.</param>
/// <param name="Pendant">The query's own branch, in substitutions a site.</param>
internal readonly record struct ScoredEdge(int Node, double Score, double Position, double Pendant);

/// <summary>
/// Finds the likeliest branching point and branch length of a query on an edge, by improving each in turn. The edge's own length stays.
/// One for each thread.
/// </summary>
internal sealed class EdgeScorer
{
    private const int MostRounds = 6;
    private const double EnoughGain = 0.02;

    private readonly PartialStore store;
    private readonly Substitutions model;
    private readonly Partials partials;
    private readonly PositionCurve position;
    private readonly BranchCurve pendant;

    // By block: the likelihood of the query's letter, given each base at its tip.
    private readonly BaseVectors[] query;
    private readonly bool[] hasBase;

    // The strips in which the query has a base. The arrays after it follow its order, and hold what `Infer` gives.
    private readonly Strip[] strips;
    private readonly BaseVectors[] atLowerEnd, atMiddle, atUpperEnd, atPosition;
    private int stripCount;

    public EdgeScorer(PartialStore store)
    {
        (this.store, model, partials) = (store, store.Model, new Partials(store));
        var (blocks, count) = (store.Layout.Blocks, store.Layout.Strips.Length);
        (position, pendant) = (new PositionCurve(model, blocks), new BranchCurve(model, count));
        (query, hasBase, strips) = (new BaseVectors[blocks], new bool[blocks], new Strip[count]);
        (atLowerEnd, atMiddle) = (new BaseVectors[count], new BaseVectors[count]);
        (atUpperEnd, atPosition) = (new BaseVectors[count], new BaseVectors[count]);
    }

    private ReadOnlySpan<Strip> Strips => strips.AsSpan(0, stripCount);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(List<SiteBase> bases)
    {
        const int Bases = 4, Sites = BaseVectors.Sites;
        var values = MemoryMarshal.Cast<BaseVectors, float>(query.AsSpan());
        values.Fill(1);
        Array.Clear(hasBase);
        Span<float> chanceOfMask = stackalloc float[Nucleotide.Any + 1];
        for (var mask = 1; mask <= Nucleotide.Any; mask++)
        {
            chanceOfMask[mask] = chanceOfMask[mask & (mask - 1)] + model.Frequencies[int.TrailingZeroCount(mask)];
        }

        foreach (var (site, mask, confidence) in bases)
        {
            // A letter in the wrong column is as likely as anywhere, whatever the base that belongs there.
            var ifMisplaced = (1 - confidence) * chanceOfMask[mask];
            var (block, lane) = Math.DivRem(store.Layout.LaneOf(site), Sites);
            hasBase[block] = true;
            for (var x = 0; x < Bases; x++)
            {
                values[Sites * (Bases * block + x) + lane] = ((mask >> x) & 1) * confidence + ifMisplaced;
            }
        }

        stripCount = 0;
        foreach (var strip in store.Layout.Strips)
        {
            if (hasBase[strip.Block])
            {
                strips[stripCount++] = strip;
            }
        }

        partials.Restart(strips.AsMemory(0, stripCount));
    }

    /// <param name="firstPendant">A guess.</param>
    /// <param name="hopeless">An edge that scores less than this after one round is improved no further.</param>
    public ScoredEdge Score(int node, double firstPendant, double hopeless)
    {
        var (below, above, length) = (partials.Below(node), partials.Above(node), model.Distance(store.Tree.Length(node)));
        Infer(below, above, length, 0, atLowerEnd);
        Infer(below, above, length, 0.5, atMiddle);
        Infer(below, above, length, 1, atUpperEnd);
        var best = new ScoredEdge(node, double.NegativeInfinity, 0.5, firstPendant);
        for (var round = 0; round < MostRounds; round++)
        {
            position.Load(Strips, query, best.Pendant, atLowerEnd, atMiddle, atUpperEnd);
            var (at, expectedGain) = position.Maximise(best.Position);
            if (round > 0 && expectedGain < EnoughGain)
            {
                break;
            }

            pendant.Load(Strips, query, at == 0 ? atLowerEnd : at == 1 ? atUpperEnd : Infer(below, above, length, at, atPosition));
            var (branch, score) = pendant.Maximise(Strips, best.Pendant);
            var gain = score - best.Score;
            best = gain > 0 ? new ScoredEdge(node, score, at, branch) : best;
            if (gain < EnoughGain || score < hopeless)
            {
                break;
            }
        }

        return best;
    }

    /// <summary>The chance of each base and rate category at a point of the edge, given all the tree's rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private BaseVectors[] Infer(BaseVectors[] below, BaseVectors[] above, double length, double at, BaseVectors[] target)
    {
        Transitions down = default, up = default;
        model.Fill(at * length, ref down);
        model.Fill((1 - at) * length, ref up);
        var (frequencies, weights) = (BaseVectors.Of(model.Frequencies), store.Layout.Weights);
        var wanted = Strips;
        for (var i = 0; i < wanted.Length; i++)
        {
            var (index, category) = (wanted[i].Index, wanted[i].Category);
            var joint = below[index].Across(down[category]) * above[index].Across(up[category]) * frequencies;
            target[i] = joint * (weights[index] / joint.Sum);
        }

        return target;
    }
}
