namespace Ribomesh.Formats.Arb;

/// <summary>The keys of ARB's standard containers.</summary>
internal static class ArbKeys
{
    public const string System = "__SYSTEM__";
    public const string Presets = "presets";
    public const string SpeciesData = "species_data";
    public const string Species = "species";
    public const string ExtendedData = "extended_data";
    public const string Extended = "extended";
    public const string TreeData = "tree_data";
    public const string Data = "data";
}

/// <summary>
/// Reads one of ARB's two forms. It throws <see cref="InvalidDataException"/> or <see cref="EndOfStreamException"/> on damage.
/// </summary>
internal interface IArbReader
{
    /// <summary>
    /// Gives the species one at a time, each only when the presets and whatever decodes it are in <paramref name="sections"/>.
    /// That receives the other top-level containers by key, and is complete at the end.
    /// </summary>
    IEnumerable<ArbNode> Species(Dictionary<string, ArbNode> sections);
}
