using Ribomesh.Sequences;

namespace Ribomesh.Results;

/// <summary>What search, classification and quality control found for one aligned record. It can be written without the index.</summary>
internal sealed record Findings
{
    /// <summary>Best first. Null if no search was asked for.</summary>
    public SearchHit[]? Hits { get; init; }

    /// <summary>Null if there is no taxonomy.</summary>
    public Classification? Taxonomy { get; init; }

    /// <summary>One for each of the fields of --lca-fields, in that order.</summary>
    public Classification[] FieldLcas { get; init; } = [];

    public QualityMeasures? Quality { get; init; }

    /// <summary>Present only if the test ran and found the query to be a chimera.</summary>
    public Chimera? Chimera { get; init; }
}

/// <param name="Row">The row of the searched database.</param>
/// <param name="Name">That row's name.</param>
/// <param name="Identity">The score by the search's definition of identity.</param>
/// <param name="Fields">Those of the fields to copy that the row has, in that order.</param>
internal sealed record SearchHit(int Row, string Name, float Identity, Field[] Fields);

/// <summary>A path of the taxonomy from the top, as deep as is supported, with a confidence from 0 to 1 for each rank.</summary>
internal sealed record Classification(string[] Ranks, float[] Confidence)
{
    public static Classification Unclassified { get; } = new([], []);

    /// <summary>The ranks joined by ';'. It is empty for an unclassified query.</summary>
    public string Path => string.Join(';', Ranks);

    /// <summary>A confidence as every output rounds it.</summary>
    public static int Percent(float confidence) => (int)(100 * confidence + 0.5f);
}

/// <summary>SILVA's measures of one sequence. Scores run from 0 to 100, and 100 is best.</summary>
internal sealed record QualityMeasures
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
}

/// <param name="LeftParent">The reference row that explains the query up to the breakpoint.</param>
/// <param name="RightParent">The one that explains the rest.</param>
/// <param name="Breakpoint">The last residue of the placement that is from the left parent, from 0.</param>
/// <param name="BreakpointColumn">That residue's column, from 0.</param>
/// <param name="Score">The strength of the evidence.</param>
internal sealed record Chimera(string LeftParent, string RightParent, int Breakpoint, int BreakpointColumn, float Score);
