using Ribomesh.Formats.Trees;
using Ribomesh.Numerics;

namespace Ribomesh.Analysis.Trees;

/// <summary>
/// Fits a <see cref="TreeModel"/>, and one factor for all branch lengths, to a tree's rows by maximum likelihood. The frequencies are
/// counted. The sites' own gradients give a first guess at the curvature, which each round then corrects (BFGS).
/// </summary>
internal sealed class ModelFit
{
    /// <summary>
    /// The tips that all parameters are fitted on, and those that the scale is tried on again. Both are spread over the tree.
    /// </summary>
    private const int TipsForModel = 300, TipsForScale = 2000;

    /// <summary>The parameters are the logarithms of five exchange rates (G-T has 1), of the shape, and of the scale.</summary>
    private const int Parameters = 7, Shape = 5, Scale = 6;

    private const int MostRounds = 20, MostScalings = 8;
    private const double Nudge = 0.004, LongestStep = 1, LongestStretch = 20, EnoughGain = 1;

    /// <summary>Exchange rates and the scale stay within this factor of where they start, which a few rows would not ensure.</summary>
    private const double WidestFactor = 100;

    private readonly double[] frequencies, start;
    private TreeLikelihood likelihood;

    private ModelFit(ForkTree sample, TreeSites sites)
    {
        likelihood = new TreeLikelihood(sample, sites);
        frequencies = sites.BaseFrequencies();

        // Parsimony tells roughly what unit the lengths have.
        var scale = sample.TotalLength is > 0 and var length ? (new ParsimonySets(sample, sites).Changes + 1.0) / sites.Count / length : 1;
        start = Array.ConvertAll([1, 2.5, 1, 1, 4, 0.4, Math.Clamp(scale, 1e-12, 1e12)], PortableMath.Log);
    }

    /// <param name="rowOfNode">For each tip of the tree, its row or <see cref="ForkTree.None"/>. At least two have one.</param>
    /// <returns>The model, and the substitutions a site that one unit of the tree's lengths stands for.</returns>
    public static (TreeModel Model, double Scale) Of(PhyloTree tree, int[] rowOfNode, TreeSites sites)
    {
        var tips = tree.Tips.Where(tip => rowOfNode[tip] != ForkTree.None).ToList();
        var fit = new ModelFit(Sample(TipsForModel), sites);
        var point = fit.Climb(fit.Enlarge(fit.start, 1.5));
        if (tips.Count > TipsForModel)
        {
            fit.likelihood = new TreeLikelihood(Sample(TipsForScale), sites);
            point = fit.Enlarge(point, 1.25);
        }

        return (fit.ModelAt(point), PortableMath.Exp(point[Scale]));

        ForkTree Sample(int most)
        {
            var count = Math.Min(tips.Count, most);
            var chosen = Enumerable.Range(0, count).Select(i => tips[(int)((long)i * tips.Count / count)]).ToList();
            var sample = tree.Pruned(chosen.ToHashSet().Contains)!;
            var (rows, next) = (new int[sample.Count], 0);
            foreach (var tip in sample.Tips)
            {
                rows[tip] = rowOfNode[chosen[next++]];
            }

            return new ForkTree(sample, rows);
        }
    }

    private static double Dot(double[] one, double[] other)
    {
        var sum = 0.0;
        for (var i = 0; i < one.Length; i++)
        {
            sum += one[i] * other[i];
        }

        return sum;
    }

    private static double[] Each(Func<int, double> value) => [.. Enumerable.Range(0, Parameters).Select(value)];

    /// <summary>Gauss's elimination, on a positive definite matrix.</summary>
    private static double[] Solve(double[][] matrix, double[] rightSide)
    {
        var rows = new double[Parameters][];
        for (var row = 0; row < Parameters; row++)
        {
            rows[row] = [.. matrix[row], rightSide[row]];
        }

        for (var pivot = 0; pivot < Parameters; pivot++)
        {
            for (var row = 0; row < Parameters; row++)
            {
                var factor = row == pivot ? 0 : rows[row][pivot] / rows[pivot][pivot];
                for (var column = pivot; column <= Parameters; column++)
                {
                    rows[row][column] -= factor * rows[pivot][column];
                }
            }
        }

        return Each(i => rows[i][Parameters] / rows[i][i]);
    }

