using Ribomesh.Sequences;

namespace Ribomesh.Results;

/// <summary>The outcome for one input record.</summary>
/// <param name="Query">The record as it was read.</param>
/// <param name="Status">A <see cref="RecordStatus"/> word.</param>
/// <param name="Detail">For a refused record, the cause and the remedy.</param>
/// <param name="Placement">Present exactly when the status is <see cref="RecordStatus.Aligned"/>.</param>
/// <param name="Findings">What the stages after alignment found, if any ran.</param>
internal sealed record RecordResult(SequenceRecord Query, string Status, string? Detail, Placement? Placement, Findings? Findings)
{
    /// <summary>The record's reads, whether it was aligned or not. Null unless the run's table of counts has it.</summary>
    public Abundance? Abundance { get; init; }

    public static RecordResult Refused(SequenceRecord query, string status, string detail) => new(query, status, detail, null, null);
}
