namespace Ribomesh.Analysis;

/// <summary>The options of the stages that follow alignment. Each stage's file adds its own member.</summary>
internal sealed partial record AnalysisOptions
{
    /// <summary>Refuses values that make no sense, wherever they came from: flags, the HTTP API or the library.</summary>
    public void Validate()
    {
        foreach (var member in typeof(AnalysisOptions).GetProperties())
        {
            (member.GetValue(this) as StageOptions)?.Validate();
        }
    }
}

/// <summary>The options of one stage.</summary>
internal abstract record StageOptions
{
    /// <summary>Throws <see cref="RibomeshException"/> for a value that makes no sense.</summary>
    public abstract void Validate();

    protected static void Require(bool holds, string rule)
    {
        if (!holds)
        {
            throw new RibomeshException(rule);
        }
    }
}
