using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Analysis;

/// <summary>Takes one query at a time through the stages. One for each thread.</summary>
internal sealed class AnalysisWorker(PlacedQuery query, List<StageWorker> stages)
{
    /// <inheritdoc cref="PlacedQuery.Load"/>
    public Findings Analyse(
        Placement placement,
        ReadOnlySpan<byte> masks,
        RowExclusion? exclude = null,
        string? leftOutName = null,
        (int Head, int Tail) foreignEnds = default,
        Placement? unshifted = null,
        Abundance? abundance = null)
    {
        query.Load(placement, masks, exclude, leftOutName, foreignEnds, unshifted);
        query.Abundance = abundance;
        var findings = Findings.None;
        foreach (var stage in stages)
        {
            findings = stage(query, findings);
        }

        return findings;
    }
}
