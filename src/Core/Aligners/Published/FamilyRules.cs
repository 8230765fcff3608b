namespace Ribomesh.Aligners.Published;

/// <summary>The rules of the SINA paper (section 2.1) for choosing a query's relatives. What is null is left to the method.</summary>
internal sealed record FamilyRules
{
    public const int SizeLimit = 1000;

    /// <summary>The length of the k-mers by which rows are ranked.</summary>
    public int? KmerLength { get; init; }

    /// <summary>This many of the best rows are taken, whatever their similarity.</summary>
    public int? Min { get; init; }

    /// <summary>Rows are taken up to this many, while they reach <see cref="MinSimilarity"/>.</summary>
    public int? Max { get; init; }

    /// <summary>A bound on the paper's logarithmic k-mer measure, which is roughly proportional to identity.</summary>
    public double MinSimilarity { get; init; } = 0.7;

    /// <summary>A query with fewer relatives than this is refused.</summary>
    public int Required { get; init; } = 1;

    /// <summary>Further rows are taken until this many have <see cref="FullLength"/> bases.</summary>
    public int? FullLengthCount { get; init; }

    public int? FullLength { get; init; }

    /// <summary>Rows with fewer bases are not used.</summary>
    public int? MinLength { get; init; }

    /// <summary>Rows with fewer gaps before their last base are not used, as they were probably never aligned.</summary>
    public int? MinGaps { get; init; }

    /// <summary>Further rows are taken until this many reach <see cref="GeneStart"/>, and as many reach <see cref="GeneEnd"/>.</summary>
    public int CoverGene { get; init; }

    /// <summary>The gene's first column, from 0. By default, the median first column of the full-length rows.</summary>
    public int? GeneStart { get; init; }

    /// <summary>The gene's last column, from 0. By default, the median last column of the full-length rows.</summary>
    public int? GeneEnd { get; init; }

    /// <summary>Rows that contain the whole query are not used.</summary>
    public bool SkipContaining { get; init; }

    public void Validate()
    {
        MethodOptions.Require(Min, 0, SizeLimit, "the least size of the family");
        MethodOptions.Require(Max, Math.Max(1, Min ?? 0), SizeLimit, "the greatest size of the family");
        MethodOptions.Require(MinSimilarity, 0, 1, "the similarity that relatives need");
        MethodOptions.Require(Required, 0, SizeLimit, "the required number of relatives");
        MethodOptions.Require(FullLengthCount, 0, SizeLimit, "the number of full-length relatives");
        MethodOptions.Require(FullLength, 0, int.MaxValue, "the length that counts as full");
        MethodOptions.Require(MinLength, 0, int.MaxValue, "the least length of a relative");
        MethodOptions.Require(MinGaps, 0, int.MaxValue, "the least number of gaps in a relative");
        MethodOptions.Require(CoverGene, 0, SizeLimit, "the number of relatives that cover each end of the gene");
        MethodOptions.Require(GeneStart + 1.0, 1, int.MaxValue, "the gene's first column");
        MethodOptions.Require(GeneEnd + 1.0, (GeneStart ?? 0) + 1.0, int.MaxValue, "the gene's last column");
    }
}
