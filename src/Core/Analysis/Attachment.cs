namespace Ribomesh.Analysis;

/// <summary>
/// The roles of the files that a pipeline reads beside its reference. Options never hold a path: a run has a map from role to file,
/// and a cluster job carries those files to its workers.
/// </summary>
internal static class Attachment
{
    public const string Taxonomy = "taxonomy";
    public const string Vectors = "vectors";

    /// <summary>An index file with the reference's width.</summary>
    public const string SearchDatabase = "search-db";
}