    /// <summary>
    /// The update of Broyden, Fletcher, Goldfarb and Shanno: the curvature that explains how far the slopes fell over a move.
    /// </summary>
    private static void Correct(double[][] curvature, double[] move, double[] fall, bool isFirst)
    {
        var expected = Each(i => Dot(curvature[i], move));
        var (alongExpected, alongSeen) = (Dot(move, expected), Dot(move, fall));
        if (alongExpected <= 0 || alongSeen <= 0)
        {
            return;
        }

        // The first guess has the right proportions, but is too large where a few sites defy the model.
        var size = isFirst ? alongSeen / alongExpected : 1;
        for (var i = 0; i < Parameters; i++)
        {
            for (var j = 0; j < Parameters; j++)
            {
                curvature[i][j] = size * (curvature[i][j] - expected[i] * expected[j] / alongExpected) + fall[i] * fall[j] / alongSeen;
            }
        }
    }

    /// <summary>
    /// Multiplies the scale for as long as that gains. With four categories the likelihood has several peaks: at a larger scale, the
    /// fastest category serves a few very fast sites and the others move down by one. Small steps would stop at the first.
    /// </summary>
    private double[] Enlarge(double[] point, double factor)
    {
        var best = Evaluate(point).Total;
        for (var i = 0; i < MostScalings; i++)
        {
            double[] next = [.. point];
            next[Scale] += PortableMath.Log(factor);
            var total = Evaluate(next).Total;
            if (total <= best)
            {
                break;
            }

            (point, best) = (next, total);
        }

        return point;
    }

    private double[] Climb(double[] point)
    {
        var here = Evaluate(point);
        var slopes = SiteSlopes(point, here);
        var gradient = Each(i => slopes[i].Sum());

        // The added 1 keeps steps short along a parameter that the rows say nothing about.
        var curvature = Enumerable.Range(0, Parameters).Select(i => Each(j => Dot(slopes[i], slopes[j]) + (i == j ? 1 : 0))).ToArray();
        for (var round = 0; round < MostRounds; round++)
        {
            var (next, there) = Along(point, here, gradient, Solve(curvature, gradient));
            if (there.Total - here.Total < EnoughGain)
            {
                return there.Total > here.Total ? next : point;
            }

            var nextSlopes = SiteSlopes(next, there);
            var nextGradient = Each(i => nextSlopes[i].Sum());
            Correct(curvature, Each(i => next[i] - point[i]), Each(i => gradient[i] - nextGradient[i]), isFirst: round == 0);
            (point, here, gradient) = (next, there, nextGradient);
        }

        return point;
    }

    /// <summary>The better of a whole step, and the top of the parabola that this step and the slope give.</summary>
    private (double[] Point, SiteLikelihoods Sites) Along(double[] point, SiteLikelihoods here, double[] gradient, double[] step)
    {
        var whole = Moved(point, step, 1);
        var atWhole = Evaluate(whole);
        var move = Each(i => whole[i] - point[i]);
        var (promised, gained) = (Dot(gradient, move), atWhole.Total - here.Total);
        var top = Moved(
            point, move, gained < promised ? Math.Clamp(promised / (2 * (promised - gained)), 0, LongestStretch) : LongestStretch);
        return Evaluate(top) is var atTop && atTop.Total > atWhole.Total ? (top, atTop) : (whole, atWhole);
    }

    /// <summary>For each parameter, the slope of each site's log-likelihood.</summary>
    private double[][] SiteSlopes(double[] point, SiteLikelihoods here)
    {
        // Most of the fit's time is spent here, and a nudge revives no rate that a site has ruled out.
        var near = likelihood.Near(here);
        var (slopes, before) = (new double[Parameters][], near.Under(SubstitutionsAt(point)).Logs);
        for (var i = 0; i < Parameters; i++)
        {
            double[] nudged = [.. point];
            nudged[i] += Nudge;
            slopes[i] = near.Under(SubstitutionsAt(nudged)).Logs;
            for (var site = 0; site < before.Length; site++)
            {
                slopes[i][site] = (slopes[i][site] - before[site]) / Nudge;
            }
        }

        return slopes;
    }

    private double[] Moved(double[] point, double[] step, double stretch)
    {
        var range = PortableMath.Log(WidestFactor);
        stretch = Math.Min(stretch, LongestStep / Math.Max(step.Max(Math.Abs), double.Epsilon));
        return Each(i => i == Shape
            ? Math.Clamp(point[i] + stretch * step[i], PortableMath.Log(TreeModel.LeastShape), PortableMath.Log(TreeModel.MostShape))
            : Math.Clamp(point[i] + stretch * step[i], start[i] - range, start[i] + range));
    }

    private SiteLikelihoods Evaluate(double[] point) => likelihood.Under(SubstitutionsAt(point));

    private Substitutions SubstitutionsAt(double[] point) => new(ModelAt(point), PortableMath.Exp(point[Scale]));

    private TreeModel ModelAt(double[] point)
    {
        var values = Array.ConvertAll(point, PortableMath.Exp);
        return new TreeModel([.. values[..Shape], 1], frequencies, values[Shape]);
    }
}
