namespace Ribomesh.Aligners.Published;

internal enum AlignmentMethod
{
    Poa,
    Sina,
    Nast,
}

internal enum PairwiseAlgorithm
{
    /// <summary>Every gap position costs the opening penalty.</summary>
    Needleman,
    Gotoh,
}

/// <summary>Chooses the aligner, and holds the parameters of the published methods.</summary>
internal sealed record MethodOptions
{
    /// <summary>The greatest size of a score, penalty or weight.</summary>
    public const double ScoreLimit = 100;

    public AlignmentMethod Kind { get; init; }

    /// <summary>Which rows become a query's relatives. Null leaves that to the method.</summary>
    public FamilyRules? Family { get; init; }

    /// <summary>Only <see cref="AlignmentMethod.Sina"/> can forbid, and <see cref="AlignmentMethod.Nast"/> always shifts.</summary>
    [WhenUnstated(InsertionPolicy.Shift)]
    public InsertionPolicy Insertion { get; init; }

    public SinaOptions Sina { get; init; } = new();

    public NastOptions Nast { get; init; } = new();

    public void Validate()
    {
        Family?.Validate();
        Sina.Validate();
        Nast.Validate();
    }

    internal static void RequireScores(double match, double mismatch, double gapOpen, double gapExtend)
    {
        Require(match, 0.01, ScoreLimit, "the match score");
        Require(mismatch, -ScoreLimit, match, "the mismatch score");
        Require(gapOpen, 0, ScoreLimit, "the penalty for opening a gap");
        Require(gapExtend, 0, ScoreLimit, "the penalty for extending a gap");
    }

    internal static void Require(double? value, double least, double most, string what)
    {
        if (value is { } given && !(given >= least && given <= most))
        {
            throw new RibomeshException($"{what} is {given}; give a value from {least} to {most}");
        }
    }
}

/// <summary>The parameters of SINA (Pruesse, Peplies and Glöckner 2012), with its defaults. Penalties are positive.</summary>
internal sealed record SinaOptions
{
    public double Match { get; init; } = 2;

    public double Mismatch { get; init; } = -1;

    public double GapOpen { get; init; } = 5;

    public double GapExtend { get; init; } = 2;

    /// <summary>16 scores that replace match and mismatch: the reference's base by row and the query's by column, as A, C, G, T.</summary>
    public double[]? Matrix { get; init; }

    /// <summary>How strongly a base's frequency in the family weighs its score; 0 weighs all alike.</summary>
    public double FrequencyWeight { get; init; } = 1;

    /// <summary>The name of the reference's positional variability, by which columns are weighted.</summary>
    public string? Variability { get; init; }

    /// <summary>A taxonomy field by which the family votes for a positional variability named NAME:TAXON.</summary>
    public string? VariabilityField { get; init; }

    /// <summary>The share of the family that such a vote must exceed.</summary>
    public double VariabilityThreshold { get; init; } = 0.8;

    /// <summary>Aligns to the family's column profile instead of its graph.</summary>
    public bool Profile { get; init; }

    public void Validate()
    {
        const double limit = MethodOptions.ScoreLimit;
        MethodOptions.RequireScores(Match, Mismatch, GapOpen, GapExtend);
        MethodOptions.Require(FrequencyWeight, 0, limit, "the frequency weight");
        MethodOptions.Require(VariabilityThreshold, 0, 1, "the threshold of the vote for a positional variability");
        if (Matrix is not null)
        {
            MethodOptions.Require(Matrix.Length, 16, 16, "the number of scores in the substitution matrix");
            MethodOptions.Require(Matrix.Min(), -limit, limit, "the lowest score of the substitution matrix");
            MethodOptions.Require(Matrix.Max(), 0.01, limit, "the highest score of the substitution matrix");
        }
    }
}

/// <summary>The parameters of mothur's align.seqs (Schloss 2009), with the defaults of version 1.48. Penalties are positive.</summary>
internal sealed record NastOptions
{
    public const int DefaultKmerLength = 8;

    public PairwiseAlgorithm Pairwise { get; init; }

    public double Match { get; init; } = 1;

    public double Mismatch { get; init; } = -1;

    public double GapOpen { get; init; } = 5;

    /// <summary>Only <see cref="PairwiseAlgorithm.Gotoh"/> has this.</summary>
    public double GapExtend { get; init; } = 2;

    public void Validate() => MethodOptions.RequireScores(Match, Mismatch, GapOpen, GapExtend);
}
