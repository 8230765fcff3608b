namespace Ribomesh.Tools.Releases;

/// <summary>The names in a release's folder. The next release reads them, so none may change within a version.</summary>
internal static class ReleaseFormat
{
    public const int Version = 1;
    public const string SummaryFile = "release.json", SequencesFile = "sequences.tsv", RulesFile = "rules.tsv", ChangesFile = "changes.tsv";
    public const string TreeExtension = ".nwk", GuideTreeFile = "ref" + TreeExtension;

    public static string[] SequencesColumns =>
        ["name", "set", "rule", "representative", "identity", "taxonomy", "sequence_hash", "columns_hash"];

    public static string[] RulesColumns => ["set", "rule", "limit", "removed", "remaining", "failing", "not_measured"];

    public static string[] ChangesColumns => ["name", "change", "before", "after", "detail"];

    public static ReleaseSet[] Sets => [ReleaseSet.Parc, ReleaseSet.Ref, ReleaseSet.NonRedundant];

    public static string Spell(ulong hash) => $"{hash:x16}";
}

/// <summary>The content of release.json, which is written last. Members may be added but not renamed.</summary>
/// <param name="Version">Of the folder's format.</param>
/// <param name="Columns">The alignment's width.</param>
/// <param name="Records">The lines of sequences.tsv.</param>
/// <param name="Sets">From the largest to the smallest.</param>
/// <param name="Thresholds">As applied.</param>
internal sealed record ReleaseSummary(int Version, int Columns, int Records, SetSummary[] Sets, Thresholds Thresholds);

internal sealed record SetSummary(string Name, string File, int Sequences);
