using System.Globalization;
using Ribomesh.IO;

namespace Ribomesh.Reference;

/// <summary>
/// A folder of indexes, named by what they were built from. Runs share it without locks: an entry is built under a name of its own and
/// renamed when whole, and a run that has an entry open keeps it even if another deletes it. No other file in the folder is touched.
/// </summary>
internal sealed class IndexCache(string folder, long limitInBytes)
{
    public const string FolderVariable = "RIBOMESH_CACHE";
    public const string LimitVariable = "RIBOMESH_CACHE_MB";

    private const long DefaultMegabytes = 16_000;
    private const int KeyLength = 64;
    private const string EntrySuffix = ".index";
    private static readonly TimeSpan AbandonedAfter = TimeSpan.FromDays(1);

    /// <summary>The user's cache; null if it is switched off or there is no home folder.</summary>
    public static IndexCache? FromEnvironment()
    {
        var megabytes = DefaultMegabytes;
        if (Variable(LimitVariable) is { } text && !long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out megabytes))
        {
            throw new RibomeshException($"{LimitVariable} is '{text}'; set it to a whole number of megabytes, or to 0 for no cache");
        }

        var home = Variable("XDG_CACHE_HOME") ?? Variable("LOCALAPPDATA")
            ?? (Variable("HOME") is { } user ? Path.Join(user, ".cache") : null);
        var folder = Variable(FolderVariable) ?? (home is null ? null : Path.Join(home, "ribomesh"));
        return folder is null || megabytes == 0 ? null : new IndexCache(folder, Math.Min(megabytes, int.MaxValue) * 1_000_000);
    }

    public string Folder => folder;

    /// <summary>Where the index of a reference belongs. Another build may read the same bytes differently, so it has its own.</summary>
    public string EntryFor(string contentHash) => Path.Join(folder, contentHash + ContentHash.OfThisBuild + EntrySuffix);

    /// <summary>Puts an entry last in line for eviction.</summary>
    /// <remarks>The time of writing stays, because a run that is uploading the entry would take a new one for a change.</remarks>
    public static void MarkUsed(string entry) => Housekeeping.Attempt(() => File.SetLastAccessTimeUtc(entry, DateTime.UtcNow));

    /// <summary>Deletes the least recently used entries beyond the limit, and what killed runs left. One entry always stays.</summary>
    public void Trim(string keep) => Housekeeping.Attempt(() =>
    {
        var total = 0L;
        var files = new DirectoryInfo(folder).GetFiles();
        var kept = Path.GetFileName(keep);
        foreach (var file in files.OrderByDescending(file => file.Name == kept ? DateTime.MaxValue : file.LastAccessTimeUtc))
        {
            if (file.Name.TakeWhile(char.IsAsciiHexDigitLower).Count() != KeyLength || !file.Name.AsSpan(KeyLength).StartsWith(EntrySuffix))
            {
                continue;
            }

            var isWhole = file.Name.Length == KeyLength + EntrySuffix.Length;
            total += isWhole ? file.Length : 0;
            if (isWhole ? total > limitInBytes && file.Name != kept : DateTime.UtcNow - file.LastWriteTimeUtc > AbandonedAfter)
            {
                Housekeeping.Attempt(file.Delete);
            }
        }
    });

    private static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;
}
