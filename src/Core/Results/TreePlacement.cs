using Ribomesh.IO;

namespace Ribomesh.Results;

/// <summary>One place where a query may branch off the reference's tree. Lengths are in the tree's units.</summary>
/// <param name="Edge">The edge's number, as in a jplace file.</param>
/// <param name="Score">The log-likelihood of the tree with the query in it; under parsimony, the changes that the query adds.</param>
/// <param name="Weight">This edge's share of the likelihood of all that were scored; under parsimony, one over the number of ties.</param>
/// <param name="Distal">From the edge's lower node up to the branching point.</param>
/// <param name="Pendant">From the branching point to the query.</param>
internal readonly record struct EdgePlacement(int Edge, double Score, float Weight, float Distal, float Pendant) : ITagged<EdgePlacement>
{
    public static EdgePlacement Read(TaggedFields fields) => new(
        fields.Int(1) ?? 0,
        BitConverter.Int64BitsToDouble(fields.Number(2) ?? 0),
        fields.Float(3) ?? 0,
        fields.Float(4) ?? 0,
        fields.Float(5) ?? 0);

    public void Write(TaggedWriter fields)
    {
        fields.Number(1, Edge);
        fields.Number(2, BitConverter.DoubleToInt64Bits(Score));
        fields.Float(3, Weight);
        fields.Float(4, Distal);
        fields.Float(5, Pendant);
    }
}

/// <summary>Where a query sits in the reference's tree.</summary>
/// <param name="Edges">Best first. Never empty.</param>
/// <param name="Taxon">The lineage of the clade that it falls into. Null if the reference has no taxonomy.</param>
internal sealed record TreePlacement(EdgePlacement[] Edges, string? Taxon) : ITagged<TreePlacement>
{
    public EdgePlacement Best => Edges[0];

    public static TreePlacement Read(TaggedFields fields) =>
        new(fields.Items<EdgePlacement>(1) is [_, ..] edges ? edges : throw ByteReader.Malformed(), fields.Text(2));

    public void Write(TaggedWriter fields)
    {
        fields.Items(1, Edges);
        fields.Text(2, Taxon);
    }
}
