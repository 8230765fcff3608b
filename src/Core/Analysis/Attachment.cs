namespace Ribomesh.Analysis;

/// <summary>
/// The roles of the files that a pipeline reads beside its reference. Options never hold a path: a run has a map from role to file,
/// and a cluster job carries those files to its workers. With named references, each role starts with one's name: "16S/taxonomy".
/// </summary>
internal static class Attachment
{
    /// <summary>The reference itself. Only a named one is among the attachments.</summary>
    public const string Reference = "reference";

    public const string Taxonomy = "taxonomy";
    public const string Vectors = "vectors";
    public const string Counts = "counts";

    /// <summary>An index file with the reference's width.</summary>
    public const string SearchDatabase = "search-db";

    /// <summary>Newick, or an ARB database.</summary>
    public const string Tree = "tree";

    /// <summary>One file of the sequences that <see cref="Counts"/> counts, among which the chimera test looks for parents.</summary>
    /// <param name="number">From 1, without gaps.</param>
    public static string StudySequences(int number) => $"study-{number}";

    /// <summary>The role that a named reference's file has in the whole run.</summary>
    public static string Of(string reference, string role) => $"{reference}/{role}";

    /// <summary>What belongs to a named reference, by the roles that it would have alone.</summary>
    public static Dictionary<string, T> Of<T>(string reference, IReadOnlyDictionary<string, T> all) =>
        all.Where(entry => Split(entry.Key).Reference == reference).ToDictionary(entry => Split(entry.Key).Role, entry => entry.Value);

    public static (string? Reference, string Role) Split(string role) =>
        role.Split('/', 2) is [var reference, var own] ? (reference, own) : (null, role);

    /// <summary>Whether the role's file is an alignment, which a run indexes.</summary>
    public static bool IsIndex(string role) => Split(role).Role is Reference or SearchDatabase;
}
