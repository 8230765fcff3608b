namespace Ribomesh.Aligners.Posterior;

/// <summary>What the first pass leaves out to save time. The defaults leave out only what could hardly change a row.</summary>
internal sealed record Shortcuts
{
    /// <summary>A query is near the reference from this identity on. A more distant one always gets its whole family.</summary>
    public const double NearIdentity = 0.86;

    public static Shortcuts None { get; } = new();

    /// <summary>These halve the family and the matrix of a 16S gene, and cost no accuracy that can be measured on long genes.</summary>
    public static Shortcuts Safe { get; } = new()
    {
        ShareOfFamily = 0.625,
        MostMembers = 24,
        LeastWeight = 0.05,
        CommonShare = 0.08f,
        AnchorSlack = 4,
        DisputeMargin = 3,
        LeastBand = 6,
    };

    /// <summary>These halve both again.</summary>
    public static Shortcuts Bold { get; } = new()
    {
        ShareOfFamily = 0.375,
        MostMembers = 6,
        LeastWeight = 0.1,
        CommonShare = 0.3f,
        AnchorSlack = 6,
        DisputeMargin = 2,
        LeastBand = 4,
        LongestBridge = 24,
    };

    /// <summary>For a near query: the share of <see cref="ScoringSettings.FamilySize"/> that is searched for.</summary>
    public double ShareOfFamily { get; init; } = 1;

    /// <summary>For a near query: relatives beyond this many are members only where they reach further than the others.</summary>
    public int MostMembers { get; init; } = int.MaxValue;

    /// <summary>For a near query: so are those that weigh less than this, against the nearest.</summary>
    public double LeastWeight { get; init; } = 0.01;

    /// <summary>Edges that at least this share of the reference's rows take are in every graph, whatever the family.</summary>
    public float CommonShare { get; init; } = 0.01f;

    /// <summary>An anchor's support can exceed its margin by this. At the cost of one mismatch, a lone one opens no window.</summary>
    public int AnchorSlack { get; init; } = AnchorSupport.MismatchCost;

    /// <summary>The bases that anchors leave free on each side of a disputed column.</summary>
    public int DisputeMargin { get; init; } = 4;

    /// <summary>Up to this many bases between two anchors on one diagonal stay on that diagonal, without a matrix.</summary>
    public int LongestBridge { get; init; }

    /// <summary>The lanes that a window's band starts with on each side.</summary>
    public int LeastBand { get; init; } = 8;
}
