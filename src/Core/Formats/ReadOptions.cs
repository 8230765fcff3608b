namespace Ribomesh.Formats;

internal sealed record ReadOptions
{
    public const int LargestLimit = 1 << 28;

    public static ReadOptions Default { get; } = new();

    /// <summary>
    /// Fills <see cref="Sequences.SequenceRecord.Raw"/>, in the formats whose records are runs of lines, up to 64 MiB each.
    /// </summary>
    public bool KeepRaw { get; init; }

    /// <summary>False drops the gaps of aligned rows.</summary>
    public bool KeepColumns { get; init; } = true;

    /// <summary>Whether the caller takes care of <see cref="Sequences.SequenceRecord.Inserts"/>. If not, they get a notice.</summary>
    public bool UsesInserts { get; init; }

    /// <summary>A longer record comes without residues and with a fault, and is never held in memory.</summary>
    public int ResidueLimit { get; init; } = LargestLimit;

    /// <summary>
    /// Gives a long FASTA, GenBank or EMBL record as several, each of which <see cref="Sequences.SequenceRecord.Continues"/> but the last,
    /// so that its length has no limit. A record's residues then end at its fault. It excludes <see cref="KeepRaw"/> and columns.
    /// </summary>
    public bool InParts { get; init; }

    /// <summary>Which alignment of an ARB database to read. Null is the database's default one.</summary>
    public string? ArbAlignment { get; init; }

    /// <summary>Takes one-line remarks on a file that was read but may not hold what the user expects.</summary>
    public Action<string>? Warn { get; init; }
}
