using Ribomesh.Aligners.Locating;
using Ribomesh.Analysis;
using Ribomesh.Pipeline;
using Ribomesh.Results;

namespace Ribomesh;

/// <summary>The choices of an <see cref="Aligner"/>. The defaults are those of <c>ribomesh align</c>.</summary>
public sealed record AlignerSettings
{
    /// <summary>Whether a query may be on the reverse strand.</summary>
    public bool BothStrands { get; init; } = true;

    /// <summary>Refuses a query that is less identical to its nearest reference than this fraction.</summary>
    public double MinIdentity { get; init; }

    /// <summary>A file of lineages in mothur's or QIIME's style, for a reference that has none of its own.</summary>
    public string? TaxonomyFile { get; init; }

    internal AlignOptions Options => MinIdentity is >= 0 and <= 1
        ? new() { Strand = BothStrands ? StrandChoice.Both : StrandChoice.Forward, MinIdentity = MinIdentity, KeepConfidence = true }
        : throw new RibomeshException($"{nameof(MinIdentity)} is a fraction from 0 to 1, not {MinIdentity}");

    internal Dictionary<string, string> Attachments => TaxonomyFile is null ? [] : new() { [Attachment.Taxonomy] = TaxonomyFile };
}
