using Ribomesh.Sequences;

namespace Ribomesh.Tools.Curating;

/// <summary>Users' scripts read these names, in lower case.</summary>
internal enum FlawKind
{
    Label,
    Misplaced,
    Reversed,
    Foreign,
    Chimera,
    Duplicate,
}

/// <summary>Something to mend in one row of a reference.</summary>
/// <param name="Score">The evidence, roughly in bases that speak for it, so that kinds can be ranked together.</param>
/// <param name="Detail">What is wrong, for a curator to read.</param>
internal sealed record Flaw(int Row, FlawKind Kind, double Score, string Detail)
{
    /// <summary>The rows that show it, the most telling first.</summary>
    public int[] Witnesses { get; init; } = [];

    /// <summary>The columns that it concerns, from 0 and inclusive, if not the whole row.</summary>
    public (int First, int Last)? Columns { get; init; }

    /// <summary>Null if it is for a curator to decide.</summary>
    public Mend? Mend { get; init; }

    /// <summary>The lineage that the row's relatives suggest.</summary>
    public string? Proposed { get; init; }

    public string KindWord => Kind.ToString().ToLowerInvariant();
}

/// <summary>A change to a row. Several may be made to one, in any order.</summary>
/// <param name="Word">What tables call it.</param>
internal abstract record Mend(string Word)
{
    /// <summary>The row with its bases as they are after the change.</summary>
    public virtual SequenceRecord Apply(SequenceRecord row) => row;
}

internal sealed record Removal() : Mend("remove");

internal sealed record Relabelling(string Lineage) : Mend("relabel");

/// <summary>New columns for consecutive bases. They lie between those of the bases on either side.</summary>
internal sealed record Move(int FirstBase, int[] Columns) : Mend("move")
{
    public override SequenceRecord Apply(SequenceRecord row)
    {
        int[] columns = [.. row.Columns!];
        Columns.CopyTo(columns, FirstBase);
        return row with { Columns = columns };
    }
}

/// <summary>The whole row on the other strand, aligned anew.</summary>
internal sealed record Turn(byte[] Residues, int[] Columns) : Mend("turn")
{
    public override SequenceRecord Apply(SequenceRecord row) => row with { Residues = Residues, Columns = Columns };
}
