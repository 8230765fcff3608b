using System.Text.RegularExpressions;

namespace Ribomesh.Pipeline;

/// <summary>One of a run's several references, and the options that its genes are processed with. Jobs store it as JSON.</summary>
internal sealed partial record ReferenceOptions
{
    public const int MostReferences = 16;

    public const string NameRule = "a name is up to 64 letters, digits, dots, hyphens and underscores, and starts with a letter or a digit";

    /// <summary>What the report calls it. It also becomes a part of file names.</summary>
    public required string Name { get; init; }

    public required AlignOptions Options { get; init; }

    public static bool IsValidName(string name) => NamePattern().IsMatch(name);

    /// <summary>A message that concerns one reference.</summary>
    public static string About(string name, string message) => $"reference {name}: {message}";

    [GeneratedRegex(@"\A[A-Za-z0-9][A-Za-z0-9._-]{0,63}\z")]
    private static partial Regex NamePattern();
}
