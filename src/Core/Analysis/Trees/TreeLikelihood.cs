using System.Runtime.Intrinsics;
using Ribomesh.Numerics;

namespace Ribomesh.Analysis.Trees;

/// <summary>What the rows of a tree say about each site under one model.</summary>
/// <param name="Logs">The log-likelihood of each site.</param>
/// <param name="Posteriors">At 4 * site + category, the chance that the site has that rate.</param>
internal sealed record SiteLikelihoods(double[] Logs, double[] Posteriors)
{
    public double Total { get; } = Logs.Sum();
}

/// <summary>Computes the likelihood of a whole tree, in memory that grows only with the logarithm of its size.</summary>
internal sealed class TreeLikelihood
{
    private const int Categories = Substitutions.Categories;

    private readonly ForkTree tree;
    private readonly TreeSites sites;
    private readonly StripLayout layout;
    private readonly List<int> forksUpward;
    private readonly byte[] rowBuffer;
    private readonly BaseVectors[]?[] waiting;
    private readonly Stack<BaseVectors[]> spare = [];

    /// <param name="posteriors">The rates that these rule out at a site are left out there. Null keeps all.</param>
    public TreeLikelihood(ForkTree tree, TreeSites sites, double[]? posteriors = null)
    {
        (this.tree, this.sites) = (tree, sites);
        layout = new StripLayout(sites, posteriors);
        rowBuffer = layout.CreateRowBuffer();
        waiting = new BaseVectors[tree.Count][];
        forksUpward = tree.ForksDownward();
        forksUpward.Reverse();
    }

    /// <summary>The same tree, for models so near the one that gave these likelihoods that no other rates come into question.</summary>
    public TreeLikelihood Near(SiteLikelihoods known) => new(tree, sites, known.Posteriors);

    public SiteLikelihoods Under(Substitutions model)
    {
        var exponents = new Vector256<int>[layout.Strips.Length];
        foreach (var fork in forksUpward)
        {
            var (left, right) = (tree.Left(fork), tree.Right(fork));
            var (one, other) = (Take(left), Take(right));
            Pruning.Join(model, layout.Strips, (one, tree.Length(left)), (other, tree.Length(right)), one, exponents);
            waiting[fork] = one;
            spare.Push(other);
        }

        var root = Take(tree.Root);
        spare.Push(root);
        var frequencies = BaseVectors.Of(model.Frequencies);
        var (logs, posteriors) = (new double[sites.Count], new double[Categories * sites.Count]);
        Array.Fill(posteriors, double.NegativeInfinity);
        foreach (var (strip, block, category, _) in layout.Strips)
        {
            var likelihoods = (root[strip] * frequencies).Sum;
            for (var lane = 0; lane < BaseVectors.Sites; lane++)
            {
                if (layout.SiteAt(block, lane) is var site && site < sites.Count)
                {
                    posteriors[Categories * site + category] =
                        PortableMath.Log(likelihoods[lane] / Categories) + exponents[strip][lane] * PortableMath.Ln2;
                }
            }
        }

        for (var site = 0; site < sites.Count; site++)
        {
            logs[site] = ToShares(posteriors.AsSpan(Categories * site, Categories));
        }

        return new SiteLikelihoods(logs, posteriors);
    }

    /// <summary>Turns logarithms into shares of their numbers' sum, and returns the logarithm of that sum.</summary>
    public static double ToShares(Span<double> logs)
    {
        var (largest, sum) = (double.NegativeInfinity, 0.0);
        foreach (var log in logs)
        {
            largest = Math.Max(largest, log);
        }

        foreach (ref var value in logs)
        {
            value = PortableMath.Exp(value - largest);
            sum += value;
        }

        foreach (ref var value in logs)
        {
            value /= sum;
        }

        return largest + PortableMath.Log(sum);
    }

    private BaseVectors[] Take(int node)
    {
        if (!tree.IsTip(node))
        {
            return waiting[node]!;
        }

        var partial = spare.Count > 0 ? spare.Pop() : new BaseVectors[layout.Strips.Length];
        layout.ReadTip(tree.Row(node), rowBuffer, layout.Strips, partial);
        return partial;
    }
}
