using Ribomesh.Results;

namespace Ribomesh.Analysis.Trees;

/// <summary>What all threads need to place queries on one tree.</summary>
internal sealed class PreparedTree
{
    /// <param name="fit">Null for parsimony alone.</param>
    /// <param name="spacing">Tests set it, as <see cref="PartialStore"/> would for a huge tree.</param>
    public PreparedTree(GuideTree guide, TreeFit? fit, RowTaxonomy? taxonomy, int? spacing = null)
    {
        var (given, sites) = (guide.Forks, guide.Sites);
        (Guide, Sets) = (guide, new ParsimonySets(given, sites));
        var fitted = fit?.Lengths is { } lengths
            ? given.WithLengths(node => given.Edge(node) == ForkTree.None ? 0 : lengths[given.Edge(node)])
            : given;
        var substitutions = fit is null ? (double)Sets.Changes / sites.Count : fitted.TotalLength;
        Unit = substitutions > 0 && given.TotalLength is > 0 and var length ? substitutions / length : 1;
        if (fit is null)
        {
            fitted = given.WithLengths(node => Unit * given.Length(node));
        }
        else
        {
            var model = new Substitutions(TreeModel.Parse(fit.Model));
            var likelihoods = new TreeLikelihood(fitted, sites).Under(model);
            LogLikelihood = likelihoods.Total;
            Partials = new PartialStore(fitted, new StripLayout(sites, likelihoods.Posteriors), model, spacing);
        }

        Taxa = taxonomy is null ? null : new CladeTaxa(fitted, taxonomy);
    }

    public GuideTree Guide { get; }

    public ParsimonySets Sets { get; }

    /// <summary>Null for parsimony alone.</summary>
    public PartialStore? Partials { get; }

    /// <summary>Of the tree without a query; 0 for parsimony.</summary>
    public double LogLikelihood { get; }

    /// <summary>The substitutions a site that one unit of the given tree's lengths stands for, on average.</summary>
    public double Unit { get; }

    /// <summary>Null if the rows have no lineages.</summary>
    public CladeTaxa? Taxa { get; }

    /// <summary>The edge in the numbers and lengths of the tree as it was given.</summary>
    public EdgePlacement InGivenUnits(WeightedEdge found)
    {
        var ((node, score, position, pendant), weight) = found;
        var distal = position * Guide.Forks.Length(node);
        return new EdgePlacement(Guide.Forks.Edge(node), score + LogLikelihood, (float)weight, (float)distal, (float)(pendant / Unit));
    }
}
