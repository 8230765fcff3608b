using Ribomesh.Analysis.Counts;

namespace Ribomesh.Analysis;

/// <summary>
/// Which findings a run's results have. Each stage's file adds its own members. Jobs store it as JSON, so none may be renamed.
/// </summary>
internal sealed partial record AnalysisDescription
{
    public static AnalysisDescription None { get; } = new();

    /// <summary>The hits are rows of a separate database, not of the reference.</summary>
    public bool SearchDatabase { get; init; }

    /// <summary>Whether results say where the gene lies. Those that the first release stored do not.</summary>
    public bool GeneLocations { get; init; }

    /// <summary>Records were cut at their primers.</summary>
    public bool Primers { get; init; }

    /// <summary>The width of the protein alignment. Null if the run has no genetic code.</summary>
    public int? CodonColumns { get; init; }

    /// <summary>Null if the run has no table of counts.</summary>
    public CountsDescription? Counts { get; init; }
}
