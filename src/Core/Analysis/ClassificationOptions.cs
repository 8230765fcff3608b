namespace Ribomesh.Analysis;

internal enum Classifier
{
    /// <summary>Neighbours vote by closeness, and the reference itself shows which votes to trust.</summary>
    Weighted,

    /// <summary>The deepest taxon that holds a quorum of the search's hits.</summary>
    Lca,
    None,
}

/// <summary>Classification runs whenever the searched database has a taxonomy.</summary>
internal sealed record ClassificationOptions : StageOptions
{
    public Classifier Method { get; init; }

    /// <summary>Whether it is an error that there is no taxonomy. The quorum LCA always needs one.</summary>
    public bool Required { get; init; }

    /// <summary>The field that holds the taxonomy. Null looks for a taxonomy file, then a usual field, then the headers.</summary>
    public string? Field { get; init; }

    /// <summary>The columns of a taxonomy file that hold the lineages, as the user names them. Null lets the file show it.</summary>
    public string? Column { get; init; }

    /// <summary>The weighted classifier stops above the first rank with less confidence. Null goes by the query's length.</summary>
    public double? MinConfidence { get; init; }

    /// <summary>The share of hits that an LCA needs. It is a decimal so that 8 of 10 meets 0.8.</summary>
    public decimal Quorum { get; init; } = 0.7m;

    /// <summary>Further fields that hold lineages. Each gets a quorum LCA of its own, whatever <see cref="Method"/> is.</summary>
    public IReadOnlyList<string> LcaFields { get; init; } = [];

    public override void Validate()
    {
        Require(MinConfidence is null or (>= 0 and <= 1), "the least confidence of a rank is a fraction from 0 to 1, such as 0.8");
        Require(Quorum is > 0 and <= 1, "the quorum is a fraction above 0 and at most 1, such as 0.7");
    }
}
