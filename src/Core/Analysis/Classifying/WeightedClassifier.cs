using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Analysis.Classifying;

/// <summary>
/// Classifies a query by a vote of the lineages among its nearest rows, and names each rank only as far as rows of the database, when
/// left out with or without their taxa, show such evidence to be right. One for each thread.
/// </summary>
internal sealed class WeightedClassifier
{
    private readonly RegionModels models;
    private readonly double? minConfidence;
    private readonly Neighbourhood near;
    private readonly EvidenceReader reader;

    /// <param name="models">Those of the database.</param>
    /// <param name="kmers">Searches the database.</param>
    /// <param name="minConfidence">The least confidence of a name. Null goes by the length and the rank.</param>
    public WeightedClassifier(RegionModels models, KmerSearch kmers, double? minConfidence)
    {
        (this.models, this.minConfidence) = (models, minConfidence);
        near = new Neighbourhood(models.Index, models.Taxonomy, kmers);
        reader = new EvidenceReader(models.Index, near, models.Variability);
    }

    public Classification Classify(PlacedBases query, RowExclusion? exclude)
    {
        near.Find(query.Masks, query.Columns, exclude);
        if (reader.Read(taxon => (models.Census.SizeOf(taxon), models.Census.ChildrenOf(taxon))) is not [var top, ..] path)
        {
            return Classification.Unclassified;
        }

        var model = models.For(query.Columns[0], query.Columns[^1]);
        var verdict = model.Decide(path, near.Map.Bases, minConfidence);
        return new Classification(verdict.Taxon?.Ranks ?? [], verdict.Confidence)
        {
            NovelRank = verdict.NewAt is { } depth ? models.Census.RankName(top.Taxon, depth) : null,
        };
    }
}
