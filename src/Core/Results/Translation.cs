using Ribomesh.IO;

namespace Ribomesh.Results;

/// <summary>A codon with too many or too few bases.</summary>
/// <param name="Position">The first surplus base, or the base after those that are missing.</param>
/// <param name="Change">The number of surplus bases; negative for missing ones.</param>
internal readonly record struct Frameshift(int Position, int Change) : ITagged<Frameshift>
{
    public static Frameshift Read(TaggedFields fields) => new(fields.Int(1) ?? 0, (fields.Int(2) ?? 0) - (fields.Int(3) ?? 0));

    public void Write(TaggedWriter fields)
    {
        fields.Number(1, Position);
        fields.Number(Change > 0 ? 2 : 3, Math.Abs(Change));
    }
}

/// <summary>
/// The protein of a coding gene, in the reference's codon columns. Positions of bases count from 0 at the gene's first base, on the
/// reference's strand, so that flanks and primers do not move them.
/// </summary>
internal sealed record Translation : ITagged<Translation>
{
    /// <summary>Those that have a column. One whose codon was mended is in lower case.</summary>
    public required byte[] Residues { get; init; }

    public required int[] Columns { get; init; }

    /// <summary>Inserted residues for which the reference has no column, by their position in the whole protein.</summary>
    public RemovedBases[] Removed { get; init; } = [];

    public Frameshift[] Frameshifts { get; init; } = [];

    /// <summary>The first base of each stop codon, but not of the one that ends a complete gene.</summary>
    public int[] Stops { get; init; } = [];

    /// <summary>Long insertions that are not whole codons free of stops, and were not translated.</summary>
    public int Introns { get; init; }

    public static Translation Read(TaggedFields fields)
    {
        var residues = fields.Bytes(1) ?? [];
        return new Translation
        {
            Residues = residues,
            Columns = fields.Custom(2)?.Columns(residues.Length) ?? throw ByteReader.Malformed(),
            Removed = fields.Items<RemovedBases>(3) ?? [],
            Frameshifts = fields.Items<Frameshift>(4) ?? [],
            Stops = fields.Custom(5) is { } stops ? stops.Columns(stops.Count()) : [],
            Introns = fields.Int(6) ?? 0,
        };
    }

    public void Write(TaggedWriter fields)
    {
        fields.Bytes(1, Residues);
        fields.Custom(2, Columns, static (bytes, columns) => bytes.Columns(columns));
        fields.Items(3, Removed);
        fields.Items(4, Frameshifts);
        fields.Custom(5, Stops, static (bytes, stops) =>
        {
            bytes.Number(stops.Length);
            bytes.Columns(stops);
        });
        fields.Number(6, Introns);
    }
}
