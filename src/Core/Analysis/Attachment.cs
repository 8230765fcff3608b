namespace Ribomesh.Analysis;

/// <summary>
/// The roles of the files that a pipeline reads beside its reference. Options never hold a path: a run has a map from role to file,
/// and a cluster job carries those files to its workers.
/// </summary>
internal static class Attachment
{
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
}
