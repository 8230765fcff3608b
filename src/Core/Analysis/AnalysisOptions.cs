using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Analysis;

/// <summary>The stages that follow alignment: search, classification and quality.</summary>
internal sealed record AnalysisOptions
{
    /// <summary>Null leaves the hits out of the results. A quorum LCA then searches with the default settings.</summary>
    public SearchOptions? Search { get; init; }

    public ClassificationOptions Classification { get; init; } = new();

    /// <summary>Null switches quality control off.</summary>
    public QualityOptions? Quality { get; init; }

    /// <summary>Refuses values that make no sense, wherever they came from: flags, the HTTP API or the library.</summary>
    public void Validate()
    {
        if (Search is { } search)
        {
            Require(search.MaxHits is >= 1 and <= SearchOptions.HitLimit, $"a search keeps 1 to {SearchOptions.HitLimit} hits");
            Require(search.Candidates is null or >= 1, "a search needs at least 1 candidate");
            Require(
                search.KmerLength is null or (>= ReferenceIndex.MinK and <= ReferenceIndex.MaxK),
                $"a search takes k-mers of {ReferenceIndex.MinK} to {ReferenceIndex.MaxK} bases");
            var isCount = search.Identity.Cover == IdentityCover.Abs;
            Require(
                search.MinIdentity >= 0 && (isCount ? double.IsFinite(search.MinIdentity) : search.MinIdentity <= 1),
                "the least identity of a hit is a fraction from 0 to 1, such as 0.97");
            Require(
                !isCount || search.Identity.Correction == IdentityCorrection.None,
                "the Jukes-Cantor correction needs a fraction, and the cover 'abs' gives a count; choose another cover");
        }

        Require(Classification.MinConfidence is >= 0 and <= 1, "the least confidence of a rank is a fraction from 0 to 1, such as 0.8");
        Require(Classification.Quorum is > 0 and <= 1, "the quorum is a fraction above 0 and at most 1, such as 0.7");
        if (Quality is { } quality)
        {
            Require(quality.GeneFirstColumn >= 0, "the gene's columns count from 1");
            Require(!(quality.GeneLastColumn < quality.GeneFirstColumn), "the gene cannot end before it starts");
        }
    }

    private static void Require(bool holds, string rule)
    {
        if (!holds)
        {
            throw new RibomeshException(rule);
        }
    }
}

internal sealed record SearchOptions
{
    public const int HitLimit = 10_000;

    public const int UsualCandidates = 1000;

    public int MaxHits { get; init; } = 10;

    /// <summary>A hit must score more than this.</summary>
    public double MinIdentity { get; init; } = 0.7;

    /// <summary>
    /// How many of the rows that share the most k-mers are compared. Null is <see cref="UsualCandidates"/>, or <see cref="MaxHits"/> if
    /// that is more.
    /// </summary>
    public int? Candidates { get; init; }

    /// <summary>The length of those k-mers. Null is the index's own; another costs building a second table at the start.</summary>
    public int? KmerLength { get; init; }

    /// <summary>Compares every row.</summary>
    public bool Exhaustive { get; init; }

    /// <summary>Drops the rows that contain the query's bases as one stretch.</summary>
    public bool IgnoreSupersequences { get; init; }

    public IdentityDefinition Identity { get; init; } = new();

    /// <summary>Fields that each hit carries along from its row.</summary>
    public IReadOnlyList<string> CopyFields { get; init; } = [];
}

internal enum Classifier
{
    /// <summary>Neighbours vote by closeness, and a rank needs a neighbour that is near enough.</summary>
    Weighted,

    /// <summary>The deepest taxon that holds a quorum of the search's hits.</summary>
    Lca,
    None,
}

/// <summary>Classification runs whenever the searched database has a taxonomy.</summary>
internal sealed record ClassificationOptions
{
    public Classifier Method { get; init; }

    /// <summary>Whether it is an error that there is no taxonomy. The quorum LCA always needs one.</summary>
    public bool Required { get; init; }

    /// <summary>The field that holds the taxonomy. Null looks for a taxonomy file, then a usual field, then the headers.</summary>
    public string? Field { get; init; }

    /// <summary>The weighted classifier stops above the first rank with less confidence.</summary>
    public double MinConfidence { get; init; } = 0.71;

    /// <summary>The share of hits that an LCA needs. It is a decimal so that 8 of 10 meets 0.8.</summary>
    public decimal Quorum { get; init; } = 0.7m;

    /// <summary>Further fields that hold lineages. Each gets a quorum LCA of its own, whatever <see cref="Method"/> is.</summary>
    public IReadOnlyList<string> LcaFields { get; init; } = [];
}

internal sealed record QualityOptions
{
    public int GeneFirstColumn { get; init; }

    /// <summary>Null stands for the alignment's last column.</summary>
    public int? GeneLastColumn { get; init; }

    public bool Chimeras { get; init; } = true;
}
