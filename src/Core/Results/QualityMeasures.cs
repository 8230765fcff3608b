using Ribomesh.IO;

namespace Ribomesh.Results;

/// <summary>SILVA's measures of one sequence. Scores run from 0 to 100, and 100 is best.</summary>
internal sealed record QualityMeasures : ITagged<QualityMeasures>
{
    /// <summary>Aligned bases in the gene's columns.</summary>
    public int GeneBases { get; init; }

    /// <summary>Of the aligned bases.</summary>
    public float AmbiguityPercent { get; init; }

    /// <summary>Of the aligned bases: those that follow the fourth of a run of one base.</summary>
    public float HomopolymerPercent { get; init; }

    /// <summary>Runs of five or more.</summary>
    public int HomopolymerEvents { get; init; }

    /// <summary>Unaligned bases that match a vector, for each 100 aligned bases. Null without vectors.</summary>
    public float? VectorPercent { get; init; }

    public float SequenceQuality { get; init; }

    /// <summary>Null if the reference has no structure, or the query spans none of its pairs.</summary>
    public float? PairScore { get; init; }

    /// <summary>How evenly the query differs from its relatives along the gene. Null if it is too short to tell.</summary>
    public float? PintailQuality { get; init; }

    public static QualityMeasures Read(TaggedFields fields) => new()
    {
        GeneBases = fields.Int(1) ?? 0,
        AmbiguityPercent = fields.Float(2) ?? 0,
        HomopolymerPercent = fields.Float(3) ?? 0,
        HomopolymerEvents = fields.Int(4) ?? 0,
        VectorPercent = fields.Float(5),
        SequenceQuality = fields.Float(6) ?? 0,
        PairScore = fields.Float(7),
        PintailQuality = fields.Float(8),
    };

    public void Write(TaggedWriter fields)
    {
        fields.Number(1, GeneBases);
        fields.Float(2, AmbiguityPercent);
        fields.Float(3, HomopolymerPercent);
        fields.Number(4, HomopolymerEvents);
        fields.Float(5, VectorPercent);
        fields.Float(6, SequenceQuality);
        fields.Float(7, PairScore);
        fields.Float(8, PintailQuality);
    }
}
