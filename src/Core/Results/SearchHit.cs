using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Results;

/// <param name="Row">The row of the searched database.</param>
/// <param name="Name">That row's name.</param>
/// <param name="Identity">The score by the search's definition of identity.</param>
/// <param name="Fields">Those of the fields to copy that the row has, in that order.</param>
internal sealed record SearchHit(int Row, string Name, float Identity, Field[] Fields) : ITagged<SearchHit>
{
    /// <summary>The matches among the columns of a pairwise alignment, without terminal gaps. Null if the hit was not realigned.</summary>
    public float? PairwiseIdentity { get; init; }

    /// <summary>The share of the gene's bases that face a base of the hit in that alignment.</summary>
    public float? PairwiseCoverage { get; init; }

    /// <summary>The row's header after its name.</summary>
    public string? Description { get; init; }

    /// <summary>The row's ranks, joined by ';'.</summary>
    public string? Lineage { get; init; }

    public static SearchHit Read(TaggedFields fields) =>
        new(fields.Int(1) ?? 0, fields.Text(2) ?? "", fields.Float(3) ?? 0, fields.Custom(4)?.Fields() ?? [])
        {
            PairwiseIdentity = fields.Float(5),
            PairwiseCoverage = fields.Float(6),
            Description = fields.Text(7),
            Lineage = fields.Text(8),
        };

    public void Write(TaggedWriter fields)
    {
        fields.Number(1, Row);
        fields.Text(2, Name);
        fields.Float(3, Identity);
        fields.Custom(4, Fields, static (bytes, copied) => bytes.Fields(copied));
        fields.Float(5, PairwiseIdentity);
        fields.Float(6, PairwiseCoverage);
        fields.Text(7, Description);
        fields.Text(8, Lineage);
    }
}
