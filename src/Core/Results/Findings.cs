using Ribomesh.IO;

namespace Ribomesh.Results;

/// <summary>What search, classification and quality control found for one aligned record. It can be written without the index.</summary>
internal sealed record Findings : ITagged<Findings>
{
    public static Findings None { get; } = new();

    /// <summary>Best first. Null if no search was asked for.</summary>
    public SearchHit[]? Hits { get; init; }

    /// <summary>The row that is most identical in a pairwise alignment. It need not be among <see cref="Hits"/>.</summary>
    public SearchHit? PairwiseHit { get; init; }

    /// <summary>Null if there is no taxonomy.</summary>
    public Classification? Taxonomy { get; init; }

    /// <summary>One for each of the fields of --lca-fields, in that order.</summary>
    public Classification[] FieldLcas { get; init; } = [];

    public QualityMeasures? Quality { get; init; }

    /// <summary>Present only if the test ran and found the query to be a chimera.</summary>
    public Chimera? Chimera { get; init; }

    /// <summary>Null without a tree, and for a query with no base in the columns that the tree is scored on.</summary>
    public TreePlacement? Tree { get; init; }

    public static Findings Read(TaggedFields fields) => new()
    {
        Hits = fields.Items<SearchHit>(1),
        Taxonomy = fields.Item<Classification>(2),
        FieldLcas = fields.Items<Classification>(3) ?? [],
        Quality = fields.Item<QualityMeasures>(4),
        Chimera = fields.Item<Chimera>(5),
        Tree = fields.Item<TreePlacement>(10),
        PairwiseHit = fields.Item<SearchHit>(11),
    };

    public void Write(TaggedWriter fields)
    {
        fields.Items(1, Hits);
        fields.Item(2, Taxonomy);
        fields.Items(3, FieldLcas);
        fields.Item(4, Quality);
        fields.Item(5, Chimera);
        fields.Item(10, Tree);
        fields.Item(11, PairwiseHit);
    }
}
