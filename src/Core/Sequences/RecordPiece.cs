namespace Ribomesh.Sequences;

/// <summary>
/// Says that a record's residues are a piece of a source that is scanned for genes. Pieces overlap, and each base of the source is the
/// own of exactly one. A gene belongs to the piece that owns its lowest position.
/// </summary>
/// <param name="Offset">The position in the source of the piece's first base, from 0. Around a circle it can be negative.</param>
/// <param name="OwnStart">The first base that the piece owns, counted in the piece.</param>
/// <param name="OwnEnd">The position after the last.</param>
internal sealed record RecordPiece(long Offset, int OwnStart, int OwnEnd)
{
    /// <summary>The bases that a piece has on each side of its own, where the source has them.</summary>
    public const int Margin = 50_000;

    /// <summary>The source's length, if the piece runs over the origin of a circular one. Otherwise 0.</summary>
    public long CircleLength { get; init; }

    /// <summary>Whether an earlier piece is of the same source.</summary>
    public bool IsFurther { get; init; }

    /// <summary>What stands before the source's name in those of its genes, to tell it from a namesake in another file.</summary>
    public string NamePrefix { get; init; } = "";

    /// <summary>That of a record, or the whole record if it was never cut.</summary>
    public static RecordPiece Of(SequenceRecord record) => record.Piece ?? new RecordPiece(0, 0, record.Residues.Length);
}
