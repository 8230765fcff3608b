using Ribomesh.Analysis;
using Ribomesh.Analysis.Trees;
using Ribomesh.Formats.Trees;

[assembly: Stage<TreeStage>(40)]

namespace Ribomesh.Analysis;

/// <summary>Finds where the query sits in the reference's tree.</summary>
internal sealed class TreeStage : IStage, IOpensStage
{
    /// <summary>Fitting every length takes a few seconds at this size, in each run and on each worker.</summary>
    private const int MostTipsToFit = 20_000;

    private readonly TreeDescription description;

    // Made for the first query, so that a client that only checks a job's files is spared the work.
    private readonly Lazy<PreparedTree> prepared;

    private TreeStage(GuideTree guide, TreeFit? fit, RowTaxonomy? taxonomy)
    {
        description = new TreeDescription { Newick = NewickWriter.ToText(guide.Tree), Model = fit?.Model, HasTaxa = taxonomy is not null };
        prepared = new(() => new PreparedTree(guide, fit, taxonomy));
    }

    public static IStage? Open(StageInputs inputs)
    {
        var path = inputs.Attachments.GetValueOrDefault(Attachment.Tree);
        if (inputs.Options.Tree is not { } options)
        {
            return path is null ? null
                : throw new RibomeshException("a tree is attached, but the options lack analysis.tree; set it to {}");
        }

        var guide = path is null
            ? GuideTree.Of(inputs.Reference) ?? throw new RibomeshException(
                "placing needs the reference's tree; give it with --tree, as Newick or an ARB database, "
                + "or store it with `ribomesh index --tree`")
            : new GuideTree(TreeFile.Read(path, options.ArbTree, inputs.Warn), path, inputs.Reference, inputs.Warn);
        return new TreeStage(guide, Fit(guide, options, inputs), inputs.HasSearchDatabase ? null : inputs.Taxonomy);
    }

    public AnalysisDescription Describe(AnalysisDescription others) => others with { Tree = description };

    public StageWorker CreateWorker()
    {
        TreePlacer? placer = null;
        return (query, earlier) => earlier with { Tree = (placer ??= new TreePlacer(prepared.Value)).Place(query) };
    }

    private static TreeFit? Fit(GuideTree guide, TreeOptions options, StageInputs inputs)
    {
        if (options.Method == TreeMethod.Parsimony)
        {
            return null;
        }

        if ((options.Model is { } given ? new TreeFit(given, Lengths: null) : guide.StoredFit) is { } known)
        {
            return known;
        }

        var isSmall = guide.Tree.Tips.Count() <= MostTipsToFit;
        if (!isSmall)
        {
            inputs.Warn($"the branch lengths of a tree of over {MostTipsToFit:N0} tips are only scaled here; `ribomesh index --tree` "
                + "fits each of them once, which places better");
        }

        return guide.Fit(fitsEachLength: isSmall);
    }
}

internal enum TreeMethod
{
    Likelihood,
    Parsimony,
}

internal sealed partial record AnalysisOptions
{
    /// <summary>Null places nothing on a tree.</summary>
    public TreeOptions? Tree { get; init; }
}

internal sealed record TreeOptions : StageOptions
{
    public TreeMethod Method { get; init; }

    /// <summary>In the notation of <see cref="TreeModel"/>. The tree's lengths are then used as they are. Null fits both.</summary>
    public string? Model { get; init; }

    /// <summary>Which tree to take, if the attachment is an ARB database with several.</summary>
    public string? ArbTree { get; init; }

    public override void Validate()
    {
        if (Model is not null)
        {
            Require(Method == TreeMethod.Likelihood, "parsimony has no model; leave out --tree-model");
            TreeModel.Parse(Model);
        }
    }
}

internal sealed partial record AnalysisDescription
{
    /// <summary>Null if the queries were not placed on a tree.</summary>
    public TreeDescription? Tree { get; init; }
}

/// <summary>The tree that a run's edge numbers speak of. With it, the outputs need neither the reference nor the tree's file.</summary>
internal sealed record TreeDescription
{
    public required string Newick { get; init; }

    /// <summary>Null under parsimony.</summary>
    public string? Model { get; init; }

    public bool HasTaxa { get; init; }

    public PhyloTree Read() => NewickReader.Read(Newick, "the run's tree");
}
