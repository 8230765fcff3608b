using Ribomesh.IO;

namespace Ribomesh.Results;

/// <summary>How an extracted gene ends. Results store these numbers.</summary>
internal enum GeneEdge
{
    /// <summary>About where the reference's gene does.</summary>
    Complete,

    /// <summary>Sooner, because the record ends.</summary>
    RecordEnd,

    /// <summary>Sooner, at a run of unknown bases.</summary>
    Gap,

    /// <summary>Sooner, though the record goes on.</summary>
    Partial,
}

/// <summary>Bases of a source, from 0 and up to <c>End</c>. Over the origin of a circle, positions go on beyond its length.</summary>
internal readonly record struct SourceSpan(long Start, long End);

/// <summary>Where an extracted gene lies in the record that it was taken from.</summary>
internal sealed record GeneSite : ITagged<GeneSite>
{
    /// <summary>That record's name.</summary>
    public required string Source { get; init; }

    /// <summary>With the introns.</summary>
    public required SourceSpan Bases { get; init; }

    public required Strand Strand { get; init; }

    /// <summary>The natural logarithm of the number of such genes in a million random bases.</summary>
    public float LogEValue { get; init; }

    /// <summary>In the order of the source.</summary>
    public SourceSpan[] Introns { get; init; } = [];

    public GeneEdge FivePrime { get; init; }

    public GeneEdge ThreePrime { get; init; }

    /// <summary>The share of the reference's gene that lies between its ends.</summary>
    public float Coverage { get; init; }

    /// <summary>The source's length, if the gene spans the origin of a circle.</summary>
    public long? CircleLength { get; init; }

    public bool IsPartial => FivePrime != GeneEdge.Complete || ThreePrime != GeneEdge.Complete;

    public static GeneSite Read(TaggedFields fields) => new()
    {
        Source = fields.Text(1) ?? "",
        Bases = new SourceSpan(fields.Number(2) ?? 0, fields.Number(3) ?? 0),
        Strand = (Strand)(fields.Int(4) ?? 0),
        LogEValue = fields.Float(5) ?? 0,
        Introns = fields.Custom(6)?.Many(static bytes => new SourceSpan(bytes.Number(), bytes.Number())) ?? [],
        FivePrime = (GeneEdge)(fields.Int(7) ?? 0),
        ThreePrime = (GeneEdge)(fields.Int(8) ?? 0),
        Coverage = fields.Float(9) ?? 0,
        CircleLength = fields.Number(10),
    };

    public void Write(TaggedWriter fields)
    {
        fields.Text(1, Source);
        fields.Number(2, Bases.Start);
        fields.Number(3, Bases.End);
        fields.Number(4, (int)Strand);
        fields.Float(5, LogEValue);
        fields.Custom(6, Introns, static (bytes, introns) =>
        {
            bytes.Number(introns.Length);
            foreach (var (start, end) in introns)
            {
                bytes.Number(start);
                bytes.Number(end);
            }
        });
        fields.Number(7, (int)FivePrime);
        fields.Number(8, (int)ThreePrime);
        fields.Float(9, Coverage);
        fields.Number(10, CircleLength);
    }
}
