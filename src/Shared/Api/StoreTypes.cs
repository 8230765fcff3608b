using System.Text.RegularExpressions;

namespace Ribomesh.Shared.Api;

// The JSON bodies about named references and unfinished uploads. Members may be added, but never renamed or removed.

/// <summary>The files of a named reference, which have been uploaded as blobs.</summary>
internal sealed record ReferenceSpec
{
    /// <summary>The blob id of the index.</summary>
    public required string Index { get; init; }

    /// <summary>Blob ids by role: taxonomy, search-db, vectors or tree.</summary>
    public IReadOnlyDictionary<string, string> Attachments { get; init; } = new Dictionary<string, string>();

    /// <summary>What run reports call the alignment, under "reference", and each attachment, under its role.</summary>
    public IReadOnlyDictionary<string, string> FileNames { get; init; } = new Dictionary<string, string>();

    /// <summary>What its owner says of it.</summary>
    public string? Note { get; init; }
}

/// <summary>A reference that the cluster keeps under a name.</summary>
/// <param name="Name">Without the @.</param>
/// <param name="Index">The blob id of the index.</param>
/// <param name="Attachments">Blob ids by role.</param>
/// <param name="Note">What its owner says of it.</param>
/// <param name="Rows">Of the alignment.</param>
/// <param name="Columns">Likewise.</param>
/// <param name="Bytes">Of the index and the attachments.</param>
/// <param name="AddedAt">When it got these files.</param>
internal sealed record NamedReference(
    string Name,
    string Index,
    IReadOnlyDictionary<string, string> Attachments,
    string? Note,
    int Rows,
    int Columns,
    long Bytes,
    DateTimeOffset AddedAt)
{
    /// <summary>As in its <see cref="ReferenceSpec"/>.</summary>
    public IReadOnlyDictionary<string, string> FileNames { get; init; } = new Dictionary<string, string>();

    /// <summary>Whether jobs can classify, by an attachment or by the rows' own lineages. Null if its record does not say.</summary>
    public bool? HasTaxonomy { get; init; }

    /// <summary>Whether jobs can place their queries on a tree, attached or in the index. Null if its record does not say.</summary>
    public bool? HasTree { get; init; }
}

/// <summary>Files in the store that belong to no job.</summary>
/// <param name="Id">The id of the job that they were for, or of the blob.</param>
/// <param name="Bytes">What has arrived.</param>
/// <param name="ActiveAt">When the last of it did.</param>
/// <param name="ExpiresAt">When they are removed, unless more arrives. Null for those of a lost job, which only a user removes.</param>
internal sealed record UploadStatus(string Id, long Bytes, DateTimeOffset ActiveAt, DateTimeOffset? ExpiresAt);

/// <summary>The name of a reference on a cluster. Where a file or a blob could stand too, it has an @ before it.</summary>
internal static partial class ReferenceName
{
    public const string Rule =
        "a reference's name is up to 64 lower-case letters, digits, dots, hyphens and underscores, such as silva-138.2";

    /// <summary>Stands between the names in the `referenceName` of a job with several references.</summary>
    public const char Separator = ',';

    /// <summary>The names in a job's `referenceName`.</summary>
    public static string[] Listed(string names) => names.Split(Separator);

    public static bool IsMeant(string reference) => reference.StartsWith('@');

    public static string Bare(string name) => IsMeant(name) ? name[1..] : name;

    public static bool IsValid(string name) => Pattern().IsMatch(name);

    [GeneratedRegex(@"\A[a-z0-9][a-z0-9._-]{0,63}\z")]
    private static partial Regex Pattern();
}
