namespace Ribomesh.Aligners.Posterior.Learning;

/// <summary>
/// A way of weighing the evidence. Curators differ: one copies the nearest row, and another aligns every row to a single model of the
/// whole gene and its structure.
/// </summary>
/// <param name="Closeness">Multiplies <see cref="ScoringSettings.Closeness"/>.</param>
/// <param name="Pairing">Multiplies <see cref="ScoringSettings.Pairing"/> and <see cref="ScoringSettings.PairedGaps"/>.</param>
/// <param name="Breadth">From 0 to 1: how far the scores move from the family's bases and edges to the whole reference's.</param>
/// <param name="FollowsRelatives">Whether the paths of a lattice are also weighed by the single relatives that they follow.</param>
internal sealed record Outlook(float Closeness = 1, float Pairing = 1, float Breadth = 0, bool FollowsRelatives = false)
{
    // The scores at a breadth of 1.
    private const double BroadProfileShare = 0.9, BroadProfilePower = 0.7, BroadEdgePower = 1, BroadReferenceEdges = -1;

    /// <summary>The scores as they were given.</summary>
    public static Outlook Usual { get; } = new();

    public static Outlook Near { get; } = new(Closeness: 2, Pairing: 0.5f, FollowsRelatives: true);

    public static Outlook Middle { get; } = new(Closeness: 0.75f, Pairing: 1.1f, Breadth: 0.3f, FollowsRelatives: true);

    public static Outlook Broad { get; } = new(Closeness: 0.1f, Pairing: 1.25f, Breadth: 1);

    public ScoringSettings Apply(ScoringSettings settings) => settings with
    {
        Closeness = settings.Closeness * Closeness,
        Pairing = settings.Pairing * Pairing,
        PairedGaps = settings.PairedGaps * Pairing,
        ProfileShare = Broadened(settings.ProfileShare, BroadProfileShare),
        ProfilePower = Broadened(settings.ProfilePower, BroadProfilePower),
        EdgePower = Broadened(settings.EdgePower, BroadEdgePower),
        ReferenceEdges = Broadened(settings.ReferenceEdges, BroadReferenceEdges),
    };

    private double Broadened(double given, double broad) => given + Breadth * (broad - given);
}
