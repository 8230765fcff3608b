namespace Ribomesh.Aligners;

/// <summary>What becomes of the bases before and after the aligned part.</summary>
internal enum Overhang
{
    /// <summary>A gene's own ends stand beside it where columns are free. A flank stands only outside the reference's gene.</summary>
    Auto,

    /// <summary>As <see cref="Auto"/>, but nothing stands outside the reference's gene, as in mothur.</summary>
    Trim,

    /// <summary>Beside the aligned part, which is pushed aside for them within a limit.</summary>
    Attach,
    Remove,

    /// <summary>As many as <see cref="Attach"/> keeps, at the edges of the alignment.</summary>
    Edge,
}
