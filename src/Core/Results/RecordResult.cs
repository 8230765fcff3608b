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

    /// <summary>Null unless the run has named references, and one of them has a gene of the record.</summary>
    public ReferenceChoice? Choice { get; init; }

    /// <summary>
    /// The results of further references that have a gene of the record, as in an operon. If any is aligned, so is this one. Their
    /// query and reads are not kept up to date: take them through <see cref="OtherReference"/>.
    /// </summary>
    public RecordResult[] OtherReferences { get; init; } = [];

    /// <summary>If the query is a piece that was scanned: its genes in order, each with a query of its own.</summary>
    public RecordResult[]? Genes { get; init; }

    /// <summary>If the query is an extracted gene: where it was.</summary>
    public GeneSite? Site { get; init; }

    public static RecordResult Refused(SequenceRecord query, string status, string detail) => new(query, status, detail, null, null);

    public RecordResult OtherReference(int place) => OtherReferences[place] with { Query = Query, Abundance = Abundance };

    public RecordResult WithoutConfidence() => (Placement?.Confidence, OtherReferences, Genes) is (null, [], null) ? this : this with
    {
        Genes = Genes is null ? null : Array.ConvertAll(Genes, gene => gene.WithoutConfidence()),
        Placement = Placement is null ? null : Placement with { Confidence = null },
        OtherReferences = Array.ConvertAll(OtherReferences, other => other.WithoutConfidence()),
    };
}
