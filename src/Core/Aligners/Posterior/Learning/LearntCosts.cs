using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior.Learning;

/// <summary>A weight that holds for the whole gene.</summary>
internal enum GeneWeight
{
    /// <summary>Is added to the power of the family's share of an edge.</summary>
    FamilyEdges,

    /// <summary>The power of the whole reference's share of an edge.</summary>
    ReferenceEdges,

    /// <summary>The power of the whole reference's frequency of a base.</summary>
    ReferenceBases,
    InsertionOpen,
    InsertionExtend,
    DeletionOpen,
    DeletionExtend,
}

/// <summary>A weight that each slot has. The first four are for matching A, C, G and T there.</summary>
internal enum SlotWeight
{
    Match = 4,
    InsertionOpen,
    DeletionOpen,
    Start,
    End,
}

/// <summary>
/// Corrections to the scores, in nats, that suit them to one reference: a few for the whole gene, several for each slot, and one for each
/// edge. They stand in one array, in that order. All zeros change nothing.
/// </summary>
internal sealed class LearntCosts(ColumnLayout layout)
{
    public const int GeneWeights = (int)GeneWeight.DeletionExtend + 1, SlotWeights = (int)SlotWeight.End + 1;

    public float[] Weights { get; } = new float[GeneWeights + SlotWeights * layout.Slots.Length + layout.Edges.Length];

    public float this[GeneWeight kind] => Weights[(int)kind];

    public float this[int slot, SlotWeight kind] => Weights[PlaceOf(slot, kind)];

    public static int PlaceOf(int slot, SlotWeight kind) => GeneWeights + SlotWeights * slot + (int)kind;

    public int PlaceOfEdge(int edge) => GeneWeights + SlotWeights * layout.Slots.Length + edge;
}
