namespace Ribomesh.Sequences;

/// <summary>The words of the report's status column. They are stored with jobs and read by users' scripts, so none may change.</summary>
internal static class RecordStatus
{
    public const string Aligned = "aligned";
    public const string Empty = "empty";
    public const string IllegalCharacter = "illegal-character";
    public const string Malformed = "malformed";
    public const string TooLong = "too-long";
    public const string TooShort = "too-short";
    public const string NotHomologous = "not-homologous";
    public const string NoRelatives = "no-relatives";
    public const string NotAligned = "not-prealigned";
    public const string LowIdentity = "low-identity";
    public const string Crashed = "crashed";

    /// <summary>A gene that was extracted, and not to be aligned.</summary>
    public const string Found = "found";

    /// <summary>A piece that was scanned for genes. No report shows it.</summary>
    public const string Scanned = "scanned";

    /// <summary>The longest query, in bases.</summary>
    public const int LengthLimit = 100_000;
}
