using Ribomesh.Reference;

namespace Ribomesh.Analysis;

internal sealed record SearchOptions : StageOptions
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

    /// <summary>Realigns the best hits in pairs, and gives each hit its description and lineage.</summary>
    [WhenUnstated(false)]
    public bool Pairwise { get; init; } = true;

    /// <summary>Fields that each hit carries along from its row.</summary>
    public IReadOnlyList<string> CopyFields { get; init; } = [];

    public override void Validate()
    {
        Require(MaxHits is >= 1 and <= HitLimit, $"a search keeps 1 to {HitLimit} hits");
        Require(Candidates is null or >= 1, "a search needs at least 1 candidate");
        Require(
            KmerLength is null or (>= ReferenceIndex.MinK and <= ReferenceIndex.MaxK),
            $"a search takes k-mers of {ReferenceIndex.MinK} to {ReferenceIndex.MaxK} bases");
        var isCount = Identity.Cover == IdentityCover.Abs;
        Require(
            MinIdentity >= 0 && (isCount ? double.IsFinite(MinIdentity) : MinIdentity <= 1),
            "the least identity of a hit is a fraction from 0 to 1, such as 0.97");
        Require(
            !isCount || Identity.Correction == IdentityCorrection.None,
            "the Jukes-Cantor correction needs a fraction, and the cover 'abs' gives a count; choose another cover");
    }
}
